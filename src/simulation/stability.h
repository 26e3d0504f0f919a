// What can be known about stability before the first step, from the modes of the initial state.
#pragma once

#include "simulation/simulation.h"

// A slight effort is skipped unless it costs a fraction of a second.
typedef enum { EFFORT_SLIGHT, EFFORT_FULL } Effort;

// NaN where not known. The step is infinite if any is stable, and zero if none is.
typedef struct {
    double fastest_frequency, largest_stable_step;
} Stability;

// Collective.
Stability estimate_stability(Simulation *simulation, Effort effort, Text *warnings);
