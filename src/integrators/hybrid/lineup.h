// The bodies of a hybrid step, as plain arrays: all those with mass, which every rank follows alike, and then
// this rank's tracers. So a tracer can have no effect on the others' bits.
#pragma once

#include "integrators/system.h"
#include "particles/roster.h"

typedef struct {
    Vec3 *positions, *velocities;
} Phases;

// Starts zeroed.
typedef struct {
    Roster massive;
    size_t massive_count, count;
    LIST(uint32_t) tracers; // their indices among the particles
    int64_t centre;         // the body that orbits are about, or NO_PARTICLE for a fixed mass
    double centre_gm;
    double *gms, *mus;  // the second is of its orbit, and 0 for the centre
    double *hill_radii; // as a part of its distance from the centre
} Lineup;

// All are collective.

// Returns whether the particles had changed since the last call.
bool lineup_refresh(Lineup *lineup, const System *system);
void lineup_destroy(Lineup *lineup);

void lineup_load(Lineup *lineup, const System *system, const Field *field, Vec3 *vectors);
// Not collective, but after a load.
void lineup_store(const Lineup *lineup, const Vec3 *vectors, Field *field);

// Not collective.
static inline int64_t lineup_id(const Lineup *lineup, const System *system, size_t body) {
    return body < lineup->massive_count
               ? lineup->massive.ids.items[body]
               : system->particles->id->int64s[lineup->tracers.items[body - lineup->massive_count]];
}
