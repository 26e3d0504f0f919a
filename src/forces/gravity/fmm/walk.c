// The downward pass. Each target cell takes a list of source cells from its parent, settles those that it can,
// and hands the rest to its children with the field so far.
#include "forces/gravity/fmm/opening.h"

#include "core/threads.h"
#include "particles/hilbert.h"

#include <string.h>

enum { JOBS_PER_THREAD = 16 };

typedef LIST(uint32_t) Indices;

// A cell's inheritance. Its candidates are the top of the walker's stack.
typedef struct {
    uint32_t cell;
    size_t candidate_count;
    double work; // for each body, in pairs of bodies
    double *field;
} Visit;

typedef struct {
    Visit visit;
    uint32_t *candidates;
} Job;

typedef struct {
    const Tree *tree;
    const OpeningRule *rule;
    PullLaw law;
    bool single_precision;
    Pull *pulls;
    float *work;
    size_t job_size; // cells with no more bodies than this are left as jobs
    LIST(Job) jobs;
} Walk;

typedef struct {
    Walk *walk;
    Indices stack, queue, far, near;
    LIST(Bodies) spans;
    LIST(Body) scratch;
} Walker;

// Sorts the candidates, and those of their descendants that are reached, into far cells, near leaves, and
// candidates for the children, which go on the stack. Appends without branches, as the verdicts cannot be
// predicted.
static void classify(Walker *walker, Visit visit) {
    const Cell *cells = walker->walk->tree->cells.items, *target = &cells[visit.cell];
    const OpeningRule rule = *walker->walk->rule;
    size_t queued = visit.candidate_count, far = 0, near = 0, deferred = walker->stack.count;
    LIST_RESERVE(walker->queue, queued);
    memcpy(walker->queue.items, walker->stack.items + deferred - queued, queued * sizeof(uint32_t));
    for (size_t next = 0, end = queued; next < end; end = queued) {
        size_t round = end - next;
        uint32_t *queue = LIST_RESERVE(walker->queue, queued + 2 * round),
                 *stack = LIST_RESERVE(walker->stack, deferred + 2 * round);
        uint32_t *fars = LIST_RESERVE(walker->far, far + round),
                 *nears = LIST_RESERVE(walker->near, near + round);
        for (; next < end; next++) {
            uint32_t s = queue[next], child = cells[s].child;
            if (!cells[s].sources)
                continue;
            unsigned verdict = opening_verdict(&rule, target, &cells[s]);
            if (verdict == (OPEN_SOURCE | OPEN_TARGET)) {
                stack[deferred++] = child;
                stack[deferred++] = child + 1;
                continue;
            }
            fars[far] = nears[near] = stack[deferred] = s;
            queue[queued] = child;
            queue[queued + 1] = child + 1;
            far += verdict / EXPAND;
            near += verdict == 0;
            deferred += verdict / OPEN_TARGET & 1;
            queued += 2 * (verdict & OPEN_SOURCE);
        }
    }
    walker->stack.count = deferred;
    walker->far.count = far;
    walker->near.count = near;
}

// Returns the number of sources.
static size_t add_near(Walker *walker, const Cell *leaf, Pull *pulls) {
    const Walk *walk = walker->walk;
    const Tree *tree = walk->tree;
    size_t source_count = leaf->sources;
    double gm = *tree_moments(tree, 0);
    walker->spans.count = 0;
    LIST_PUSH(walker->spans, tree_sources(tree, leaf));
    double reach = 0;
    for (size_t n = 0; n < walker->near.count; n++) {
        const Cell *source = &tree->cells.items[walker->near.items[n]];
        if (source == leaf)
            continue;
        LIST_PUSH(walker->spans, tree_sources(tree, source));
        source_count += source->sources;
        reach = greater(reach, source->radius);
    }
    // Single precision places a body to 1e-7 of the leaf's size, which only softening makes harmless.
    double softening = sqrt(walk->law.softening2);
    bool single =
        walk->single_precision && softening > 0.01 * leaf->radius && softening > 1e-6 * reach && gm > 0;
    NearField near = {{tree->bodies.items + leaf->first, leaf->targets},
                      walker->spans.items,
                      walker->spans.count,
                      softening,
                      gm,
                      LIST_RESERVE(walker->scratch, leaf->targets + source_count)};
    Simd simd = tree->settings->context->simd;
    (single ? KERNEL_FOR(simd, pull_near_single) : KERNEL_FOR(simd, pull_near))(walk->law, &near, pulls);
    return source_count;
}

