#include "forces/gravity/direct.h"

#include "core/sort.h"
#include "core/threads.h"
#include "forces/radial.h"

#include <string.h>

enum {
    FEW_SOURCES = 128,
    TARGETS_FOR_FEW = 64,
    TARGETS_FOR_MANY = 8
}; // in a grain, of about a microsecond or more

static void gather_sources(DirectSolver *solver, const void *own, void *all, size_t item_size) {
    void *sorted = route_deliver(&solver->by_id, own, item_size);
    comm_gather_all(solver->settings.context->particles->comm, sorted, all, solver->starts, item_size);
    free(sorted);
}

static void plan(DirectSolver *solver) {
    const Particles *particles = solver->settings.context->particles;
    size_t count = particles->store.count, listed = 0;
    direct_destroy(solver);
    *solver = (DirectSolver){
        .settings = solver->settings, .planned = true, .arrangement = particles->store.arrangement};
    solver->indices = NEW(uint32_t, count);
    for (int massless = 0; massless < 2; massless++) {
        solver->massive_count = listed;
        for (uint32_t i = 0; i < count; i++)
            if ((gravity_strengths(&solver->settings)[i] == 0) == massless)
                solver->indices[listed++] = i;
    }
    uint64_t *ids = NEW(uint64_t, solver->massive_count);
    items_gather(ids, particles->id->data, solver->indices, solver->massive_count, sizeof *ids);
    solver->by_id = route_sorting(particles->comm, ids, solver->massive_count);
    solver->in_place = particles->comm->size == 1 && !solver->by_id.arrival_order;
    const size_t massive = solver->massive_count;
    solver->sources_lead = solver->in_place && (massive == 0 || solver->indices[massive - 1] == massive - 1);
    solver->starts = comm_starts(particles->comm, solver->by_id.count_after);
    solver->source_count = (size_t)solver->starts[particles->comm->size];
    solver->source_ids = NEW(int64_t, solver->source_count);
    gather_sources(solver, ids, solver->source_ids, sizeof *ids);
    free(ids);
    solver->own = NEW_ALIGNED(Body, count);
    for (size_t n = 0; n < count; n++)
        solver->own[n].gm =
            solver->settings.constant * gravity_strengths(&solver->settings)[solver->indices[n]];
    solver->pulls = NEW_ALIGNED(Pull, count);
    solver->sources = solver->in_place ? solver->own : NEW_ALIGNED(Body, solver->source_count);
    solver->sorted_pulls = solver->in_place ? solver->pulls : NEW_ALIGNED(Pull, solver->by_id.count_after);
}

static bool is_planned(const DirectSolver *solver) {
    return solver->planned && solver->arrangement == solver->settings.context->particles->store.arrangement;
}

static Bodies update_bodies(DirectSolver *solver, const Request *request) {
    const ForceContext *context = solver->settings.context;
    const Particles *particles = context->particles;
    if (!is_planned(solver))
        plan(solver);
    const Vec3 *positions = request->at.position->vectors;
    const uint32_t *indices = solver->indices;
    Body *own = solver->own;
    for (size_t n = 0, count = particles->store.count; n < count; n++)
        own[n].position = positions[indices[n]];
    if (!solver->in_place) {
        Phase phase = stopwatch_switch(context->stopwatch, PHASE_EXCHANGE);
        gather_sources(solver, solver->own, solver->sources, sizeof(Body));
        stopwatch_switch(context->stopwatch, phase);
    }
    return (Bodies){solver->sources, solver->source_count};
}

static size_t grain_for(Bodies sources) {
    return sources.count < FEW_SOURCES ? TARGETS_FOR_FEW : TARGETS_FOR_MANY;
}

typedef struct {
    P2pKernel *kernel;
    PullLaw law;
    const Body *targets;
    Bodies sources;
    Pull *pulls;
} OneSided;

static void pull_range(const void *context, size_t begin, size_t end) {
    const OneSided *work = context;
    work->kernel(work->law, (Bodies){work->targets + begin, end - begin}, work->sources, work->pulls + begin);
}

