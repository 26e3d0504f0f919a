// Particles that have merged or been removed. Nothing that steps ever sees them: their rows wait outside the
// store, and come back only while a frame or a checkpoint is written.
#pragma once

#include "particles/particles.h"

enum { DEPARTURE_BYTES = 16 };

// All ranks must call this, or none. Sets every departure_time to NaN.
void departures_allow(Particles *particles);

// Takes its mass away, but leaves it in the store. `cause` is the name of an event.
void departures_mark(Particles *particles, size_t i, double time, const char *cause);

// The rest are collective.

// Takes the marked particles out of the store. The others keep their order.
void departures_dismiss(Particles *particles);

// Puts all that have been dismissed after the others, with zeros in the fields that are not the particles' own.
// Until they are put away again, no force or integrator may be used.
void departures_recall(Particles *particles);
void departures_put_away(Particles *particles);
