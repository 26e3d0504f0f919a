// What an integrator sees: x'' = a(t, x, v), or x' = a(t, x), for vectors of any length that may be spread over
// ranks. Particles and typed equations both provide it, so each method is written once.
//
// Vectors are Fields, whose arrays may move at any evaluation. A failure sets the system's error and the step
// carries on; the loop ends the run after it.
#pragma once

#include "couplings/coupling_set.h"
#include "forces/request.h"

// Where an adaptive step shrank without end. The culprit is an id, or the index of a variable.
typedef struct {
    bool has_happened;
    double time;
    double crawling_step;    // if instead it has stayed this short
    int64_t culprit, puller; // either may be NO_PARTICLE
} Stall;

typedef struct System System;
struct System {
    const Comm *comm;
    Store *store;
    Error *error;
    int width;      // doubles of a vector for each particle
    int64_t size;   // doubles of a vector over all ranks
    int part_count; // 2 for a second-order system
    State state;
    State own_state; // that the method steps in place of that, if it has other coordinates
    State carry;     // rounding errors of the state, or NULL where they are not kept
    bool velocity_dependent, may_depend_on_time, may_have_jumps;
    bool single_precision;       // some forces may be rounded to it
    bool is_grainy;              // as ForceCapabilities has it
    double roughness;            // of the forces, as a part of the largest: their jumps, and approximations
    bool has_approximate_forces; // from a tree or a mesh
    bool has_close_range_forces; // besides gravity, that may be strong between a body and one that passes it
    int64_t followed_body;       // by a force that is strong only near it; or NO_PARTICLE
    // In the inner product of the masses: the whole Jacobian, and the part that Direction.stable_only leaves.
    bool symmetric, stable_part_symmetric;
    Particles *particles; // NULL for equations
    Attraction attraction;
    bool follows_orbits;                // the method solves each body's orbit about the dominant mass exactly
    const Field *bodies_inside;         // int32: of those orbits, if they are nested; see jacobi.h
    const Field *starting_acceleration; // where the method's start leaves it, if it does
    CouplingSet *couplings;             // NULL if there are none
    Constraints *constraints;           // likewise
    Simd simd;
    Stall stall;

    // Set request.out to a, and to its derivative along a direction, at any trial state.
    void (*evaluate)(System *system, Request *request);
    void (*differentiate)(System *system, Request *request, const Direction *direction);
    // The fastest frequency, as a smooth function of the state that is even in the velocities.
    double (*frequency)(System *system, const Request *request);
    // Says which forces act at PACE_SLOW. NULL for equations.
    bool (*choose_slow)(System *system, Value *names);
};

#define SYSTEM_OWNER "system"
#define INTEGRATOR_OWNER "integrator"

// Vectors that checkpoints hold. A state's are NAME_position and NAME_velocity.
Field *system_declare_vector(System *system, const char *owner, const char *name);
State system_declare_state(System *system, const char *owner, const char *name);

// Vectors that hold nothing from one step to the next.
Field *system_scratch(System *system);
State system_scratch_state(System *system);

static inline Request system_request(const System *system, double time, State at, Field *out) {
    return (Request){.time = time, .at = at, .out = out, .error = system->error};
}

static inline void system_evaluate(System *system, double time, State at, Field *out) {
    Request request = system_request(system, time, at, out);
    system->evaluate(system, &request);
}

// At the system's own state. `tally` may be NULL.
static inline void system_accelerate(System *system, double time, Field *out, Tally *tally) {
    Request request = system_request(system, time, system->state, out);
    request.tally = tally;
    system->evaluate(system, &request);
}

static inline void system_differentiate(System *system, double time, State at, const Direction *direction,
                                        Field *out) {
    Request request = system_request(system, time, at, out);
    system->differentiate(system, &request, direction);
}

static inline double system_frequency(System *system, double time, State at) {
    Request request = system_request(system, time, at, NULL);
    return system->frequency(system, &request);
}

static inline bool system_uses_hook(const System *system, Hook hook) {
    return system->couplings && system->couplings->uses[hook];
}

static inline void system_apply_hook(const System *system, Hook hook, double h) {
    if (system_uses_hook(system, hook))
        coupling_set_apply(system->couplings, hook, h);
}
