// What a topology adds to the particles' attributes. It is the same on every rank, and checkpoints hold it, so
// that a resume needs none of the files that it came from.
#pragma once

#include "state/saved.h"

// An atom's role is the terms that it leads, with their other atoms as differences of id. Atoms in like
// surroundings share one, so the table for a million waters is as small as that for one, and an atom carries
// only a number.
typedef struct {
    Numbers table; // of each term the kind, the differences and the parameters; TERM_END follows each role
    Field *role;   // int32: where each particle's starts
} Roles;

// Lennard-Jones between two types: U = c12 / r^12 - c6 / r^6.
typedef struct {
    double c12, c6;
} Well;

// Zeroed for none.
typedef struct {
    Roles roles;
    Numbers wells; // for each pair of types, a Well and that of 1-4 pairs
    // For each CMAP its size n, and n x n energies from -pi on, the second angle running faster. Then a zero.
    Numbers maps;
    Matrix anchor_edges; // of the box that the anchors of restraints are given in
    bool began_loose;    // off its own constraints, as a run without steps does
} Topology;

static inline int topology_type_count(const Topology *topology) {
    return (int)lround(sqrt((double)topology->wells.count / 4));
}

// Types count from 1. The well of 1-4 pairs follows.
static inline Well *topology_wells(const Topology *topology, int type_count, int type, int other_type) {
    return (Well *)topology->wells.items + 2 * ((size_t)(type - 1) * type_count + other_type - 1);
}

static inline void topology_set_wells(Topology *topology, int type_count, int type, int other_type, Well well,
                                      Well of_14) {
    Well *ways[2] = {topology_wells(topology, type_count, type, other_type),
                     topology_wells(topology, type_count, other_type, type)};
    ways[0][0] = ways[1][0] = well;
    ways[0][1] = ways[1][1] = of_14;
}

// From the depth and the distance at which the energy is zero.
static inline Well well_of(double epsilon, double sigma) {
    const double sigma6 = sigma * sigma * sigma * sigma * sigma * sigma;
    return (Well){.c12 = 4 * epsilon * sigma6 * sigma6, .c6 = 4 * epsilon * sigma6};
}
