// Reaching particles by their ids, on whichever rank they are.
#pragma once

#include "core/id_map.h"
#include "particles/particles.h"

// All of these that take particles or a Comm are collective.

// To the rank that each id alone names.
Route route_to_registrars(const Comm *comm, const int64_t *ids, size_t count);

// Returns the rank that holds each wanted id, or -1.
int *links_locate(const Particles *particles, const int64_t *wanted, size_t count);

// Where some particles are, until the next rearrangement. Starts zeroed.
typedef struct {
    bool linked;
    uint64_t arrangement;
    // For each id: a local index; or the local count plus an index among the remote, of which every mention
    // has its own.
    uint32_t *index;
    Route requests;     // of the remote, to their ranks
    uint32_t *asked_of; // the local index that each incoming request wants
    size_t local_count, remote_count;
} Links;

static inline bool links_are_current(const Links *links, const Particles *particles) {
    return links->linked && links->arrangement == particles->store.arrangement;
}

// A negative id gets ID_ABSENT, and all others must exist.
void links_find(Links *links, const Particles *particles, const int64_t *ids, size_t count);
void links_destroy(Links *links);

// Collective. Returns a new array with a field's item for each index, local and remote.
void *links_gather(Links *links, const Field *field);

// A vector field of this rank's particles and of the remote ones. Where an array is NULL, its values are zero,
// and without `remote` so are those of local partners.
typedef struct {
    Vec3 *local;
    Vec3 *remote; // for free()
    size_t local_count;
} LinkedVectors;

// Collective. `field` may be NULL.
LinkedVectors links_fetch(Links *links, const Field *field);

// Collective. Writes the remote vectors back to their particles, each of which must be linked only once, and
// frees them.
void links_store(Links *links, LinkedVectors *vectors);

static inline Vec3 *linked_vector(const LinkedVectors *vectors, uint32_t index) {
    if (__builtin_expect(index < vectors->local_count, 1))
        return &vectors->local[index];
    return &vectors->remote[index - vectors->local_count];
}
