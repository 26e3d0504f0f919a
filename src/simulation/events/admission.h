// What events need of the rest of a stage.
#pragma once

#include "simulation/simulation.h"

// Collective. Refuses what they cannot work with, by name.
bool admission_check_stage(Simulation *simulation);
