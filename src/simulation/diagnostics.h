// The rows of diagnostics.h5: totals over all particles, summed exactly, or the state of typed equations.
#pragma once

#include "io/series.h"
#include "simulation/orbits.h"

// In the user's units. The temperature and what follows it are not recorded in every run.
typedef struct {
    int64_t step, force_evaluations;
    double time, dt, kinetic_energy, potential_energy, total_energy;
    Vec3 momentum, angular_momentum;
    double temperature, pressure, virial, conserved_energy, shadow_energy;
} Totals;

// What the rows have shown so far. Checkpoints hold it as it lies, so members are doubles, and new ones go at
// the end.
typedef struct {
    double first_energy, first_kinetic, most_kinetic, mass_and_inertia[2];
    Vec3 first_momentum, first_angular_momentum;
    double energy_change, momentum_change, angular_momentum_change; // the largest
    double first_force_error, last_force_error;                     // of an approximate solver, or NaN
} Conservation;

// The largest changes, relative to the first energy, and to what the momenta would be if nothing cancelled.
typedef struct {
    double energy, momentum, angular_momentum;
} ConservationErrors;

// Starts zeroed, and must not move once opened.
typedef struct {
    Series series;
    Simulation *simulation;
    Orbits orbits;
    Totals totals;
    double *extras;               // the Runge-Lenz vectors, or the state of equations
    LIST(const void *) addresses; // of each dataset's values
    Conservation *conservation;
} Diagnostics;

// All are collective.
bool diagnostics_open(Diagnostics *diagnostics, Simulation *simulation, const char *directory,
                      Provenance provenance);
void diagnostics_destroy(Diagnostics *diagnostics);

// `tally` holds the energies at `now`. `acceleration` is needed for the shadow energy.
bool diagnostics_append(Diagnostics *diagnostics, State now, Tally *tally, const Field *acceleration,
                        bool regular);

// Compares an approximate solver with direct summation, and records the result with the rows.
void diagnostics_measure_forces(Diagnostics *diagnostics, State now);
void diagnostics_set_attributes(Diagnostics *diagnostics, double loop_seconds, bool finished);
ConservationErrors diagnostics_conservation_errors(const Diagnostics *diagnostics);
