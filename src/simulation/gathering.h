// From the input's sources to one set of particles in one box, with their names and bonds.
#pragma once

#include "input/schema.h"
#include "sources/copies.h"

// Collective. Fills particles that have been declared. `ranges` gets the ids that each of the input's parts
// applies to, and `notes` lines for the user.
bool gather_particles(Particles *particles, const Input *input, IdRange *ranges, Text *notes, Error *error);
