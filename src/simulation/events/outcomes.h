// What events do to the particles. All are collective.
#pragma once

#include "simulation/events/timing.h"

// Keeps the findings that can act together: up to the time of the first that interrupts the step, of bodies
// that are still there, and with no body in two that interrupt. Not collective. Returns whether any does
// interrupt.
bool outcomes_choose(Findings *findings);

// Of tracers that have left by `until`, which like the findings' times counts from `start_time`.
void outcomes_mark_tracers(Simulation *simulation, const Findings *findings, double start_time, double until);

// For findings of which none interrupts, at the end of their step.
void outcomes_remove_tracers(Simulation *simulation, const Findings *findings, double start_time);

// For the settled state at the instant of those that do. Books what leaves.
void outcomes_interrupt(Simulation *simulation, const Findings *findings, double start_time);

void outcomes_log(Simulation *simulation, const Findings *findings, double start_time);
