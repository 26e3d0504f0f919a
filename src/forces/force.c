#include "forces/force.h"

// In the order in which they are added up, which the last bits depend on: add to the end.
// clang-format off
#define FORCES(X) \
    X(lennard_jones_force) \
    X(tabulated_force) \
    X(gravity_force) \
    X(springs_force) \
    X(fene_force) \
    X(harmonic_well_force) \
    X(point_mass_force) \
    X(uniform_force) \
    X(drag_force) \
    X(field_force) \
    X(eam_force) \
    X(stillinger_weber_force) \
    X(tersoff_force) \
    X(wall_force) \
    X(coulomb_force) \
    X(force_field_force) \
    X(relativity_force) \
    X(oblateness_force)
// clang-format on

typedef ForceType Listed;
DEFINE_CATALOGUE(force_types, "force", FORCES);
