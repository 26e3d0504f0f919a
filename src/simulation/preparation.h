// What comes before the first step of a new run: `minimise`, and then `shoot`. Either may be long, so their
// progress is kept in the store of fields, from which a later job continues to the same bits.
#pragma once

#include "integrators/minimise.h"
#include "simulation/simulation.h"

// Whether a simulation that was restored from a checkpoint has yet to reach its first step.
bool preparation_is_unfinished(Simulation *simulation);

// Collective. Does whatever is left to do.
bool prepare(Simulation *simulation, Machine machine, Pause pause, Text *notes);
