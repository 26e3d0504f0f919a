// From the input to particles: their masses, groups, pins and velocities. All of these are collective.
#pragma once

#include "input/schema.h"

// What a run remembers of its source.
typedef struct {
    int64_t file_checksum; // its leading 52 bits, or zero for none to compare with
} Origin;

void origin_declare(Origin *origin, Store *store);

// Fills particles that have been declared. `notes` gets lines for the user.
bool populate(Particles *particles, Origin *origin, const Input *input, Text *notes, Error *error);

// Applies a `temperature` that is for all the particles, once the forces and couplings have settled the degrees
// of freedom.
bool populate_waits_for_velocities(const Input *input); // not collective
bool populate_draw_velocities(Particles *particles, const Input *input, double degrees_of_freedom,
                              Error *error);

// Takes up particles that have been restored, and refuses them if the particle file has changed since.
bool populate_from_checkpoint(Particles *particles, const Origin *origin, const Input *input, Error *error);

// The path of a particle file that has gone since it was read, or NULL. If one has, none is looked at on a
// resume.
const char *origin_lost_file(Origin *origin, const Comm *comm, const Input *input);
