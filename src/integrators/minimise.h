// Relaxation to the nearest minimum of the potential, by FIRE (Bitzek et al. 2006; Guenole et al. 2020).
#pragma once

#include "integrators/system.h"

typedef struct {
    Value *given;
    double force_tolerance;
    int64_t max_steps;
} MinimiseSettings;

extern const Option minimise_options[];

typedef struct {
    int64_t steps;
    double largest_force;
} Relaxation;

// Collective. Moves the positions and leaves the velocities. No particle moves further than `longest_move` in a
// step, however hard it is pushed. Forces are in units of `force_unit`.
Relaxation minimise(System *system, const MinimiseSettings *settings, double first_step, double longest_move,
                    double force_unit);
