// Starting and stepping a simulation, and telling why one has failed. All of these are collective.
#pragma once

#include "simulation/simulation.h"

// Before the first step of a new run.
bool simulation_start(Simulation *simulation);

// Returns false if this rank, which may be the only one to know, has met a failure.
bool simulation_step(Simulation *simulation, double h);

// Whether no rank has an error. If one has, all get it, with the step.
bool simulation_agree(Simulation *simulation);
// The same, after looking for particles or variables that have run away, and for the likely cause.
bool simulation_is_healthy(Simulation *simulation);
