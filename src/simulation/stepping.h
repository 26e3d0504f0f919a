// Starting and stepping a simulation, and telling why one has failed. All of these are collective.
#pragma once

#include "simulation/simulation.h"

// Unless it is NULL, a tally must be empty and the integrator one that ENDS_ON_STATE. It gets the energies of
// the new state.

// Before the first step of a stage, and not on a resume.
bool simulation_start(Simulation *simulation, Tally *tally);

// Leaves the clock as it is.
void simulation_advance(Simulation *simulation, double time, double h, Tally *tally);

// Sets the clock after a step. Returns false if this rank, which may be the only one to know, has met a
// failure.
bool simulation_arrive(Simulation *simulation, const Clock *clock);

// Both.
bool simulation_step(Simulation *simulation, double h, Tally *tally);

// Whether no rank has an error. If one has, all get it, with the step.
bool simulation_agree(Simulation *simulation);
// The same, after looking for particles or variables that have run away, and for the likely cause.
bool simulation_is_healthy(Simulation *simulation);

// Of particles, within a step. Brings the ranks to agree on any error, and adds nothing to its message.
bool simulation_check_finite(Simulation *simulation, State state);
