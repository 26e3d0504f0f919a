// Bonds. Each particle carries its own partners' ids and rest lengths, in ascending order of id, so bonds
// migrate like any field, need not be within a cutoff, and are summed in one order on every decomposition.
#pragma once

#include "core/error.h"
#include "particles/links.h"

typedef struct {
    int64_t a, b;
} Bond;
typedef LIST(Bond) BondList;

enum { NO_PARTNER = -1 };

// Collective. Each bond is in the list of any one rank; a repeat counts once.
bool bonds_install(Particles *particles, const BondList *bonds, Place place, Error *error);

// Collective. Finds the partners again if the particles have been rearranged. The indices are shaped like them.
void bond_links_refresh(Links *links, const Particles *particles);

// Particle i's value less its partner's, whose index is from the links.
static inline Vec3 bonded_difference(const LinkedVectors *vectors, size_t i, uint32_t partner) {
    if (__builtin_expect(partner < vectors->local_count, 1))
        return vec3_subtract(vectors->local[i], vectors->local[partner]);
    if (vectors->remote)
        return vec3_subtract(vectors->local[i], vectors->remote[partner - vectors->local_count]);
    return vectors->local ? vectors->local[i] : vec3(0, 0, 0);
}
