// Which distances are held: those that the input's `constraints` names, and those that the topology holds in
// any case.
#pragma once

#include "core/options.h"
#include "particles/topology/roles.h"

typedef enum { HOLD_NONE, HOLD_WATER, HOLD_HYDROGEN_BONDS, HOLD_TYPES } Holding;

typedef struct {
    Value *given; // NULL for none
    Holding holding;
    Value *bond_types, *angle_types;
} ConstraintChoice;

#define CONSTRAINTS_HELP                                                                                       \
    "none, water, hydrogen_bonds (with water), or a LAMMPS file's {bond_types, angle_types}"
extern const Option constraint_options[];

// `given` may be NULL.
bool constraint_choice_read(ConstraintChoice *choice, Value *given, Error *error);

// A distance between two atoms; or, until its arms are known, an angle.
typedef struct {
    int64_t ends[2]; // the lower id first
    int64_t middle;  // of an angle; otherwise -1
    int64_t group;   // the lowest id that it is known to be joined to
    double size;
} Held;

typedef LIST(Held) HeldList;

// Collective. Lists those that this rank's atoms lead, and fails if the input names some that do not exist.
bool constraint_choice_list(const ConstraintChoice *choice, const Particles *particles, HeldList *list,
                            Error *error);
