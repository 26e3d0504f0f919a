// Stormer's central difference (Verlet 1967), x' = 2 x - x_previous + h^2 a, in its form for unequal steps:
//
//     x' = x + h ((x - x_previous) / h_previous + (h_previous + h) a / 2).
//
// The velocity is derived as (x' - x) / h + h a' / 2. Verlet's own central difference would be a step late.
#include "integrators/symplectic/verlet.h"

typedef struct {
    Verlet verlet;
    Field *previous;
} PositionVerlet;

static void step(void *self, System *system, double time, double h, Tally *tally) {
    PositionVerlet *method = self;
    Field *x = system->state.position, *v = system->state.velocity, *a = method->verlet.acceleration;
    double last = method->verlet.last_step;

    // v holds the mean velocity over the step, (x' - x) / h, until the end.
    if (last == 0) {
        COMBINE(system, v, {1, v}, {h / 2, a});
    } else {
        COMBINE(system, v, {1, x}, {-1, method->previous});
        COMBINE(system, v, {1 / last, v}, {(last + h) / 2, a});
    }
    vector_copy(system, method->previous, x);
    system_drift(system, h);
    if (system->couplings) // which may have changed either
        COMBINE(system, method->previous, {1, x}, {-h, v});
    system_accelerate(system, time + h, a, tally);
    COMBINE(system, v, {1, v}, {h / 2, a});
    method->verlet.last_step = h;
}

static bool create(void *self, System *system, Place place, Error *error) {
    ((PositionVerlet *)self)->previous = system_declare_vector(system, INTEGRATOR_OWNER, "previous_position");
    system->carry = (State){0}; // a difference of positions would take the carry for velocity
    return verlet_create(self, system, place, error);
}

const IntegratorType position_verlet = {
    .name = "position_verlet",
    .help = "Verlet as a central difference of positions",
    .size = sizeof(PositionVerlet),
    .flags = VERLET_FLAGS | SYMMETRIC,
    .traits = verlet_traits,
    .create = create,
    .start = verlet_start,
    .step = step,
};
