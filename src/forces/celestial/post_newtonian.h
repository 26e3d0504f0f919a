// The first post-Newtonian terms between all bodies.
#pragma once

#include "forces/force.h"
#include "particles/roster.h"

// Starts zeroed but for the first three.
typedef struct {
    Particles *particles;
    double constant, c2;
    Roster massive;
    // For each of those:
    double *gms, *depths;
    Vec3 *positions, *velocities, *accelerations;
    Vec3 barycentre_velocity;
} PostNewtonian;

// All are collective. The first is a ForceType.accelerate.
void post_newtonian_accelerate(void *self, const Request *request);

typedef struct {
    double closest, fastest; // between a particle and a mass; from the barycentre
    double strength;         // the largest v^2 / c^2 or potential / c^2
} Extremes;
Extremes post_newtonian_extremes(PostNewtonian *terms, State at);

void post_newtonian_destroy(PostNewtonian *terms);
