// Relaxation to the nearest minimum of the potential, by FIRE (Bitzek et al. 2006; Guenole et al. 2020):
// molecular dynamics in which each velocity is steered downhill,
//
//     v += h a,   v = (1 - steering) v + steering |v| a / |a|,   x += h v,
//
// and which stops and steps back whenever v . a < 0. Moves are clipped, so that overlapping particles part
// gently.
//
// A box that relaxes too is one more particle, with the mass of all. Its coordinates are the strain times the
// particles' spacing, and its force is V (P - P0) over that spacing, so its frequencies are like theirs.
#pragma once

#include "core/pause.h"
#include "couplings/pressure_target.h"
#include "integrators/system.h"

typedef struct {
    Value *given;
    double force_tolerance; // or NaN
    int64_t max_steps;
    Value *pressure;
    AxisLink coupling;
} MinimiseSettings;

extern const Option minimise_options[];

// What the run tells the minimiser about its system.
typedef struct {
    double first_step;
    double cutoff; // of its pair forces, or 0; no particle moves more than a fortieth of it in a step
    bool has_frequency;
    double force_unit;
    double time;
    const PressureTarget *pressure; // NULL for a fixed box
    const ForceSet *forces;
} Descent;

typedef struct {
    int64_t steps;
    double largest_force;
    bool has_converged;
} Relaxation;

enum { CURVATURES = 3 };

// All that a later job needs to go on to the same bits. It must not move while it is open.
typedef struct {
    Field *velocity;
    Matrix cell_velocity;
    double first_measure; // of the box
    double h, steering, longest_step;
    int64_t downhill_steps, steps;
    double spacing, path;          // the particles' at the start, and how far they have moved
    double power, speed2;          // v.a and v.v of the last move, weighted by mass; 0 after a retreat
    double curvatures[CURVATURES]; // omega^2 along the last few moves
} Course;

// These declare its state, and withdraw it.
void course_open(Course *course, System *system, bool moves_cell);
void course_close(Course *course, System *system);

// Collective. Moves the positions and leaves the velocities.
Relaxation minimise(Course *course, System *system, const MinimiseSettings *settings, Descent descent,
                    Pause pause);
