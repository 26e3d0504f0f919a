// Flat systems: those that the input declares with `dimensions: 2`, and those that only happen to be flat.
#pragma once

#include "simulation/simulation.h"

// All are collective.

// Makes the box a plane of constant z, and refuses particles that are not in one, or that move out of it.
bool plane_confine(Particles *particles, Place place, Error *error);

// At the start: refuses a force that pushes out of the declared plane, and warns if the temperature counts a
// direction in which nothing can ever move.
bool plane_check(Simulation *simulation);
