// All the couplings of a run.
#pragma once

#include "couplings/coupling.h"

typedef struct {
    const CouplingType *type;
    const Value *given; // NULL for one that the input does not name
    Place place;
    void *self;
    CouplingTraits traits;
} Coupling;

// Starts zeroed, and must not move once created.
typedef struct {
    LIST(Coupling) list;
    CouplingContext context;
    CouplingTraits traits; // of all together
    Freedom freedom;
    Moment now;
    Matrix slow_virial; // of the forces of an outer step, as last evaluated
    bool uses[HOOK_COUNT];
} CouplingSet;

#define FOR_EACH_COUPLING(coupling, set) FOR_EACH_IN_LIST (Coupling, coupling, (set)->list)

// Returns the new coupling, with its struct zeroed.
Coupling *coupling_set_add(CouplingSet *set, const CouplingType *type);
// Adds those that the input's top map names, and its box.deform.
bool coupling_set_read(CouplingSet *set, Value *root, Error *error);

// The rest are collective.
bool coupling_set_create(CouplingSet *set, CouplingContext context, Error *error);
void coupling_set_destroy(CouplingSet *set);

void coupling_set_apply(const CouplingSet *set, Hook hook, double h);
// After an evaluation that has filled the tensor. A slow one must come before the fast one at its positions,
// and needs the second function to have been called.
void coupling_set_take_virial(CouplingSet *set, Pace pace, VirialTensor *tensor);
void coupling_set_declare_slow_virial(CouplingSet *set);

double coupling_set_removed_energy(const CouplingSet *set);
void coupling_set_warn(const CouplingSet *set, Text *warnings);
