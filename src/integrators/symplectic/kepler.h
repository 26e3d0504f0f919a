// The exact motion about a point mass, in universal variables, so one method serves every eccentricity.
#pragma once

#include "core/kernels.h"
#include "core/threads.h"
#include "core/vec3.h"

enum { KEPLER_GRAIN = STREAMING_GRAIN / 16 }; // as an orbit is that much more work than a streamed item

// Bodies, each with the G M of its own orbit; one with zero moves in a line, and one at the centre becomes NaN.
typedef struct {
    double time;
    const double *mus;
    Vec3 *positions, *velocities;
    Vec3 *position_carries, *velocity_carries; // of compensated sums; both may be NULL
} KeplerDrift;
DECLARE_KERNEL(RangeWork, kepler_drift);

// Takes the pull of a centre at `origin` off their accelerations. The two arrays of those may be one.
typedef struct {
    const double *mus;
    const Vec3 *positions, *accelerations;
    Vec3 origin, *rest;
} KeplerPulls;
DECLARE_KERNEL(RangeWork, kepler_remove_pulls);
