// Particles in the plane that `dimensions: 2` declares.
#pragma once

#include "core/text.h"
#include "particles/particles.h"

// Collective. Makes the box a plane of constant z, and refuses particles that are not in one, or that move out
// of it.
bool plane_confine(Particles *particles, Place place, Error *error);

// Collective. A periodic box with an edge of zero is flat. But ASE gives slabs and tubes such edges too, so one
// along which the particles are spread gets their extent.
void plane_settle_missing_edges(Particles *particles, bool is_from_input, Text *notes);
