// The terms of some kinds that this rank's atoms lead, with their atoms located. A slot is one atom of one
// term.
#pragma once

#include "particles/links.h"
#include "particles/topology/roles.h"

typedef struct {
    size_t first, count; // among the terms of all kinds
    size_t first_slot;
} TermRange;

// Starts zeroed but for the first two members.
typedef struct {
    const Roles *roles;
    TermKinds kinds;
    Links links; // an index for each slot
    TermRange of[TERM_KINDS];
    const double **parameters; // of each term
    size_t slot_count;
} LinkedTerms;

// Collective. Returns whether it had to list them anew, as the particles had been rearranged.
bool linked_terms_refresh(LinkedTerms *terms, const Particles *particles);
void linked_terms_destroy(LinkedTerms *terms);

static inline size_t linked_term_slot(const LinkedTerms *terms, TermKind kind, size_t term) {
    return terms->of[kind].first_slot + term * (size_t)TERM_SHAPES[kind].atoms;
}

static inline RoleTerm linked_term_in_role(const LinkedTerms *terms, TermKind kind, size_t term) {
    return role_term_at(terms->parameters[terms->of[kind].first + term] - TERM_SHAPES[kind].atoms);
}

// Separations between atoms of one molecule, which may be broken across the box.
typedef struct {
    Periods periods;
    double own_image2; // a separation with a smaller square is its own nearest image
} NearImages;

static inline NearImages near_images_of(const Box *box) {
    NearImages images = {.periods = periods_shortest(box)};
    const double half_width = periods_least_width(&images.periods) / 2;
    images.own_image2 = half_width * half_width;
    return images;
}

static inline Vec3 near_separation(const NearImages *images, Vec3 to, Vec3 from) {
    const Vec3 separation = vec3_subtract(to, from);
    const bool is_nearest = vec3_dot(separation, separation) < images->own_image2;
    return __builtin_expect(is_nearest, 1) ? separation : periods_nearest_image(&images->periods, separation);
}

// Of a term's atoms from its first, each by the image that is nearest to the one before.
static inline void term_offsets(const NearImages *images, const LinkedVectors *positions, const uint32_t *atoms,
                                int count, Vec3 offsets[]) {
    offsets[0] = vec3(0, 0, 0);
    for (int n = 1; n < count; n++)
        offsets[n] = vec3_add(offsets[n - 1], near_separation(images, *linked_vector(positions, atoms[n]),
                                                              *linked_vector(positions, atoms[n - 1])));
}
