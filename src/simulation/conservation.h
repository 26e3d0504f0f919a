// What the rows of diagnostics show about the quantities that a run should conserve.
#pragma once

#include "simulation/totals.h"

typedef struct {
    double first_energy, first_kinetic, most_kinetic;
    double mass, inertia; // about the origin, at the start
    Vec3 first_momentum, first_angular_momentum;
    double energy_change, momentum_change, angular_momentum_change; // the largest
    double first_force_error, last_force_error;                     // NaN if no force has a plain twin
    bool knows_thermal; // false from an early checkpoint of format 1, which lacks the members from here on
    double first_thermal, most_thermal, last_time;
    double energy_excess; // the largest change that the forces and the method do not explain
    double lost_between[2];
    bool has_lost_energy, has_warned;
} Conservation;

void conservation_declare(Conservation *kept, Store *store);

// The largest changes, relative to the first energy, and to what the momenta would be if nothing cancelled.
typedef struct {
    double energy, momentum, angular_momentum;
} ConservationErrors;

// Collective. Takes the totals at the start of a stage as those to conserve.
void conservation_begin(Conservation *kept, const Particles *particles, const Totals *totals, State now);

// Collective. Takes in a row, and warns once if the energy is plainly not conserved.
void conservation_track(Conservation *kept, Simulation *simulation, const Totals *totals);
ConservationErrors conservation_errors(const Conservation *kept, const Units *units);
