// What an integrator sees: x'' = a(t, x, v), or x' = a(t, x), for vectors of any length that may be spread over
// ranks. Particles and typed equations both provide it, so each method is written once.
//
// Vectors are Fields, whose arrays may move at any evaluation. A failure sets the system's error and the step
// carries on; the loop ends the run after it.
#pragma once

#include "forces/force.h"

typedef enum { POSITION, VELOCITY } Part;

// A first-order system has only the first part.
typedef struct {
    Field *part[2];
} State;

// The central mass of a planetary system, and the gravity between its bodies.
typedef struct {
    double constant, fixed_gm;
    Vec3 fixed_centre;
} Attraction;

typedef struct System System;
struct System {
    const Comm *comm;
    Fields *fields;
    Error *error;
    int width;      // doubles of a vector for each particle
    int64_t size;   // doubles of a vector over all ranks
    int part_count; // 2 for a second-order system
    State state;
    State carry; // rounding errors of the state, or NULL where they are not kept
    bool velocity_dependent;
    // In the inner product of the masses: the whole Jacobian, and the part that Direction.stable_only leaves.
    bool symmetric, stable_part_symmetric;
    Particles *particles; // NULL for equations
    Attraction attraction;
    bool follows_orbits;        // the method solves each body's orbit about the dominant mass exactly
    const Field *bodies_inside; // int32: of those orbits, if they are nested; see jacobi.h
    Simd simd;

    // Set `out` to a, and to its derivative along a direction, at any trial state.
    void (*evaluate)(System *system, double time, State at, Field *out);
    void (*differentiate)(System *system, double time, State at, const Direction *direction, Field *out);
    // The fastest frequency, as a smooth function of the state that is even in the velocities.
    double (*frequency)(System *system, double time, State at);
    // Applies friction and the thermostat to the velocities, for a time h. NULL when there is neither.
    void (*bathe)(System *system, double h);
};

// Names are unique within a run.
PRINTF_LIKE(3) Field *system_vector(System *system, Lifetime lifetime, const char *name, ...);
State system_state(System *system, Lifetime lifetime, const char *name, int index);
double *system_scalars(System *system, const char *name, size_t count);

static inline void system_accelerate(System *system, double time, Field *out) {
    system->evaluate(system, time, system->state, out);
}

// The derivative of the whole state: (v, a), or a alone.
void system_rate(System *system, double time, State at, State out);

// One part of the state gains h x rate, by a compensated sum where the system keeps a carry.
void system_advance(System *system, Part part, double h, const Field *rate);

static inline void system_kick(System *system, double h, const Field *acceleration) {
    system_advance(system, VELOCITY, h, acceleration);
}

// Friction and the thermostat act in the middle of a drift, which makes a Verlet step BAOAB.
void system_drift(System *system, double h);

// The same as a kick and then a drift, in one pass over memory.
void system_kick_drift(System *system, double kick, const Field *acceleration, double drift);
