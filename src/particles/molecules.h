// Work on the particles that share a `molecule`. Molecule 0 is none, as in LAMMPS.
#pragma once

#include "particles/particles.h"

typedef struct {
    int64_t molecule, id;
    double charge;
    Vec3 position;
    size_t arrival; // its place in the route
} Member;

// Each molecule's members are on one rank, in order of id.
typedef struct {
    LIST(Member) members;
    Route route; // from the particles that are in a molecule, in their order
} Meeting;

// All are collective.
Meeting molecules_meet(const Particles *particles);
void meeting_destroy(Meeting *meeting);

// Moves each member by whole periods, to lie nearest to one that it is bonded to, or else to the one before it.
void molecules_make_whole(Particles *particles);
