#include "forces/gravity/fmm/fmm.h"

#include "core/sort.h"
#include "core/threads.h"
#include "forces/gravity/fmm/build.h"
#include "forces/gravity/fmm/essential.h"
#include "forces/gravity/fmm/upward.h"
#include "forces/gravity/fmm/walk.h"

struct Fmm {
    GravitySettings settings;
    Expansion expansion;
    Tree tree;
    double tolerance;
    int64_t halvings; // of the tolerance, that these bodies need for their error to meet it
    Pull *pulls;
    // The error budget of a body is a fraction of its acceleration in the integrator's previous evaluation.
    Field *last_acceleration;
    int64_t acceleration_exponent; // of 2, in the unit of that field, whose floats have little range
    bool has_estimate;
};

static const Saved saved[] = {
    SAVED(Fmm, halvings), SAVED(Fmm, acceleration_exponent), SAVED(Fmm, has_estimate), {0}};

// With these constants most round or clumped systems need no tuning. Bodies on a line or a ring do, as the
// errors of their cells all have one sign. The measurements are of a Plummer sphere at a tolerance of 1e-3,
// whose error is 3.4e-4 (docs/performance.md has the method).

// One interaction's error, as a part of tolerance x acceleration. Half: 18% slower at 2.1e-4. Twice: 17% faster
// at 5.7e-4.
static const double BUDGET_OF_TOLERANCE = 1.1;
// The opening angle of two cells together, whose series diverges at 1. At 0.7 it is 5% slower; 0.9 gains
// nothing.
static const double WIDEST_ANGLE = 0.8;
// angle^order may be this many times order x tolerance: for the larger of two cells (half: 23% slower; twice:
// 7% faster), and for a cell that meets a single body (half or twice: no change).
static const double CELL_SLACK = 3, ALONE_SLACK = 2;
// The bodies of a leaf, for each order above the first. With AVX2, whose P2P is slow, 4 is 17% faster and 16 is
// 68% slower.
enum { LEAF_BODIES_PER_ORDER = 8 };
// The rounding of P2P in single precision must stay far below the tolerance, also after tuning.
static const double TIGHTEST_IN_SINGLE = 1e-4;
enum { MOST_HALVINGS_IN_SINGLE = 4 };
// Of a body in the tree, its index, pull, work and last acceleration, with their lists' spare capacity.
enum { BYTES_PER_BODY = 84 };

static OpeningRule choose_rule(int order, double softening2, double tolerance) {
    return (OpeningRule){.order = order,
                         .softening2 = softening2,
                         .widest_pair2 = WIDEST_ANGLE * WIDEST_ANGLE,
                         .widest_cell2 = pow(CELL_SLACK * order * tolerance, 2.0 / order),
                         .widest_alone2 = pow(ALONE_SLACK * order * tolerance, 2.0 / order),
                         .cost = (uint32_t)(order * order * order)};
}

// On a Plummer sphere the two solvers take equal times at about 6,000 sources for a tolerance of 1e-3, and
// 60,000 for 1e-7 (scripts/bench crossover). Timing them here would make the results depend on the machine's
// load.
bool fmm_is_faster(const Particles *particles, double tolerance) {
    const double crossover = 6000, at_tolerance = 1e-3;
    return (double)(particles->total - particles->massless) > crossover * pow(at_tolerance / tolerance, 0.25);
}

Fmm *fmm_create(GravitySettings settings, double tolerance, ForceTraits *traits) {
    Fmm *fmm = NEW(Fmm, 1);
    Particles *particles = settings.context->particles;
    int order = (int)lesser(round(2 - log10(tolerance)), HIGHEST_ORDER);
    fmm->settings = settings;
    expansion_prepare(&fmm->expansion, order, settings.softening2);
    fmm->expansion.has_dipoles = settings.of_charges;
    fmm->tree = (Tree){.settings = &fmm->settings,
                       .expansion = &fmm->expansion,
                       .leaf_size = (size_t)LEAF_BODIES_PER_ORDER * (order - 1)};
    fmm->tolerance = tolerance;
    const char *owner = settings.context->owner;
    if (!settings.of_charges)
        fmm->last_acceleration =
            store_declare_field(&particles->store, owner, "last_acceleration", ELEMENT_FLOAT, 1);
    store_declare_record(&particles->store, owner, saved, fmm);
    particles_work(particles);
    traits->capabilities.has_derivatives = false;
    traits->capabilities.remembers_last_call = !settings.of_charges;
    traits->capabilities.is_tunable = true;
    double cell_bytes = sizeof(Cell) + (double)sizeof(double) * fmm->expansion.moment_count;
    traits->cost.bytes_per_particle =
        BYTES_PER_BODY + cell_bytes * CELLS_PER_FULL_LEAF / (double)fmm->tree.leaf_size;
    c_snprintf(traits->description, sizeof traits->description, "fmm of order %d, rms force error within %g",
               order, tolerance);
    return fmm;
}

void fmm_destroy(Fmm *fmm) {
    if (!fmm)
        return;
    tree_destroy(&fmm->tree);
    free(fmm->pulls);
    free(fmm);
}

