// The simulation box. Positions in the state are never wrapped: forces and output each wrap their own copy, so
// no result depends on when a particle is moved to another rank.
#pragma once

#include "core/matrix.h"
#include "state/saved.h"

// Zeroed, it is open space. A box may have a size and no periodic axis; it then confines nothing.
typedef struct {
    Vec3 origin;
    Vec3 size;           // the lengths of its edges
    bool periodic[3];    // along each edge
    bool planar;         // by `dimensions: 2`: nothing moves along z
    bool is_tilted;      // its edges do not lie along x, y and z
    Matrix tilted_edges; // a row for each, if so
} Box;

// The box is saved as it stands at each checkpoint. `planar` follows from the input.
void box_declare(Box *box, Store *store);

// As the user gave them, in any orientation and however skewed.
static inline Matrix box_edges(const Box *box) {
    return box->is_tilted ? box->tilted_edges : matrix_diagonal(box->size);
}

void box_set_edges(Box *box, Matrix edges);

// For edges from a file or the input, whose right angles may have been rounded. Returns what is wrong with
// them, as the end of a sentence about them, or NULL.
const char *box_take_edges(Box *box, Matrix edges);

void box_make_planar(Box *box);

static inline bool box_any_periodic(const Box *box) {
    return box->periodic[0] || box->periodic[1] || box->periodic[2];
}

// Heat does not lift particles along such an axis. A periodic box with a side of zero is a plane too, or a
// line.
static inline bool box_is_flat_along(const Box *box, int axis) {
    return (box->planar && axis == 2) || (box->size.at[axis] == 0 && box_any_periodic(box));
}

static inline int box_dimensions(const Box *box) {
    return 3 - box_is_flat_along(box, 0) - box_is_flat_along(box, 1) - box_is_flat_along(box, 2);
}

static inline Vec3 box_flatten(const Box *box, Vec3 vector) {
    for (int k = 0; k < 3; k++)
        vector.at[k] = box_is_flat_along(box, k) ? 0 : vector.at[k];
    return vector;
}

double box_volume(const Box *box);

// The length, area or volume, as the box has one, two or three dimensions.
double box_measure(const Box *box);

// How far the periodic edges together reach along x, y and z.
Vec3 box_periodic_extent(const Box *box);

// Whether an edge is open, and a periodic one leans into the axis of the same number.
bool box_is_oblique(const Box *box);
