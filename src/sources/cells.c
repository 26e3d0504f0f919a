#include "sources/cells.h"

#include "core/limits.h"

bool cells_read(Cells *cells, Value *given, int axes_of_one, int sites, Error *error) {
    const size_t given_count = value_item_count(given);
    if (given_count < 1 || given_count > 3)
        return fail_at(error, given->place, "'%s' needs one to three whole numbers", given->key);
    *cells = (Cells){.along = {1, 1, 1}};
    for (size_t k = 0; k < given_count; k++)
        if (!read_integer(value_item(given, k), given->key, (Range){.least = 1, .most = LIMIT_PARTICLES},
                          &cells->along[k], error))
            return false;
    if (given->kind == VALUE_SCALAR)
        for (int k = 1; k < axes_of_one; k++)
            cells->along[k] = cells->along[0];
    double count = sites * (double)cells->along[0] * (double)cells->along[1] * (double)cells->along[2];
    if (count > LIMIT_PARTICLES)
        return fail_at(error, given->place, "%g particles are more than the limit of %g", count,
                       LIMIT_PARTICLES);
    return true;
}

Vec3 cells_corner(const Cells *cells, int64_t index) {
    int64_t row = index / cells->along[0], layer = row / cells->along[1];
    return vec3((double)(index % cells->along[0]), (double)(row % cells->along[1]), (double)layer);
}
