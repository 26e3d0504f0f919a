// The orbits whose Runge-Lenz vectors are recorded.
#pragma once

#include "simulation/simulation.h"

enum { ABOUT_POINT_MASS = -1 };

// Parallel arrays, as they are also attributes of the diagnostics.
typedef struct {
    LIST(int64_t) bodies, centres;
    LIST(double) mus;
} Orbits;

// All are collective.
bool orbits_choose(Orbits *orbits, const Simulation *simulation, Error *error);
void orbits_measure(const Orbits *orbits, const Simulation *simulation, State now, Vec3 *runge_lenz);
void orbits_destroy(Orbits *orbits);