__attribute__((noinline)) static void accelerate_any(DirectSolver *solver, const Request *request) {
    const ForceContext *context = solver->settings.context;
    const Particles *particles = context->particles;
    Bodies sources = update_bodies(solver, request);
    size_t count = particles->store.count, massive = solver->massive_count;
    OneSided work = {.kernel = KERNEL_FOR(context->simd, p2p),
                     .law = gravity_law(&solver->settings, request),
                     .targets = sources.first + solver->starts[particles->comm->rank],
                     .sources = sources,
                     .pulls = solver->sorted_pulls};
    if (sources.count >= FEWEST_FOR_BLOCKS)
        block_pairs_pull(particles->comm, context->simd, work.law, sources, solver->starts, &solver->buffers,
                         solver->sorted_pulls);
    else
        threads_for(solver->by_id.count_after, grain_for(sources), pull_range, &work);
    if (!solver->in_place)
        route_backward(&solver->by_id, solver->sorted_pulls, solver->pulls, sizeof(Pull));
    if (count > massive) {
        work.targets = solver->own + massive;
        work.pulls = solver->pulls + massive;
        threads_for(count - massive, grain_for(sources), pull_range, &work);
    }

    bool is_finite = gravity_apply_pulls(request, solver->indices, solver->pulls, 0, count);
    if (!is_finite && work.law.softening2 == 0 && !solver->settings.of_charges)
        for (size_t n = 0; n < count; n++)
            if (!pull_is_finite(solver->pulls[n]))
                gravity_report_collision(solver->own[n].position, particles->id->int64s[solver->indices[n]],
                                         sources, solver->source_ids, request->error);
    if (request->tally)
        gravity_add_energy(&solver->settings, solver->indices, solver->pulls, massive, request->tally);
}

// A vector field of this rank's bodies and of all the sources.
typedef struct {
    const DirectSolver *solver;
    Vec3 *own, *of_sources;
    Vec3 *out;
} Gathered;

static Gathered gather_field(DirectSolver *solver, const Field *field) {
    size_t count = solver->settings.context->particles->store.count;
    if (!solver->vectors)
        solver->vectors = NEW(Vec3, count + solver->source_count);
    Gathered gathered = {.solver = solver, .own = solver->vectors, .of_sources = solver->vectors};
    items_gather(gathered.own, field->data, solver->indices, count, sizeof(Vec3));
    if (!solver->in_place) {
        gathered.of_sources += count;
        gather_sources(solver, gathered.own, gathered.of_sources, sizeof(Vec3));
    }
    return gathered;
}

// Returns whether all the pulls are finite.
static inline bool pull_in_place(const DirectSolver *solver, PullsInPlace pulls, size_t count) {
    bool is_singular = false;
    pulls.softening2 = solver->settings.softening2;
    pulls.sources = (Bodies){solver->sources, solver->source_count};
    pulls.is_singular = &is_singular;
    threads_for(count, grain_for(pulls.sources), KERNEL_FOR(solver->settings.context->simd, p2p_in_place),
                &pulls);
    return !is_singular;
}

// The sources of all ranks, and then this rank's own bodies.
static void line_up(DirectSolver *solver, const Field *field, Vec3 *line) {
    const size_t count = solver->settings.context->particles->store.count;
    const Gathered gathered = gather_field(solver, field);
    memcpy(line, gathered.of_sources, solver->source_count * sizeof *line);
    memcpy(line + solver->source_count, gathered.own, count * sizeof *line);
}

__attribute__((noinline)) static void accelerate_finely(DirectSolver *solver, const Request *request) {
    const Bodies sources = update_bodies(solver, request);
    const size_t count = solver->settings.context->particles->store.count, length = sources.count + count;
    if (!solver->lines)
        solver->lines = NEW(Vec3, 3 * length);
    Vec3 *positions = solver->lines, *remainders = positions + length, *pulls = remainders + length;
    line_up(solver, request->at.position, positions);
    line_up(solver, request->remainder, remainders);
    pull_in_place(solver,
                  (PullsInPlace){.positions = positions,
                                 .remainders = remainders,
                                 .accelerations = pulls,
                                 .first_target = sources.count},
                  count);
    Vec3 *out = request->out->vectors;
    for (size_t n = 0; n < count; n++) {
        const uint32_t i = solver->indices[n];
        out[i] = request->overwrite ? pulls[sources.count + n] : vec3_add(out[i], pulls[sources.count + n]);
    }
}

