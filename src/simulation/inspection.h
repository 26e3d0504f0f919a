// What a run checks about its forces. All are collective, and only the tuning changes any bit of the run.
#pragma once

#include "simulation/simulation.h"

// Tunes the forces and calls simulation_start. Sets the rms error of the forces, and fails if that is beyond
// their tolerance or if one pushes out of a declared plane. Warns of a start that is flat without saying so.
bool inspect_start(Simulation *simulation, Tally *tally, double *force_error);

// Returns the rms error of the forces, and warns if it is beyond their tolerance.
double inspect_end(Simulation *simulation, State now);

// A tuning costs about as much as four steps.
enum { STEPS_BETWEEN_TUNINGS = 256 };
void inspect_and_tune(Simulation *simulation);

// After every step.
static inline void inspect_tunable_forces(Simulation *simulation) {
    if (simulation->forces.traits.capabilities.is_tunable &&
        simulation->schedule.clock.step % STEPS_BETWEEN_TUNINGS == 0)
        inspect_and_tune(simulation);
}
