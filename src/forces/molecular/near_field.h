// The pairs within the cutoff, on the pair kernel's charged law: the wells of a topology, and the real-space
// part of an Ewald sum.
#pragma once

#include "forces/molecular/charges.h"
#include "forces/pair/pair_force.h"

typedef struct {
    const Topology *topology; // NULL for no wells
    const Roles *exclusions;  // NULL for none
    Charges charges;          // zeroed for none
    Taper taper;
    double cutoff, spacing, tolerance;
} NearSettings;

typedef struct {
    PairForce force;
    NearSettings settings;
    int type_count;
    double alpha;
} NearField;

// The widest well's sigma and the strongest force at one; zeros for none.
typedef struct {
    double width, contact;
} WellScales;
WellScales well_scales(const Topology *topology);

bool near_field_create(NearField *near, const ForceContext *context, NearSettings settings, const Value *given,
                       ForceTraits *traits, Error *error);

// `error` is the part of the typical force that the polynomial may miss by. Does nothing for the same alpha.
void near_field_screen(NearField *near, double alpha, double error);

// Between two types, in plain arithmetic.
Radial near_field_well(const void *self, int type, int other_type, double distance2);

// Collective. What the wells lose to the cutoff and the taper, in a uniform fluid.
Tail near_field_tail(const NearField *near, const Particles *particles);
