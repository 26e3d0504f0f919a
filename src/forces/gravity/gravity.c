#include "forces/gravity/direct.h"
#include "forces/gravity/fmm/fmm.h"

typedef enum { SOLVER_AUTO, SOLVER_DIRECT, SOLVER_FMM } SolverChoice;
static const char *const solver_names[] = {"auto", "direct", "fmm", NULL};

typedef struct {
    SolverChoice solver;
    double softening, tolerance, G;
    DirectSolver direct;
    bool prefers_fmm; // to direct summation, as judged when the run began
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

// For each body under either solver, and for each source that direct summation gives every rank. The estimate
// is 300 MB for a million bodies under fmm, which take 270, and about twice too high for 60,000 on one rank
// without it.
enum { BYTES_PER_BODY = 100, BYTES_PER_GATHERED_SOURCE = 64 };

static void describe(const void *self, const Units *units, ForceTraits *traits) {
    const Gravity *gravity = self;
    traits->physics.gravity.constant = isnan(gravity->G) ? units->gravity : gravity->G;
    traits->physics.gravity.softening = gravity->softening;
    traits->physics.conserves_momentum = true;
    traits->capabilities.can_overwrite = true;
    traits->cost.least_bytes_per_particle = BYTES_PER_BODY;
}

// A run keeps the solver that it began with, even if a later version would choose the other.
static bool chooses_fmm(Gravity *gravity, const ForceContext *context) {
    static const Saved saved[] = {SAVED(Gravity, prefers_fmm), {0}};
    if (gravity->solver != SOLVER_AUTO)
        return gravity->solver == SOLVER_FMM;
    if (gravity->softening == 0 || context->needs_derivatives)
        return false;
    gravity->prefers_fmm = fmm_is_faster(context->particles, gravity->tolerance);
    store_declare_record(&context->particles->store, context->owner, saved, gravity);
    return gravity->prefers_fmm;
}

static void describe_direct(const Particles *particles, ForceTraits *traits) {
    const double sources = (double)(particles->total - particles->massless);
    traits->accuracy = DIRECT_ACCURACY;
    traits->cost.derivative_pairs = sources;
    traits->cost.bytes_per_particle = BYTES_PER_BODY + block_pairs_bytes_per_body((size_t)sources) * sources /
                                                           greater((double)particles->total, 1);
    traits->cost.bytes_per_rank = BYTES_PER_GATHERED_SOURCE * sources;
    c_snprintf(traits->description, sizeof traits->description, "direct summation, exact");
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Gravity *gravity = self;
    if (box_any_periodic(&context->particles->box))
        return fail_at(error, given->key_place, "gravity has no periodic sum; set box: {periodic: false}");
    if (gravity->solver == SOLVER_FMM && context->needs_derivatives)
        return fail_at(error, value_place_of(given, "solver"),
                       "fmm " NO_DERIVATIVES "; use solver: direct, or velocity_verlet with a fixed step");
    GravitySettings settings = {.context = context,
                                .constant = traits->physics.gravity.constant,
                                .softening2 = gravity->softening * gravity->softening};
    gravity->direct.settings = settings;
    if (!chooses_fmm(gravity, context)) {
        describe_direct(context->particles, traits);
        return true;
    }
    traits->accuracy = (Accuracy){.tolerance = gravity->tolerance,
                                  .sample_size = FMM_SAMPLE_SIZE,
                                  .likely_cause = "fmm does not suit these bodies; use solver: direct"};
    gravity->fmm = fmm_create(settings, gravity->tolerance, traits);
    return true;
}

static void accelerate(void *self, const Request *request) {
    Gravity *gravity = self;
    if (gravity->fmm)
        fmm_accelerate(gravity->fmm, request);
    else
        direct_accelerate(&gravity->direct, request);
}

static void differentiate(void *self, const Request *request, const Direction *direction) {
    if (!direction->alone)
        direct_differentiate(&((Gravity *)self)->direct, request, direction);
}

static void add_frequencies(void *self, const Request *request, ExactSum *sum) {
    direct_add_frequencies(&((Gravity *)self)->direct, request, sum);
}

typedef struct {
    const Particles *particles;
    const Vec3 *positions;
    const Sampled *sampled;
    double constant, softening2, scale_share;
} PlainPulls;

static void plain_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const PlainPulls pulls = *(const PlainPulls *)context;
    const double *masses = pulls.particles->mass->doubles;
    const Vec3 target = pulls.sampled->position;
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
static void add_plain(const void *self, const Request *request, const Sampled *sampled, PlainSum *sum) {
    const Gravity *gravity = self;
    const GravitySettings *settings = &gravity->direct.settings;
    PlainPulls pulls = {.particles = settings->context->particles,
                        .positions = request->at.position->vectors,
                        .sampled = sampled,
                        .constant = settings->constant,
                        .softening2 = settings->softening2,
                        .scale_share = gravity->fmm ? FMM_LEAST_NET : 1};
    exact_sum_over((ExactSum *)sum, sizeof *sum / sizeof(ExactSum), pulls.particles->store.count, plain_terms,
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
    .group = GROUP_LONG_RANGE,
    .describe = describe,
    .create = create,
    .accelerate = accelerate,
    .differentiate = differentiate,
    .add_frequencies = add_frequencies,
    .add_plain = add_plain,
    .tune = tune,
    .destroy = destroy,

};
