// The orbits whose Runge-Lenz vectors and elements are recorded.
#pragma once

#include "particles/roster.h"
#include "simulation/simulation.h"

enum { ELEMENT_COUNT = 6 };
extern const char *const orbital_element_names[ELEMENT_COUNT];

// Starts zeroed, and must not move once chosen.
typedef struct {
    // Parallel arrays, as the diagnostics also hold them. A centre is NO_PARTICLE for the point mass.
    LIST(int64_t) bodies, centres;
    Numbers mus; // at the start
    int64_t usual_centre;
    bool has_runge_lenz;
    Roster involved;

    // As last measured; NaN once either body has left:
    Vec3 *runge_lenz;
    double *elements[ELEMENT_COUNT]; // NULL unless they are wanted
} Orbits;

// All are collective.
bool orbits_choose(Orbits *orbits, Simulation *simulation, Error *error);
void orbits_measure(Orbits *orbits, const Simulation *simulation, State now);
void orbits_destroy(Orbits *orbits);
