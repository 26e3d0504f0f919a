// Choosing the members of the input's groups, from the particles as they start.
#pragma once

#include "input/schema.h"

// Collective. Refuses a group without members.
bool groups_choose(Particles *particles, const Input *input, Error *error);
