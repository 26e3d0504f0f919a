// Flat systems: those that the input declares with `dimensions: 2`, and those that only happen to be flat.
#pragma once

#include "simulation/simulation.h"

// All are collective.

// Makes the box a plane of constant z, and refuses particles that are not in one, or that move out of it.
bool plane_confine(Particles *particles, Place place, Error *error);

// Refuses a force that pushes out of the declared plane at the start.
bool plane_check_forces(Simulation *simulation);

// Warns if the temperature counts a direction in which nothing can ever move.
void plane_warn_if_undeclared(Simulation *simulation, const Field *acceleration, Text *warnings);
