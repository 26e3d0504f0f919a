// What events need the particles to have: radii, and room to say when and why each has left.
#pragma once

#include "input/input.h"
#include "particles/particles.h"

// Collective. For new particles, before the forces are created.
bool equip_for_events(Particles *particles, const Input *input, Text *notes, Error *error);
