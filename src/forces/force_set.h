// All the forces of a run, added up in an order that the input's order does not affect.
#pragma once

#include "forces/force.h"

typedef struct {
    const ForceType *type;
    const Value *given;
    void *self;
    ForceTraits traits;
} Force;

// Starts zeroed, and must not move once created.
typedef struct {
    LIST(Force) list;
    ForceContext context;
    Clusters clusters;
    ForceTraits traits;  // of all together
    bool split_friction; // the integrator applies friction itself, so evaluations leave it out
} ForceSet;

#define FOR_EACH_FORCE(force, set)                                                                             \
    for (Force * (force) = (set)->list.items; (force) && (force) < (set)->list.items + (set)->list.count;      \
         (force)++)

// Reads the input's `forces` map, which may be NULL.
bool force_set_read(ForceSet *set, Value *map, Error *error);
// Collective.
bool force_set_create(ForceSet *set, ForceContext context, Error *error);
void force_set_destroy(ForceSet *set);

// These set evaluation.out, to zero for pinned particles.
void force_set_accelerate(ForceSet *set, Evaluation *evaluation);
void force_set_differentiate(ForceSet *set, const Evaluation *evaluation, const Direction *direction);

// Sets evaluation.out to what one force alone gives, on pinned particles too.
void force_set_accelerate_by(ForceSet *set, const Force *force, Evaluation *evaluation);

// The fastest frequency, as a smooth maximum: the fourth root of the sum of omega^4.
double force_set_frequency(ForceSet *set, const Evaluation *evaluation);
