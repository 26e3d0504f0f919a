// What an integrator is: one constant table of options, properties and functions. To add one, write its file
// and list it in integrator.c (docs/contributing.md).
#pragma once

#include "integrators/advance.h"

typedef enum {
    SYMPLECTIC = 1 << 0,
    SYMMETRIC = 1 << 1,
    IMPLICIT = 1 << 2,
    SECOND_ORDER_ONLY = 1 << 3,    // x'' = a
    POSITION_FORCES_ONLY = 1 << 4, // a does not depend on v
    CONSTANT_STEP_ONLY = 1 << 5,
    DRIFTS = 1 << 6,        // by system_drift, in which drag and thermostats then act
    NO_THERMOSTAT = 1 << 7, // nothing else may change its velocities between steps
    ENDS_ON_STATE = 1 << 8, // a step evaluates the forces at its new positions, and fills the tally there
    POSITIONS_LAG = 1 << 9, // even positions need synchronising
    KICKS = 1 << 10, // and by system_kick, on velocities of the present instant, so that any coupling can act
    RESOLVES_ENCOUNTERS = 1 << 11, // between bodies, whatever time.step is
} IntegratorFlag;

// What may depend on the options.
typedef struct {
    int order;
    // The largest stable omega h on x'' = -omega^2 x, and c h on y' = -c y. Zero for none, infinity for any,
    // NaN where those tests say nothing about the method.
    double oscillation_limit, decay_limit;
    // The shadow energy is E + power h v.grad U + h^2 (curvature v.U''v + force grad U.M^-1.grad U). Zeros if
    // unknown.
    struct {
        double power, curvature, force;
    } shadow;
    bool needs_derivatives;
    int late_vectors; // that it will make only when it needs them
    int inner_steps;  // of a method with two lengths of step; otherwise 0
} IntegratorTraits;

// The omega h at which that many inner Verlet steps turn a mode by `half_turns` x pi.
static inline double resonant_step(int inner_steps, int half_turns) {
    return 2 * inner_steps * sin(M_PI * half_turns / (2 * inner_steps));
}

typedef struct {
    DESCRIPTOR;
    unsigned flags;

    IntegratorTraits (*traits)(const void *self);
    // Declares its state, which on a resume comes back filled. May refuse the system.
    bool (*create)(void *self, System *system, Place place, Error *error);
    // Optional. Called once before the first step, and not on a resume.
    void (*start)(void *self, System *system, double time, Tally *tally);
    // Optional. Called in a restart, once the saved state has been zeroed and before `start`.
    void (*reset)(void *self, System *system);
    // Only for a method that chooses its own steps: the size that it wants next. `cap` has the run's direction.
    double (*propose)(void *self, System *system, double time, double cap);
    // `tally` is NULL unless the method has ENDS_ON_STATE and energies are wanted; so too in `start`.
    void (*step)(void *self, System *system, double time, double h, Tally *tally);
    // Optional. Turns a copy of the system's state into positions and velocities of one instant.
    void (*synchronise)(void *self, System *system, State copy);
    // Optional, where that is dear. Gives a rough state, to last until the next call on the method; and how
    // long ago it was.
    double (*glance)(void *self, System *system, State *state);
    void (*destroy)(void *self); // optional
    const void *constants; // for methods that share their functions: put in the first member of the struct
} IntegratorType;

extern const Catalogue integrator_types;

typedef struct {
    const IntegratorType *type;
    void *self;
    Place place;
    IntegratorTraits traits;
    State synchronised; // scratch, made when it is first needed
} Integrator;

// From `name` or `{name: {options}}`.
bool integrator_read(Integrator *integrator, Value *value, Error *error);

// What the run asks of the method, besides its system.
typedef struct {
    bool varying_step, shadow_energy;
} Demands;

// Refuses a pairing that cannot work, naming one that can.
bool integrator_create(Integrator *integrator, System *system, Demands demands, Error *error);
void integrator_destroy(Integrator *integrator);

void integrator_start(const Integrator *integrator, System *system, double time, Tally *tally);

// For when an event has changed the system's state, which must be that of one instant. It forgets all that came
// before.
void integrator_restart(const Integrator *integrator, System *system, double time);

static inline void integrator_step(const Integrator *integrator, System *system, double time, double h,
                                   Tally *tally) {
    if (system->couplings)
        system->couplings->now.time = time;
    integrator->type->step(integrator->self, system, time, h, tally);
    if (!system->couplings)
        return;
    if (!(integrator->type->flags & DRIFTS))
        system_apply_hook(system, HOOK_MID_DRIFT, h);
    system_apply_hook(system, HOOK_AFTER_STEP, h);
}

// Positions and velocities of one instant: the state itself, or a copy that lasts until the next call.
State integrator_synchronised(Integrator *integrator, System *system);

// Makes them the system's state, after which the method must be restarted or replaced.
void integrator_settle(Integrator *integrator, System *system);
