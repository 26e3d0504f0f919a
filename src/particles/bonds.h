// Bonds. Each particle carries its own partners' ids and rest lengths, in ascending order of id, so bonds
// migrate like any field, may be of any length, and are summed in one order on every decomposition.
#pragma once

#include "core/error.h"
#include "particles/particles.h"

typedef struct {
    int64_t a, b;
} Bond;
typedef LIST(Bond) BondList;

enum { NO_PARTNER = -1 };

// Collective. Each bond is in the list of any one rank; a repeat counts once.
bool bonds_install(Particles *particles, const BondList *bonds, Place place, Error *error);

// Partners' ids, padded with NO_PARTNER; NULL without bonds.
Field *bonds_partners(const Particles *particles);
// The length of each bond when it was installed.
Field *bonds_initial_lengths(const Particles *particles);

// Where the partners of this rank's particles are. Starts zeroed.
typedef struct {
    bool linked;
    uint64_t arrangement;
    uint32_t
        *index; // shaped like the partners: a local index, or the local count plus an index among the remote
    Route requests;     // of remote partners, to their ranks
    uint32_t *asked_of; // the local index that each incoming request wants
    size_t remote_count;
} BondLinks;

// Collective. Finds the partners again if the particles have been rearranged.
void bond_links_refresh(BondLinks *links, const Particles *particles);
// Collective. Returns a new array with the remote partners' values of a vector field.
Vec3 *bond_links_fetch(BondLinks *links, const Field *field);
void bond_links_destroy(BondLinks *links);

static inline Vec3 bond_partner_value(const Vec3 *local, size_t local_count, const Vec3 *remote,
                                      uint32_t index) {
    return index < local_count ? local[index] : remote[index - local_count];
}
