// Estimates of memory, which refuse a run that cannot fit. Both are collective.
#pragma once

#include "simulation/simulation.h"

// From the least that so many particles need, before anything is allocated for them.
bool room_check_count(const Input *input, const Comm *comm, double particle_count, Error *error);

// From all that the forces and the integrator have asked for. Sets the simulation's estimate.
bool room_check_simulation(Simulation *simulation);
