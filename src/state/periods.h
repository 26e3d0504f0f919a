// The translations that leave a periodic box unchanged. Every wrap, nearest image and search of images goes by
// them.
#pragma once

#include "state/box.h"

typedef struct {
    bool periodic[3], is_tilted;
    Matrix edges;  // a row for each period. In place of an open edge is a unit vector, square to the others
    Matrix duals;  // row k gives a vector's coordinate along edge k
    Matrix of_box; // whole numbers: edges = of_box x the box's own edges
} Periods;

// The box's own edges, which are those of all output.
Periods periods_as_given(const Box *box);

// The shortest that make the same lattice (Minkowski's reduction). However far a box is sheared, these have no
// tilt beyond half a side.
Periods periods_shortest(const Box *box);

// The same combinations of the edges of a box that has since been strained.
Periods periods_following(const Periods *before, const Box *box);

// The least distance between opposite periodic faces; infinite if there are none.
double periods_least_width(const Periods *periods);

static inline Vec3 periods_shift(const Periods *periods, const int image[3]) {
    return matrix_apply(vec3(image[0], image[1], image[2]), &periods->edges);
}

// The whole periods that a separation has beyond its central image.
static inline Vec3 periods_count(const Periods *periods, Vec3 separation) {
    const double rounder = 0x1.8p52; // adding it rounds to a whole number
    Vec3 counts;
    for (int k = 0; k < 3; k++)
        counts.at[k] =
            periods->periodic[k] ? (vec3_dot(separation, periods->duals.rows[k]) + rounder) - rounder : 0;
    return counts;
}

// Odd in its argument. It is the shortest image of any that is shorter than half the least width.
static inline Vec3 periods_central_image(const Periods *periods, Vec3 separation) {
    return vec3_subtract(separation, matrix_apply(periods_count(periods, separation), &periods->edges));
}

// The same two for the shortest image of any length. The periods must be the shortest.
Vec3 periods_count_to_nearest(const Periods *periods, Vec3 separation);

static inline Vec3 periods_nearest_image(const Periods *periods, Vec3 separation) {
    if (!periods->is_tilted)
        return periods_central_image(periods, separation);
    return vec3_subtract(separation,
                         matrix_apply(periods_count_to_nearest(periods, separation), &periods->edges));
}

// Into the cell at the origin of coordinates, give or take rounding: for deciding where a particle is kept,
// never for results.
static inline Vec3 periods_wrap_roughly(const Periods *periods, Vec3 position) {
    const double rounder = 0x1.8p52;
    Vec3 wrapped = position;
    for (int k = 0; k < 3; k++) {
        if (periods->periodic[k]) {
            double count = (vec3_dot(position, periods->duals.rows[k]) - 0.5 + rounder) - rounder;
            wrapped = vec3_add_scaled(wrapped, -count, periods->edges.rows[k]);
        }
    }
    return wrapped;
}

// Returns the position within the cell at `origin`, and the periods that were taken off.
Vec3 periods_wrap(const Periods *periods, Vec3 origin, Vec3 position, Vec3 *image);

typedef struct {
    int first[3], last[3];
} Images;

// Includes every image whose shift is within `radius` of the bounds. It may be empty.
Images periods_near(const Periods *periods, Bounds shifts, double radius);

#define FOR_EACH_IMAGE(image, images)                                                                          \
    for ((image)[2] = (images).first[2]; (image)[2] <= (images).last[2]; (image)[2]++)                         \
        for ((image)[1] = (images).first[1]; (image)[1] <= (images).last[1]; (image)[1]++)                     \
            for ((image)[0] = (images).first[0]; (image)[0] <= (images).last[0]; (image)[0]++)

// Visits every image of each position that is within `radius` of a centre, with its separation from there.
typedef void ImageVisit(void *context, size_t index, Vec3 separation);
void periods_visit_near(const Periods *periods, const Vec3 *positions, size_t count, Vec3 centre, double radius,
                        ImageVisit *visit, void *context);
