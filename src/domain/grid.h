// The binary grid to which short-range forces round positions. A period is a whole number of its steps along
// each axis, so the separation of two particles is exact, and the same in whichever image or on whichever rank
// it is taken.
//
// It is the box's own edges that are rounded. The grid's periods are exact combinations of those, so
// separations follow from the present box alone, and not from the combinations that were chosen at a build.
#pragma once

#include "state/periods.h"

#include <stdint.h>

typedef struct {
    double spacing[3]; // zero on an axis that is not rounded
    Periods periods;
    Matrix heads; // of the periods: 26 bits, so that their multiples up to 2^26 are exact
} Grid;

// For separations up to `radius`. A `coarse_spacing` above zero, as single precision needs, is that of all
// axes.
Grid grid_create(const Box *box, Periods periods, double radius, double coarse_spacing);

// round(x / spacing) modulo 2^32, where `spacing` is a power of two. Adding 1.5 x 2^52 spacings rounds to whole
// ones and leaves their number in the low bits; whole turns of 2^32 are first taken off in the same way.
static inline uint32_t wrapped_steps(double x, double spacing) {
    const double rounder = 0x1.8p52 * spacing, turn_rounder = 0x1p32 * rounder;
    double turns = (x + turn_rounder) - turn_rounder, rounded = (x - turns) + rounder;
    uint64_t bits;
    __builtin_memcpy(&bits, &rounded, sizeof bits);
    return (uint32_t)bits;
}

// Includes all the whole periods by which particles in one box can be shifted and come within `radius` of those
// in another. Both must be wrapped, as at a build: the bounds of a long, leaning cell would allow thousands
// more.
static inline Images grid_images(const Grid *grid, Bounds moving, Bounds fixed, double radius) {
    Bounds shifts = {vec3_subtract(fixed.low, moving.high), vec3_subtract(fixed.high, moving.low)};
    Images images = periods_near(&grid->periods, shifts, radius);
    for (int k = 0; k < 3 && grid->periods.is_tilted; k++) {
        const int most =
            grid->periods.periodic[k] ? 2 + (int)(radius * vec3_norm(grid->periods.duals.rows[k])) : 0;
        images.first[k] = images.first[k] < -most ? -most : images.first[k];
        images.last[k] = images.last[k] > most ? most : images.last[k];
    }
    return images;
}

static inline Vec3 grid_shift(const Grid *grid, const int8_t image[3]) {
    return periods_shift(&grid->periods, (int[]){image[0], image[1], image[2]});
}

static inline Bounds bounds_shifted(Bounds bounds, Vec3 shift) {
    return (Bounds){vec3_add(bounds.low, shift), vec3_add(bounds.high, shift)};
}
