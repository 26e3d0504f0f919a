// Giving the atoms of a file of coordinates what a topology says of them.
#pragma once

#include "io/readers/molecular/blueprint.h"

// Adds the terms and bonds that one atom leads. The blueprint's atom n has the id ids[n], or without `ids`,
// first_id + n.
void blueprint_emit(const Blueprint *blueprint, int64_t atom, int64_t first_id, const int64_t *ids,
                    Extras *extras);

// Hands the wells and maps over, and with them makes the particles those of a topology.
void molecular_system_give_tables(MolecularSystem *system, Particles *particles);

typedef struct {
    const char *path;
    Place place;
    int64_t total; // of the particles, over all ranks
    bool checks_names;
} Fitting;

// The system's atoms have the ids from 1. Their names go to `extras`, in place of any that are there.
bool molecular_system_dress(MolecularSystem *system, Fitting fitting, Particles *particles, Extras *extras,
                            Error *error);