static void finish_leaf(Walker *walker, Visit visit) {
    const Walk *walk = walker->walk;
    const Tree *tree = walk->tree;
    const Cell *leaf = &tree->cells.items[visit.cell];
    Pull *pulls = walk->pulls + leaf->first;
    visit.work += (double)add_near(walker, leaf, pulls);
    KERNEL_FOR(tree->settings->context->simd, expansion_add_pulls)
    (tree->expansion, visit.field, leaf->centre, (Bodies){tree->bodies.items + leaf->first, leaf->targets},
     walk->law.with_depth, pulls);
    for (size_t b = leaf->first; b < leaf->first + leaf->targets; b++)
        walk->work[tree->indices[b]] = (float)visit.work;
}

static void descend(Walker *walker, Visit visit, bool leaving_jobs) {
    Walk *walk = walker->walk;
    const Tree *tree = walk->tree;
    const Expansion *expansion = tree->expansion;
    const Cell *cell = &tree->cells.items[visit.cell];
    size_t inherited = walker->stack.count;
    if (leaving_jobs && cell->targets <= walk->job_size) {
        visit.field = memory_copy(visit.field, expansion->field_count, sizeof(double));
        LIST_PUSH(walk->jobs, (Job){visit, memory_copy(walker->stack.items + inherited - visit.candidate_count,
                                                       visit.candidate_count, sizeof(uint32_t))});
        return;
    }
    classify(walker, visit);
    FarField far = {walker->far.items, walker->far.count, tree->cells.items->centre.at, tree->moments.items,
                    sizeof(Cell) / sizeof(double)};
    if (far.count)
        KERNEL_FOR(tree->settings->context->simd, expansion_add_far)
        (expansion, &far, cell->centre, walk->law.with_depth, visit.field);
    visit.work += (double)far.count * walk->rule->fewest_pairs / cell->targets;
    if (cell->child == LEAF)
        finish_leaf(walker, visit);
    for (uint32_t child = cell->child; cell->child != LEAF && child < cell->child + 2; child++) {
        if (!tree->cells.items[child].targets)
            continue;
        double field[expansion->field_count];
        expansion_shift_field(expansion, visit.field,
                              vec3_subtract(tree->cells.items[child].centre, cell->centre), field);
        descend(walker, (Visit){child, walker->stack.count - inherited, visit.work, field}, leaving_jobs);
    }
    walker->stack.count = inherited;
}

static void run_job(Walk *walk, Job job, bool leaving_jobs) {
    Walker walker = {walk, {job.candidates, job.visit.candidate_count, job.visit.candidate_count}};
    descend(&walker, job.visit, leaving_jobs);
    free(job.visit.field);
    free(walker.stack.items);
    free(walker.queue.items);
    free(walker.far.items);
    free(walker.near.items);
    free(walker.spans.items);
    free(walker.scratch.items);
}

void tree_walk(const Tree *tree, const OpeningRule *rule, PullLaw law, bool single_precision, Pull *pulls) {
    size_t count = tree->cells.items[0].targets;
    if (!count)
        return;
    Walk walk = {tree,
                 rule,
                 law,
                 single_precision,
                 pulls,
                 particles_work(tree->settings->context->particles)->floats,
                 count / JOBS_PER_THREAD / threads_count()};
    run_job(&walk, (Job){{0, 1, 0, NEW(double, tree->expansion->field_count)}, NEW(uint32_t, 1)}, true);
#pragma omp parallel for schedule(dynamic)
    for (size_t j = 0; j < walk.jobs.count; j++)
        run_job(&walk, walk.jobs.items[j], false);
    free(walk.jobs.items);
}
