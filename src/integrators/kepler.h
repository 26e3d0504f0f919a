// The exact motion about a point mass, in universal variables, so one method serves every eccentricity.
#pragma once

#include "core/vec3.h"

// As changes, which the caller can add with compensation. NaN at the centre itself.
typedef struct {
    Vec3 position, velocity;
} KeplerChange;

KeplerChange kepler_drift(double mu, Vec3 position, Vec3 velocity, double time);
