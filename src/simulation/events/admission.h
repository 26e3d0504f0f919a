// What events need of the particles, and of the rest of a stage.
#pragma once

#include "simulation/simulation.h"

// Both are collective.

// For new particles, before the forces are created.
bool admission_prepare_particles(Particles *particles, const Input *input, Text *notes, Error *error);

// Refuses what the events cannot work with, by name.
bool admission_check_stage(Simulation *simulation);
