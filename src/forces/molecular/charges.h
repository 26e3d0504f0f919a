// What the solvers need to know about the charges as a whole.
#pragma once

#include "forces/force.h"

typedef struct {
    double constant; // of Coulomb's law, in mass x length^3 / time^2 for unit charges
    double strongest, total, squares;
    double count; // of all particles, charged or not
} Charges;

// Collective.
Charges charges_survey(const ForceContext *context);

// Collective. The side of the cube that each particle has: in open space, of a ball with their radius of
// gyration.
double mean_spacing(const Particles *particles);

// The force that a tolerance is a part of.
static inline double charges_typical_force(const Charges *charges, double spacing) {
    return charges->constant * charges->squares / charges->count / (spacing * spacing);
}
