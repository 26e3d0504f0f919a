// From particles to the mesh and back, by cardinal B-splines (Essmann et al. 1995). Each particle's share of a
// point is rounded to a whole number of quanta, so the sums do not depend on order.
#pragma once

#include "core/kernels.h"
#include "core/matrix.h"
#include "core/threads.h"
#include "mesh/blocks.h"

enum { MOST_MESH_ORDER = 12 };
static const int MESH_ORDERS[] = {4, 5, 6, 8, MOST_MESH_ORDER};

// A particle's weights on `order` points in a row are polynomials in its offset, one in each lane.
typedef struct {
    int order;
    double weights[MOST_MESH_ORDER][ROW_PADDING]; // by power, then by point
} Spline;

Spline spline_create(int order);

// The lowest corner of a particle's points, within a block, and its offset from the middle of its cell.
typedef struct {
    int corner[3];
    double offset[3];
} Footing;

// In the strongest source. A point holds 128 such in single precision, and 130,000 in double.
static inline double stencil_quantum(bool single) {
    return single ? 0x1p-24 : 0x1p-46;
}

typedef struct {
    const Spline *spline;
    const Footing *footings;
    const double *sources;
    size_t count;
    Block block; // whose rows have ROW_PADDING to spare
    void *values;
    double quanta_per_source;
    // A particle's force gains source x (the slopes of the values along the three edges) x this:
    Matrix slopes_to_force;
    Vec3 *forces;
} Stencils;

// The first zeroes a range of the block's planes, and adds to them. The second takes a range of particles.
DECLARE_REAL_KERNEL(RangeWork, stencil_spread);
DECLARE_REAL_KERNEL(RangeWork, stencil_gather);
