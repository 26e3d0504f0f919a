// The mass that orbits are about, for the methods that follow them exactly.
#pragma once

#include "integrators/system.h"

// Refuses a system that has none, or pinned particles.
bool central_mass_check(const System *system, const char *method, Place place, Error *error);

// Collective. The id of the heaviest body, or NO_PARTICLE if a fixed mass is heavier.
int64_t central_mass_id(const System *system);
