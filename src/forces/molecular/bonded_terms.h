// The terms of a force field that act within molecules: bonds, angles, torsions, 1-4 pairs and restraints.
#pragma once

#include "forces/molecular/cmap.h"
#include "forces/molecular/term_forces.h"

// The energies of a force field, in the order of its names.
typedef enum {
    ENERGY_LENNARD_JONES,
    ENERGY_COULOMB,
    ENERGY_LENNARD_JONES_14,
    ENERGY_COULOMB_14,
    ENERGY_BONDS,
    ENERGY_ANGLES,
    ENERGY_UREY_BRADLEY,
    ENERGY_TORSIONS,
    ENERGY_IMPROPERS,
    ENERGY_CMAP,
    ENERGY_RESTRAINTS,
} FieldEnergy;

typedef struct {
    TermForces forces;
    MapPoint *maps;
    double coulomb;   // the constant
    double restraint; // the factor on their stiffness
} BondedTerms;

BondedTerms bonded_terms_create(const Particles *particles, double coulomb, double restraint);
void bonded_terms_destroy(BondedTerms *bonded);

// Collective. Adds to `forces`.
void bonded_terms_add(BondedTerms *bonded, const Request *request, Vec3 *forces);
