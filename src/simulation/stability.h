// What can be known about stability before the first step, from the modes of the initial state.
#pragma once

#include "simulation/simulation.h"

// A slight effort is skipped unless it costs a fraction of a second.
typedef enum { EFFORT_SLIGHT, EFFORT_FULL } Effort;

// NaN where not known. The step is infinite if any is stable, and zero if none is.
typedef struct {
    double fastest_frequency, largest_stable_step;
} Stability;

// Below the stable limit, a mode that is not quite harmonic resonates at 3 and 4 steps in its period (Mandziuk
// and Schlick 1995). Five is the least that GROMACS accepts.
static inline double stability_safe_step(Stability stability) {
    const double verlets_limit = 2, steps_in_a_period = 5;
    return stability.largest_stable_step * 2 * M_PI / (steps_in_a_period * verlets_limit);
}

// Those of respa that turn the fastest mode by a multiple of pi; for another method, as if its inner steps were
// very short. Returns how many.
enum { MOST_RESONANCES = 3 };
int stability_resonant_steps(const Simulation *simulation, Stability stability, double steps[MOST_RESONANCES]);

// Collective.
Stability estimate_stability(Simulation *simulation, Effort effort, Text *warnings);