// A step of a planetary system is so short that copying its bodies would take a third of it.
void direct_accelerate(DirectSolver *solver, const Request *request) {
    const bool is_fine = request->remainder && !request->tally;
    const bool needs_no_copy = is_planned(solver) && solver->sources_lead && request->overwrite &&
                               !request->tally && (is_fine || solver->source_count <= FEW_BODIES);
    const PullsInPlace pulls = {.positions = request->at.position->vectors,
                                .remainders = is_fine ? request->remainder->vectors : NULL,
                                .accelerations = request->out->vectors};
    if (needs_no_copy && pull_in_place(solver, pulls, solver->settings.context->particles->store.count))
        return;
    if (is_fine)
        accelerate_finely(solver, request);
    else
        accelerate_any(solver, request); // which also explains a pull that is not finite
}

static void differentiate_range(const void *context, size_t begin, size_t end) {
    const Gathered *work = context;
    const DirectSolver *solver = work->solver;
    const int64_t *ids = solver->settings.context->particles->id->int64s;
    for (size_t n = begin; n < end; n++) {
        uint32_t i = solver->indices[n];
        for (size_t s = 0; s < solver->source_count; s++) {
            if (solver->source_ids[s] == ids[i])
                continue;
            Vec3 d = vec3_subtract(solver->sources[s].position, solver->own[n].position);
            Vec3 move = vec3_subtract(work->of_sources[s], work->own[n]);
            double inverse2 = 1 / (vec3_dot(d, d) + solver->settings.softening2);
            Vec3 tide = vec3_add_scaled(move, -3 * inverse2 * vec3_dot(d, move), d);
            work->out[i] =
                vec3_add_scaled(work->out[i], solver->sources[s].gm * inverse2 * sqrt(inverse2), tide);
        }
    }
}

void direct_differentiate(DirectSolver *solver, const Request *request, const Direction *direction) {
    Bodies sources = update_bodies(solver, request);
    Gathered moves = gather_field(solver, direction->position);
    moves.out = request->out->vectors;
    threads_for(solver->settings.context->particles->store.count, grain_for(sources), differentiate_range,
                &moves);
}

static void frequency_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Gathered *velocities = context;
    const DirectSolver *solver = velocities->solver;
    const int64_t *ids = solver->settings.context->particles->id->int64s;
    for (size_t n = begin; n < end; n++) {
        double sum = 0;
        for (size_t s = 0; s < solver->source_count; s++) {
            if (solver->source_ids[s] == ids[solver->indices[n]])
                continue;
            Vec3 d = vec3_subtract(solver->sources[s].position, solver->own[n].position);
            Vec3 v = vec3_subtract(velocities->of_sources[s], velocities->own[n]);
            sum += kepler_frequency4(solver->sources[s].gm + solver->own[n].gm,
                                     vec3_dot(d, d) + solver->settings.softening2, vec3_dot(v, v));
        }
        terms[0][n - begin] = n < solver->massive_count ? sum / 2 : sum; // a massive pair is met from both ends
    }
}

void direct_add_frequencies(DirectSolver *solver, const Request *request, ExactSum *sum) {
    update_bodies(solver, request);
    Gathered velocities = gather_field(solver, request->at.velocity);
    exact_sum_over(sum, 1, solver->settings.context->particles->store.count, frequency_terms, &velocities);
}

void direct_destroy(DirectSolver *solver) {
    if (!solver->in_place) {
        free(solver->sources);
        free(solver->sorted_pulls);
    }
    route_destroy(&solver->by_id);
    free(solver->indices);
    free(solver->starts);
    free(solver->source_ids);
    free(solver->own);
    free(solver->pulls);
    free(solver->vectors);
    free(solver->lines);
    free(solver->buffers.computed);
    free(solver->buffers.outgoing);
    free(solver->buffers.incoming);
}
