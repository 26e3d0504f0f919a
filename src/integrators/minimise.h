// Relaxation to the nearest minimum of the potential, by FIRE (Bitzek et al. 2006; Guenole et al. 2020).
#pragma once

#include "core/pause.h"
#include "integrators/system.h"

typedef struct {
    Value *given;
    double force_tolerance; // or NaN
    int64_t max_steps;
} MinimiseSettings;

extern const Option minimise_options[];

// What the run tells the minimiser about its system.
typedef struct {
    double first_step;
    double cutoff; // of its pair forces, or 0; no particle moves more than a fortieth of it in a step
    bool has_frequency;
    double force_unit;
} Descent;

typedef struct {
    int64_t steps;
    double largest_force;
    bool has_converged;
} Relaxation;

// Collective. Moves the positions and leaves the velocities. After a pause that stopped it, it continues from
// what the system's fields hold.
Relaxation minimise(System *system, const MinimiseSettings *settings, Descent descent, Pause pause);
