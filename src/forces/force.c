#include "forces/force.h"

extern const ForceType lennard_jones_force, tabulated_force, gravity_force, springs_force, fene_force,
    harmonic_well_force, point_mass_force, uniform_force, drag_force, field_force;

const ForceType *const force_types[] = {
    &lennard_jones_force, &tabulated_force, &gravity_force, &springs_force, &fene_force, &harmonic_well_force,
    &point_mass_force,    &uniform_force,   &drag_force,    &field_force,   NULL,
};
