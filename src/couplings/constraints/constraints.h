// Fixed distances between atoms, by RATTLE (Andersen 1983). The rank that has a group's lowest id fetches the
// other members, solves the group to rounding, and sends them back, so there is no message within an iteration.
#pragma once

#include "core/kernels.h"
#include "couplings/constraints/choice.h"
#include "forces/request.h"
#include "particles/groups.h"
#include "particles/topology/linked_terms.h"

typedef struct {
    uint32_t first_member, first_bond;
    int members, bonds;
} RigidGroup;

typedef struct {
    int ends[2]; // among its group's members
    double length;
} RigidBond;

// Starts zeroed, which is none.
typedef struct {
    Particles *particles;
    Simd simd;
    Error *error; // of failures to hold them
    Roles roles;
    int64_t count; // over all ranks, but for those between two pinned atoms

    // This rank's, until the particles are rearranged. Waters come first: triangles with two equal sides and
    // two equal masses, whose apex leads.
    LIST(RigidGroup) groups;
    size_t water_count;
    int64_t pinned_bonds; // which are left out
    LIST(RigidBond) bonds;
    Links links;            // an index for each member
    double *inverse_masses; // likewise; zero if it is pinned
    Vec3 *axes;             // of each bond, from its second end to its first, at the last projection
} Constraints;

// All of these are collective.

// What the topology holds in any case is left out if the particles are not to move, and the input names none.
bool constraints_create(Constraints *constraints, const ConstraintChoice *choice, bool will_move, Text *notes);
void constraints_destroy(Constraints *constraints);

// Lists the groups again if the particles have been rearranged.
void constraints_refresh(Constraints *constraints);

// How many lie within a group of particles, or -1 if one has only one end there.
int64_t constraints_within(Constraints *constraints, Group group);

// Moves the positions onto the constraints, by the shortest way.
void constraints_restore(Constraints *constraints, Field *position);

// Takes from a velocity or an acceleration what would stretch them. Without positions, it keeps the axes of the
// last projection.
void constraints_project(Constraints *constraints, const Field *position, Field *vector);

// After a drift of h: brings the positions back along the axes of the last projection, and the velocities with
// them.
void constraints_finish_drift(Constraints *constraints, State state, double h);

// The virial of the forces that hold them against the accelerations and, unless it is NULL, the velocity.
void constraints_add_virial(Constraints *constraints, State at, const Field *acceleration,
                            ExactSum virial[TENSOR_COMPONENTS]);

// Adds the acceleration with which the tension in them resists a small move, as it does a pendulum's.
void constraints_add_stiffening(Constraints *constraints, const Field *position, const Field *acceleration,
                                const Field *move, Field *out);
