// Shooting: finds the initial velocity of a particle, or slope of a variable, that reaches a target at the
// final time. Each trial is a whole run, in memory, with the input's own integrator and steps.
#pragma once

#include "core/pause.h"
#include "simulation/simulation.h"

// Collective. Does nothing unless the input asks; otherwise gives the simulation, which has not started, the
// answer.
bool shoot(Simulation *simulation, Machine machine, Pause pause, Text *notes);

// Collective. Refuses settings of `shoot` that cannot work, without any trial.
bool shoot_check(Simulation *simulation);