bool fmm_tune(Fmm *fmm, int halvings) {
    int64_t before = fmm->halvings;
    fmm->halvings = before + halvings > 0 ? before + halvings : 0;
    return fmm->halvings != before;
}

// A power of two near the size of the system.
static double measure_length(const Fmm *fmm, const Field *position) {
    Bounds bounds = particles_bounds(fmm->settings.context->particles, position);
    double size = vec3_norm(vec3_subtract(bounds.high, bounds.low)) + sqrt(fmm->settings.softening2);
    return isnormal(size) ? ldexp(1, ilogb(size)) : 1;
}

static void solve(Fmm *fmm, const Request *request, bool estimated) {
    const ForceContext *context = fmm->settings.context;
    const double tolerance = ldexp(fmm->tolerance, -(int)fmm->halvings);
    const OpeningRule rule = choose_rule(fmm->expansion.order, fmm->settings.softening2, tolerance);
    Phase phase = stopwatch_switch(context->stopwatch, PHASE_SEARCH);
    tree_build(&fmm->tree, request->at.position);
    tree_summarise(&fmm->tree, estimated ? fmm->last_acceleration->floats : NULL,
                   ldexp(BUDGET_OF_TOLERANCE * tolerance, (int)fmm->acceleration_exponent));
    stopwatch_switch(context->stopwatch, PHASE_EXCHANGE);
    tree_fetch_essential(&fmm->tree, &rule);
    stopwatch_switch(context->stopwatch, phase);
    RESIZE(fmm->pulls, context->particles->store.count);
    bool single = context->mixed_precision && !fmm->settings.of_charges &&
                  fmm->tolerance >= TIGHTEST_IN_SINGLE && fmm->halvings <= MOST_HALVINGS_IN_SINGLE;
    tree_walk(&fmm->tree, &rule, gravity_law(&fmm->settings, request), single, fmm->pulls);
}

static void remember_range(const void *context, size_t begin, size_t end) {
    const Fmm *fmm = context;
    const double per_unit = ldexp(1, -(int)fmm->acceleration_exponent);
    for (size_t b = begin; b < end; b++)
        fmm->last_acceleration->floats[fmm->tree.indices[b]] =
            (float)(per_unit * vec3_norm(fmm->pulls[b].acceleration));
}

static void remember_accelerations(Fmm *fmm) {
    threads_for(fmm->settings.context->particles->store.count, STREAMING_GRAIN, remember_range, fmm);
    fmm->has_estimate = true;
}

static bool find_pulls(Fmm *fmm, const Request *request) {
    if (!particles_check_positions(fmm->settings.context->particles, request->at.position, request->error))
        return false;
    const double length = fmm->expansion.length = measure_length(fmm, request->at.position);
    if (fmm->settings.of_charges) {
        solve(fmm, request, false);
        return true;
    }
    if (!fmm->has_estimate) { // the first estimate comes from the opening angle alone
        solve(fmm, request, false);
        double typical =
            fmm->settings.constant * particles_total_mass(fmm->settings.context->particles) / length / length;
        fmm->acceleration_exponent = isnormal(typical) ? ilogb(typical) : 0;
        remember_accelerations(fmm);
    }
    solve(fmm, request, true);
    return true;
}

// Bodies at one point share a leaf.
static void report_collisions(const Fmm *fmm, Error *error) {
    const Tree *tree = &fmm->tree;
    for (const Cell *leaf = tree->cells.items; leaf < tree->cells.items + tree->cells.count; leaf++) {
        if (leaf->child != LEAF || !leaf->targets)
            continue;
        int64_t *ids = NEW(int64_t, leaf->targets);
        items_gather(ids, fmm->settings.context->particles->id->data, tree->indices + leaf->first,
                     leaf->targets, sizeof *ids);
        for (size_t b = 0; b < leaf->targets; b++)
            gravity_report_collision(tree->bodies.items[leaf->first + b].position, ids[b],
                                     tree_sources(tree, leaf), ids, error);
        free(ids);
    }
}

void fmm_accelerate(Fmm *fmm, const Request *request) {
    if (!find_pulls(fmm, request))
        return;
    const Particles *particles = fmm->settings.context->particles;
    size_t count = particles->store.count;
    bool finite = true;
#pragma omp parallel for reduction(& : finite) if (count > STREAMING_GRAIN)
    for (size_t b = 0; b < count; b += STREAMING_GRAIN)
        finite &= gravity_apply_pulls(request, fmm->tree.indices, fmm->pulls, b,
                                      b + STREAMING_GRAIN < count ? b + STREAMING_GRAIN : count);
    if (!finite && fmm->settings.softening2 == 0 && !fmm->settings.of_charges)
        report_collisions(fmm, request->error);
    if (!request->is_observation && fmm->last_acceleration)
        remember_accelerations(fmm);
    if (request->tally)
        gravity_add_energy(&fmm->settings, fmm->tree.indices, fmm->pulls, count, request->tally);
}
