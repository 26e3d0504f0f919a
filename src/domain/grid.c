#include "domain/grid.h"

enum {
    BITS_OF_A_SIDE = 49, // which leaves a double 3 bits for positions up to 8 box lengths out
    BITS_OF_A_HEAD = 25, // after its leading one
    OBLIQUE_BITS = 8,    // are given up where an axis is rounded, and yet wrapping does not bound it
};

// Of one component. The terms may be far longer than their sum.
static double combine_exactly(Vec3 weights, const Matrix *edges, int axis, double spacing) {
    __int128 steps = 0;
    for (int j = 0; j < 3; j++)
        if (weights.at[j] != 0)
            steps += (__int128)weights.at[j] * (__int128)rint(edges->at[j][axis] / spacing);
    return (double)steps * spacing;
}

Grid grid_create(const Box *box, Periods periods, double radius, double coarse_spacing) {
    const Matrix edges = box_edges(box);
    const Vec3 extent = box_periodic_extent(box);
    const int bits = BITS_OF_A_SIDE - (box_is_oblique(box) ? OBLIQUE_BITS : 0);
    Grid grid = {.spacing = {coarse_spacing, coarse_spacing, coarse_spacing}, .periods = periods};
    for (int k = 0; k < 3; k++) {
        if (extent.at[k] == 0)
            continue;
        if (coarse_spacing == 0)
            grid.spacing[k] = ldexp(1, ilogb(extent.at[k] + radius) - bits);
        double head_spacing = greater(ldexp(1, ilogb(extent.at[k]) - BITS_OF_A_HEAD), grid.spacing[k]);
        for (int j = 0; j < 3; j++) {
            if (!periods.periodic[j])
                continue;
            grid.periods.edges.at[j][k] = combine_exactly(periods.of_box.rows[j], &edges, k, grid.spacing[k]);
            grid.heads.at[j][k] = rint(grid.periods.edges.at[j][k] / head_spacing) * head_spacing;
        }
    }
    return grid;
}
