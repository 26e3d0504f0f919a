// Reversible RESPA (Tuckerman, Berne and Martyna 1992): n Verlet steps of h / n under the fast forces, between
// two kicks of h / 2 by the slow ones. Here the slow forces, n times over, join the fast ones at the ends of
// the outer step, so each kick is still one, and every coupling acts in the inner steps.
//
// The slow kicks resonate with a fast mode that turns by a multiple of pi in an outer step (Biesiadecki and
// Skeel 1993), however many inner steps there are.
#include "integrators/symplectic/verlet.h"

typedef struct {
    Verlet verlet; // whose acceleration is the true one
    int64_t inner_steps;
    Value *slow;
    Field *impulse; // fast + n slow
} Respa;

static const Option options[] = {
    OPTION(Respa, inner_steps, "2", "in each time.step", BETWEEN(1, 1000)),
    OPTION(Respa, slow, OPTIONAL, "the forces or terms that act only at the outer step; without it, [mesh]"),
    {0},
};

static void evaluate(System *system, double time, Pace pace, Field *out, Tally *tally) {
    Request request = system_request(system, time, system->state, out);
    request.pace = pace;
    request.tally = tally;
    system->evaluate(system, &request);
}

static void evaluate_both(void *self, System *system, double time, Tally *tally) {
    const Respa *method = self;
    Field *total = method->verlet.acceleration, *impulse = method->impulse;
    evaluate(system, time, PACE_SLOW, impulse, tally);
    evaluate(system, time, PACE_FAST, total, tally);
    COMBINE(system, total, {1, total}, {1, impulse});
    COMBINE(system, impulse, {1, total}, {(double)method->inner_steps - 1, impulse});
}

static void step(void *self, System *system, double time, double h, Tally *tally) {
    const Respa *method = self;
    const double inner = h / (double)method->inner_steps;
    for (int64_t n = 1; n <= method->inner_steps; n++) {
        system_kick_drift(system, inner / 2, method->impulse, inner);
        if (n < method->inner_steps)
            evaluate(system, time + (double)n * inner, PACE_FAST, method->impulse, NULL);
        else
            evaluate_both(self, system, time + h, tally);
        system_kick(system, inner / 2, method->impulse);
    }
}

static bool create(void *self, System *system, Place place, Error *error) {
    Respa *method = self;
    if (!system->choose_slow)
        return fail_at(error, place, "respa needs forces to divide into slow and fast; use velocity_verlet");
    Value *mesh = value_scalar("mesh", place);
    const bool ok = system->choose_slow(system, method->slow ? method->slow : mesh);
    value_destroy(mesh);
    method->impulse = system_declare_vector(system, INTEGRATOR_OWNER, "impulse");
    return ok && verlet_create(self, system, place, error);
}

// Its limit is the first resonance.
static IntegratorTraits traits(const void *self) {
    const int inner_steps = (int)((const Respa *)self)->inner_steps;
    return (IntegratorTraits){
        .order = 2, .oscillation_limit = resonant_step(inner_steps, 1), .inner_steps = inner_steps};
}

const IntegratorType respa = {
    .name = "respa",
    .help = "Verlet with short steps for the fast forces, and long ones for the slow",
    .options = options,
    .size = sizeof(Respa),
    .flags = VERLET_FLAGS | KICKS | SYMMETRIC,
    .traits = traits,
    .create = create,
    .start = evaluate_both,
    .step = step,
};
