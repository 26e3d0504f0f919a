// Forces along bonds. Each particle sums over its own partners, in the order of their ids, so a bond is
// computed at both ends and nothing is sent back. Such a force starts its struct with a Bonded and uses these
// functions.
#pragma once

#include "forces/force.h"
#include "forces/radial.h"
#include "particles/bonds.h"

// Fills in the interactions of `count` bonds. An energy that is NaN marks a bond that has broken.
typedef void BondLaw(const void *self, size_t count, const double *distances2, const double *initial_lengths,
                     bool with_energy, Radial *radials);

typedef struct {
    BondLaw *law;
    double damping; // force for each unit of the rate of stretching
    const char *name;
    const Particles *particles;
    BondLinks links;
} Bonded;

bool bonded_create(Bonded *bonded, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error);
void bonded_accelerate(void *self, const Evaluation *evaluation);
void bonded_differentiate(void *self, const Evaluation *evaluation, const Direction *direction);
void bonded_add_frequencies(void *self, const Evaluation *evaluation, ExactSum *sum);
void bonded_destroy(void *self);

#define BONDED_FUNCTIONS                                                                                       \
    .accelerate = bonded_accelerate, .differentiate = bonded_differentiate,                                    \
    .add_frequencies = bonded_add_frequencies, .destroy = bonded_destroy
