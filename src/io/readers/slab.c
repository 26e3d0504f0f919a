#include "io/readers/slab.h"

#include <inttypes.h>

Slab slab_first(hid_t file, const char *path, int64_t total, const Comm *comm) {
    Slab slab = {file, path, total, .first = comm_even_start(comm, total, comm->rank),
                 .end = comm_even_start(comm, total, comm->rank + 1)};
    slab_next(&slab);
    return slab;
}

void slab_next(Slab *slab) {
    slab->first += slab->count;
    slab->count = slab->end - slab->first < SLAB_ROWS ? slab->end - slab->first : SLAB_ROWS;
}

bool slab_read(const Slab *slab, const char *dataset, int64_t frame, int64_t width, hid_t type, void *values,
               Error *error) {
    Place place = {slab->path};
    Shape shape = hdf5_shape(slab->file, dataset);
    if (shape.dimensions < 0)
        return fail_at(error, place, "the dataset %s is missing", dataset);
    int rows = frame != NO_FRAME;
    if (shape.dimensions != rows + 1 + (width > 0) || shape.size[rows] != slab->total ||
        shape.size[rows + 1] != width)
        return fail_at(error, place, "%s must have %" PRId64 " values for each of %" PRId64 " particles",
                       dataset, width ? width : 1, slab->total);
    bool ok = frame == NO_FRAME
                  ? hdf5_read_rows(slab->file, dataset, slab->first, slab->count, type, values)
                  : hdf5_read_frame_rows(slab->file, dataset, frame, slab->first, slab->count, type, values);
    return ok || fail_at(error, place,
                         "%s cannot be read; it is damaged, or compressed by a filter that this "
                         "HDF5 lacks",
                         dataset);
}
