// From the input to particles: their source, box, bonds, pins and velocities.
#pragma once

#include "io/input.h"

// Collective. `notes` gets lines for the user.
bool populate(Particles *particles, const Input *input, Text *notes, Error *error);

// Collective. Applies particles.temperature, once the forces have settled the degrees of freedom.
bool populate_draw_velocities(Particles *particles, const Input *input, bool conserves_momentum, Error *error);

// Collective. Takes up the fields of a checkpoint, and refuses them if the particle file has changed since.
bool populate_from_checkpoint(Particles *particles, const Input *input, Error *error);

// How many particles the input will make, where that is known without making them; otherwise 0.
double populate_expected_count(const Input *input);

// Collective. Whether the particle file has gone since it was read; if so, it is not looked at on a resume.
bool populate_has_lost_file(Particles *particles, const Input *input);
