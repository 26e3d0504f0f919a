// All the forces of a run, added up in an order that the input's order does not affect.
#pragma once

#include "forces/force.h"

typedef struct {
    const ForceType *type;
    const Value *given;
    void *self;
    int number;                    // among those of its type, from 1
    char name[40];                 // "gravity", then "gravity_2"
    size_t first_term, term_count; // in the set's list
    TermBits slow_terms;
    ForceContext context;
    ForceTraits traits;
} Force;

// Of a force, or of one of its several energies. No two in a set are the same.
typedef struct {
    char characters[48];
} TermName;

// Starts zeroed, and must not move once created.
typedef struct {
    LIST(Force) list;
    LIST(TermName) terms;
    ForceContext context;
    Clusters clusters;
    ForceTraits traits; // of all together

} ForceSet;

static inline TermBits force_all_terms(const Force *force) {
    return (((TermBits)1 << force->term_count) - 1) | (force->traits.capabilities.has_mesh ? MESH_PART : 0);
}

#define FOR_EACH_FORCE(force, set) FOR_EACH_IN_LIST (Force, force, (set)->list)

// These describe the forces as far as can be done without particles. The second reads the input's `forces` map,
// which may be NULL, and starts the set.
bool force_set_add(ForceSet *set, const ForceType *type, Value *given, const Units *units, Error *error);
bool force_set_read(ForceSet *set, Value *map, const Units *units, Error *error);
void force_set_locate(ForceSet *set, const char *input_path);

// For a set that has only been read. Gives each type the mass that a force knows for it, if any does.
bool force_set_weigh(ForceSet *set, const ForceContext *context, double *masses, Error *error);

// Collective.
bool force_set_create(ForceSet *set, ForceContext context, Error *error);
void force_set_destroy(ForceSet *set);

// Says which act at PACE_SLOW: forces, their terms, and `mesh`.
bool force_set_choose_slow(ForceSet *set, Value *names, Error *error);

// These set request.out, to zero for particles that are pinned or not wanted.
void force_set_accelerate(ForceSet *set, Request *request);
void force_set_differentiate(ForceSet *set, const Request *request, const Direction *direction);

// Sets request.out to what one force alone gives, on pinned particles too.
void force_set_accelerate_by(ForceSet *set, const Force *force, Request *request);

// A tail's energies in the present box, for one force or for all.
Tail force_set_tail(const ForceSet *set, const ForceTraits *traits);

// Collective. The total of a tensor that a request has filled, with the tails. Destroys the sums.
Matrix force_set_virial(const ForceSet *set, VirialTensor *tensor);

// The fastest frequency, as a smooth maximum: the fourth root of the sum of omega^4.
double force_set_frequency(ForceSet *set, const Request *request);
