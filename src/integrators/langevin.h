// Friction and noise on each particle, by the exact Ornstein-Uhlenbeck step.
#pragma once

#include "core/threads.h"
#include "integrators/thermostat.h"

typedef struct {
    const Thermostat *thermostat;
    double kept; // of the velocity
} Stirring;

DECLARE_KERNEL(RangeWork, langevin_stir);
