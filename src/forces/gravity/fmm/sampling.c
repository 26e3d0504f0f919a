// Direct summation for a sample of bodies, without gathering the sources: every rank adds up the pulls of its
// own leaves on the whole sample, in whole quanta, so that the totals do not depend on the decomposition.
#include "forces/gravity/fmm/fmm.h"

#include "core/random.h"

enum { SAMPLE_SIZE = 1024, TARGETS_AT_ONCE = 64 };

typedef struct {
    Body body;
    Vec3 approximation;
} Sample;

static Sample *gather_sample(const Tree *tree, const Pull *pulls, size_t *count) {
    const ForceContext *context = tree->settings->context;
    const Particles *particles = context->particles;
    LIST(Sample) mine = {0};
    for (size_t b = 0; b < particles->fields.count; b++) {
        Random random = random_stream(context->seed, RANDOM_SAMPLE, particles->id->int64s[tree->indices[b]], 0);
        if (random_uniform(&random) * (double)particles->total < SAMPLE_SIZE &&
            vec3_norm(pulls[b].acceleration) > 0)
            LIST_PUSH(mine, (Sample){tree->bodies.items[b], pulls[b].acceleration});
    }
    int64_t *starts = comm_starts(particles->comm, mine.count);
    *count = (size_t)starts[particles->comm->size];
    Sample *all = NEW(Sample, *count);
    comm_gather_all(particles->comm, mine.items, all, starts, sizeof *all);
    free(starts);
    free(mine.items);
    return all;
}

static double quantum_for(const Sample *sample) {
    return 0x1p-40 * vec3_norm(sample->approximation);
}

static void add_own_leaves(const Tree *tree, const Sample *samples, size_t count, int64_t (*quanta)[3]) {
    PullKernel *kernel = KERNEL_FOR(tree->settings->context->simd, pull);
    // A trace of softening makes a body's pull on itself zero, where it would be undefined.
    PullLaw law = {greater(tree->settings->softening2, 1e-160)};
    Body targets[TARGETS_AT_ONCE];
    Pull pulls[TARGETS_AT_ONCE];
    double scales[TARGETS_AT_ONCE];
    for (size_t n = 0; n < count; n++) {
        targets[n] = samples[n].body;
        scales[n] = 1 / quantum_for(&samples[n]);
    }
    for (const Cell *leaf = tree->cells.items; leaf < tree->cells.items + tree->cells.count; leaf++) {
        if (leaf->child != LEAF || !leaf->targets)
            continue;
        kernel(law, (Bodies){targets, count}, tree_sources(tree, leaf), pulls);
        for (size_t n = 0; n < count; n++)
            for (int k = 0; k < 3; k++) {
                double part = greater(lesser(pulls[n].acceleration.at[k] * scales[n], 0x1p62), -0x1p62);
                quanta[n][k] = (int64_t)((uint64_t)quanta[n][k] + (uint64_t)(int64_t)part);
            }
    }
}

double tree_sample_error(const Tree *tree, const Pull *pulls) {
    size_t count;
    Sample *samples = gather_sample(tree, pulls, &count);
    int64_t(*quanta)[3] = memory_zeroed(count, sizeof *quanta);
#pragma omp parallel for schedule(dynamic)
    for (size_t first = 0; first < count; first += TARGETS_AT_ONCE)
        add_own_leaves(tree, samples + first, count - first < TARGETS_AT_ONCE ? count - first : TARGETS_AT_ONCE,
                       quanta + first);
    comm_sum_integers(tree->settings->context->particles->comm, *quanta, 3 * count);

    ExactSum squares = {0};
    for (size_t n = 0; n < count; n++) {
        Vec3 exact = vec3_scale(quantum_for(&samples[n]),
                                vec3((double)quanta[n][0], (double)quanta[n][1], (double)quanta[n][2]));
        Vec3 miss = vec3_subtract(samples[n].approximation, exact);
        if (vec3_dot(exact, exact) > 0)
            exact_sum_add(&squares, vec3_dot(miss, miss) / vec3_dot(exact, exact));
    }
    free(samples);
    free(quanta);
    return count ? sqrt(exact_sum_value(&squares) / (double)count) : 0;
}
