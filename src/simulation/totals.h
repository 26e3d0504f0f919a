// The totals over all particles that a row of diagnostics holds, summed exactly.
#pragma once

#include "simulation/simulation.h"

// In the user's units. The temperature and what follows it are not recorded in every run.
typedef struct {
    int64_t step, sequence, stage, force_evaluations;
    double time, dt, kinetic_energy, potential_energy, total_energy;
    Vec3 momentum, angular_momentum;
    double temperature, pressure, virial, conserved_energy, shadow_energy;
    double volume, density, megno, lyapunov;
    Booked booked; // by events
    Matrix box, pressure_tensor;
    double thermal_energy; // the kinetic energy, less that of the centre of mass if its momentum is conserved
} Totals;

// Collective. Sets all that follow from the particles. `tally` holds the energies at `now`, and the tensor if
// the box is periodic; its sums are destroyed.
void totals_measure(Totals *totals, const Simulation *simulation, State now, Tally *tally);

// Collective. What the shadow energy adds to the total, at a step of h.
double totals_shadow_correction(Simulation *simulation, State now, const Field *acceleration, double h);
