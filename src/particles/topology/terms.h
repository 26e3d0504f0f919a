// The terms of a molecular topology, in the run's units, with energies in mass x length^2 / time^2 and angles
// in radians.
#pragma once

#include "core/memory.h"

#include <stdint.h>

// Checkpoints hold these numbers, and the parameters in the order that follows each: add to the end.
typedef enum {
    TERM_END,
    TERM_BOND,              // k (r - r0)^2 / 2: k, r0, its BondClass, its type in a LAMMPS file
    TERM_QUARTIC_BOND,      // k (r^2 - r0^2)^2 / 4: likewise
    TERM_FIXED_BOND,        // that has only a length: 0, r0, its BondClass, 0
    TERM_UREY_BRADLEY,      // k (r - r0)^2 / 2: k, r0
    TERM_ANGLE,             // k (theta - theta0)^2 / 2: k, theta0, its type in a LAMMPS file
    TERM_COSINE_ANGLE,      // k (cos theta - cos theta0)^2 / 2: likewise
    TERM_TORSION,           // k (1 + cos(n phi - phase)), where trans is pi: k, n, phase
    TERM_COSINE_SERIES,     // the sum of c_n cos^n phi: c_0 to c_5
    TERM_PERIODIC_IMPROPER, // as TERM_TORSION
    TERM_IMPROPER,          // k (phi - phi0)^2 / 2: k, phi0
    TERM_UNSIGNED_IMPROPER, // k (|phi| - phi0)^2 / 2: likewise
    TERM_CMAP,              // where its map starts in Topology.maps
    TERM_PAIR_14,           // the weights of the types' 1-4 well and of Coulomb's law; its own C12 and C6
    TERM_EXCLUSION,         // led by the lower id
    TERM_RESTRAINT,         // k d^2 / 2 on each axis: three k
    TERM_SITE,              // x0 = x1 + a (x2 - x1) + b (x3 - x1): a, b
    TERM_WATER,             // O, H, H: the lengths OH and HH; whether nothing else holds it together
    // A group of constraints, which its lowest id leads:
    TERM_MEMBER,
    TERM_HELD, // the places of two members in order of id, and their distance
    TERM_KINDS
} TermKind;

typedef enum {
    BOND_HEAVY,
    BOND_TO_HYDROGEN,
    BOND_IN_WATER,
    BOND_RESTRAINING
} BondClass; // the last is no chemical one

enum { STIFFNESS, REST, BOND_CLASS, BOND_TYPE, ANGLE_TYPE = BOND_CLASS };
enum { MOST_MULTIPLICITY = 100, MOST_MAP_SIZE = 360 };
enum { MOST_TERM_ATOMS = 5, MOST_TERM_PARAMETERS = 6 };

static const struct {
    int atoms, parameters;
} TERM_SHAPES[TERM_KINDS] = {
    [TERM_END] = {1, 0},           [TERM_BOND] = {2, 4},
    [TERM_QUARTIC_BOND] = {2, 4},  [TERM_FIXED_BOND] = {2, 4},
    [TERM_UREY_BRADLEY] = {2, 2},  [TERM_ANGLE] = {3, 3},
    [TERM_COSINE_ANGLE] = {3, 3},  [TERM_TORSION] = {4, 3},
    [TERM_COSINE_SERIES] = {4, 6}, [TERM_PERIODIC_IMPROPER] = {4, 3},
    [TERM_IMPROPER] = {4, 2},      [TERM_UNSIGNED_IMPROPER] = {4, 2},
    [TERM_CMAP] = {5, 1},          [TERM_PAIR_14] = {2, 4},
    [TERM_EXCLUSION] = {2, 0},     [TERM_RESTRAINT] = {1, 3},
    [TERM_SITE] = {4, 2},          [TERM_WATER] = {3, 3},
    [TERM_MEMBER] = {2, 0},        [TERM_HELD] = {1, 3},
};

// A bit for each kind.
typedef uint32_t TermKinds;
#define KIND(kind) ((TermKinds)1 << (kind))
#define BOND_KINDS (KIND(TERM_BOND) | KIND(TERM_QUARTIC_BOND) | KIND(TERM_FIXED_BOND))
#define ANGLE_KINDS (KIND(TERM_ANGLE) | KIND(TERM_COSINE_ANGLE))

// Its first atom leads it: that atom's rank keeps it and computes it.
typedef struct {
    TermKind kind;
    int64_t ids[MOST_TERM_ATOMS];
    double parameters[MOST_TERM_PARAMETERS];
} Term;

typedef LIST(Term) TermList;
