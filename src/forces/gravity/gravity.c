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

// The error of fmm differs much from body to body, and this many give its rms to about a tenth.
enum { FMM_SAMPLE_SIZE = 512 };
static const double FMM_LEAST_NET = 1e-3;
static const Accuracy DIRECT_ACCURACY = {.tolerance = 1e-12,
                                         .sample_size = 32,
                                         .likely_cause =
                                             "its numbers are beyond the range of a double; use other units"};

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
        fmm_is_preferred(context, gravity->tolerance))
        gravity->solver = SOLVER_FMM;

    traits->gravitational_constant = isnan(gravity->G) ? context->units->gravity : gravity->G;
    traits->softening = gravity->softening;
    traits->can_overwrite = traits->conserves_momentum = true;
    GravitySettings settings = {context, traits->gravitational_constant,
                                gravity->softening * gravity->softening};
    gravity->direct.settings = settings;
    if (gravity->solver == SOLVER_FMM) {
        traits->accuracy = (Accuracy){.tolerance = gravity->tolerance,
                                      .sample_size = FMM_SAMPLE_SIZE,
                                      .likely_cause = "fmm does not suit these bodies; use solver: direct",
                                      .is_tunable = true};
        gravity->fmm = fmm_create(settings, gravity->tolerance, traits);
        traits->derivative_cost = INFINITY;
        return true;
    }
    traits->accuracy = DIRECT_ACCURACY;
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

typedef struct {
    const Particles *particles;
    const Vec3 *positions;
    const Specimen *specimen;
    double constant, softening2, scale_share;
} PlainPulls;

static void plain_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const PlainPulls pulls = *(const PlainPulls *)context;
    const double *masses = pulls.particles->mass->doubles;
    const Vec3 target = pulls.specimen->position;
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        double x = pulls.positions[i].x - target.x, y = pulls.positions[i].y - target.y,
               z = pulls.positions[i].z - target.z;
        double apart2 = x * x + y * y + z * z, r2 = apart2 + pulls.softening2, r = sqrt(r2);
        double rate = apart2 > 0 ? pulls.constant * masses[i] / (r2 * r) : 0;
        terms[0][i - begin] = rate * x;
        terms[1][i - begin] = rate * y;
        terms[2][i - begin] = rate * z;
        terms[3][i - begin] = pulls.scale_share * rate * r;
    }
}

// Rounding goes with the sizes of the single pulls. The error of fmm is judged against their sum, unless that
// cancels to below FMM_LEAST_NET of them.
static void add_plain(const void *self, const Evaluation *evaluation, const Specimen *specimen, PlainSum *sum) {
    const Gravity *gravity = self;
    const GravitySettings *settings = &gravity->direct.settings;
    PlainPulls pulls = {.particles = settings->context->particles,
                        .positions = evaluation->position->vectors,
                        .specimen = specimen,
                        .constant = settings->constant,
                        .softening2 = settings->softening2,
                        .scale_share = gravity->fmm ? FMM_LEAST_NET : 1};
    exact_sum_over((ExactSum *)sum, sizeof *sum / sizeof(ExactSum), pulls.particles->fields.count, plain_terms,
                   &pulls);
}

static bool tune(void *self, int halvings) {
    return fmm_tune(((Gravity *)self)->fmm, halvings);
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
    .add_plain = add_plain,
    .tune = tune,
    .destroy = destroy,
    .least_bytes_per_particle = 100,
};
