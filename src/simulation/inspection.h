// What a run checks about its forces at its start and its end. Both are collective, and change no bit of it.
#pragma once

#include "simulation/simulation.h"

// After simulation_start. Sets the rms error of the forces, and fails if that is beyond their tolerance or if
// one pushes out of a declared plane. Warns of a start that is flat without saying so.
bool inspect_start(Simulation *simulation, double *force_error);

// Returns the rms error of the forces, and warns if it is beyond their tolerance.
double inspect_end(Simulation *simulation, State now);
