#include "forces/gravity/direct.h"
#include "forces/gravity/fmm/fmm.h"

#include <stdio.h>

typedef enum { SOLVER_AUTO, SOLVER_DIRECT, SOLVER_FMM } SolverChoice;
static const char *const solver_names[] = {"auto", "direct", "fmm", NULL};

typedef struct {
    SolverChoice solver;
    double softening, tolerance, G;
    DirectSolver direct;
    Fmm *fmm;
} Gravity;

static const Option options[] = {
    OPTION(Gravity, solver, "auto", "auto takes fmm for a softened run where it is faster",
           .choices = solver_names),
    OPTION(Gravity, softening, "0", "Plummer length", NOT_NEGATIVE),
    OPTION(Gravity, tolerance, "0.001", "rms relative force error of fmm", BETWEEN(1e-7, 1e-2)),
    OPTION(Gravity, G, OPTIONAL, "the gravitational constant; without it, that of the units", POSITIVE),
    {0},
};

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Gravity *gravity = self;
    const Particles *particles = context->particles;
    if (box_any_periodic(&particles->box))
        return fail_at(error, given->key_place, "gravity has no periodic sum; set box: {periodic: false}");
    if (gravity->solver == SOLVER_FMM && context->needs_derivatives)
        return fail_at(error, value_place_of(given, "solver"),
                       "fmm gives no derivatives of the force, which implicit integrators, time.control and "
                       "shadow_energy need; use solver: direct, or velocity_verlet with a fixed step");
    int64_t sources = particles->total - particles->massless;
    if (gravity->solver == SOLVER_AUTO && gravity->softening > 0 && !context->needs_derivatives &&
        fmm_is_faster(context, gravity->tolerance))
        gravity->solver = SOLVER_FMM;

    traits->gravitational_constant = isnan(gravity->G) ? context->units->gravity : gravity->G;
    traits->can_overwrite = traits->conserves_momentum = true;
    GravitySettings settings = {context, traits->gravitational_constant,
                                gravity->softening * gravity->softening};
    if (gravity->solver == SOLVER_FMM) {
        gravity->fmm = fmm_create(settings, gravity->tolerance, traits);
        traits->derivative_cost = INFINITY;
        return true;
    }
    gravity->direct.settings = settings;
    traits->derivative_cost = (double)sources;
    traits->bytes_per_particle =
        100 + tiles_bytes_per_body((size_t)sources) * (double)sources / (double)particles->total;
    traits->bytes_per_rank = 64 * (double)sources;
    snprintf(traits->description, sizeof traits->description, "direct summation, exact");
    return true;
}

static void accelerate(void *self, const Evaluation *evaluation) {
    Gravity *gravity = self;
    if (gravity->fmm)
        fmm_accelerate(gravity->fmm, evaluation);
    else
        direct_accelerate(&gravity->direct, evaluation);
}

static void differentiate(void *self, const Evaluation *evaluation, const Direction *direction) {
    if (!direction->alone)
        direct_differentiate(&((Gravity *)self)->direct, evaluation, direction);
}

static void add_frequencies(void *self, const Evaluation *evaluation, ExactSum *sum) {
    direct_add_frequencies(&((Gravity *)self)->direct, evaluation, sum);
}

static double measure_error(void *self, const Evaluation *evaluation) {
    Gravity *gravity = self;
    return gravity->fmm ? fmm_measure_error(gravity->fmm, evaluation) : NAN;
}

static void destroy(void *self) {
    Gravity *gravity = self;
    direct_destroy(&gravity->direct);
    fmm_destroy(gravity->fmm);
}

const ForceType gravity_force = {
    .name = "gravity",
    .help = "Newtonian gravity between all particles, by direct summation or fast multipoles",
    .options = options,
    .size = sizeof(Gravity),
    .create = create,
    .accelerate = accelerate,
    .differentiate = differentiate,
    .add_frequencies = add_frequencies,
    .measure_error = measure_error,
    .destroy = destroy,
    .least_bytes_per_particle = 100,
};
