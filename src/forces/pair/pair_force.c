#include "forces/pair/pair_force.h"

#include "core/threads.h"

#include <string.h>

enum { CLUSTER_GRAIN = 128, CACHE_LINE = 64 };

// Zeroed pages cost nothing until they are touched, and a thread touches only those near its own chunks.
static void reserve_sums(PairWorker *worker, size_t cluster_count, size_t word_size) {
    if (worker->allocation && cluster_count <= worker->capacity)
        return;
    worker->capacity = cluster_count + cluster_count / 8 + 1;
    free(worker->allocation);
    free(worker->visits);
    worker->allocation = memory_zeroed(worker->capacity + 1, word_size * 3 * CLUSTER_SIZE);
    worker->sums = (char *)worker->allocation + (CACHE_LINE - (uintptr_t)worker->allocation % CACHE_LINE);
    worker->visits = NEW(uint32_t, worker->capacity);
}

bool pair_force_update(PairForce *force, const Evaluation *evaluation) {
    Clusters *clusters = force->list.clusters;
    if (!clusters_update(clusters, evaluation->position, evaluation->error))
        return false;
    if (!pair_list_refresh(&force->list))
        return true;
    if (force->model.form == PAIR_MIXTURE || force->model.form == PAIR_FORCE_SHIFTED) {
        free(force->types);
        force->types = clusters_spread(clusters, clusters->particles->type);
    }
    if (force->single)
        RENEW(force->steps, clusters->count);
    for (int w = 0; w < force->worker_count; w++) {
        reserve_sums(&force->workers[w], clusters->count, force->single ? sizeof(int32_t) : sizeof(int64_t));
        force->workers[w].most_close = pair_most_close(force) * clusters->particles->fields.count + 1;
    }
    return true;
}

Vec3 pair_separation(const Clusters *clusters, const uint32_t lanes[2], const int image[3]) {
    const Cluster *first = &clusters->positions[lanes[0] / CLUSTER_SIZE],
                  *second = &clusters->positions[lanes[1] / CLUSTER_SIZE];
    Vec3 separation = grid_shift(&clusters->grid, image);
    for (int k = 0; k < 3; k++)
        separation.at[k] =
            (separation.at[k] + first->at[k][lanes[0] % CLUSTER_SIZE]) - second->at[k][lanes[1] % CLUSTER_SIZE];
    return separation;
}

typedef struct {
    PairForce *force;
    PairJob job;
    const Evaluation *evaluation;
    size_t first_cluster;
} Work;

// To whole steps of the coarse grid, modulo 2^32.
static void convert_range(const void *context, size_t begin, size_t end) {
    const Work *work = context;
    const Clusters *clusters = work->job.clusters;
    const double *positions = (const double *)(clusters->positions + work->first_cluster);
    const double rounder = 0x1.8p52 * clusters->grid.spacing[0], turn_rounder = 0x1p32 * rounder;
    int32_t *steps = (int32_t *)(work->force->steps + work->first_cluster);
    for (size_t i = begin * 3 * CLUSTER_SIZE; i < end * 3 * CLUSTER_SIZE; i++) {
        double turns = (positions[i] + turn_rounder) - turn_rounder, sum = (positions[i] - turns) + rounder;
        int64_t bits;
        memcpy(&bits, &sum, sizeof bits);
        steps[i] = (int32_t)bits;
    }
}

static void run_kernel(Work *work, PartnerKind kind) {
    PairForce *force = work->force;
    const Clusters *clusters = work->job.clusters;
    size_t count = kind == WITH_LOCALS ? clusters->local_count : clusters->count - clusters->local_count;
    work->first_cluster = kind == WITH_LOCALS ? 0 : clusters->local_count;
    if (!count)
        return;
    if (force->single)
        threads_for(count, CLUSTER_GRAIN, convert_range, work);
    PairKernel *kernel = force->single ? KERNEL_FOR(clusters->simd, pair_forces_single)
                                       : KERNEL_FOR(clusters->simd, pair_forces);
    // A guided schedule deals the largest range first; the last chunks have the fewest pairs.
#pragma omp parallel for schedule(guided) if (force->list.chunk_count > 1)
    for (size_t index = force->list.chunk_count; index > 0; index--)
        kernel(&work->job, &force->list.chunks[kind][index - 1], kind == WITH_LOCALS ? 1 : 0.5,
               &force->workers[threads_index()]);
}

static void collect_range(const void *context, size_t begin, size_t end) {
    const Work *work = context;
    Simd simd = work->job.clusters->simd;
    PairCollect *kernel =
        work->force->single ? KERNEL_FOR(simd, pair_collect_single) : KERNEL_FOR(simd, pair_collect);
    kernel(&work->job, work->force->workers, work->force->worker_count, begin, end, work->evaluation);
}

void pair_force_accelerate(void *self, const Evaluation *evaluation) {
    PairForce *force = self;
    Clusters *clusters = force->list.clusters;
    if (!pair_force_update(force, evaluation))
        return;
    const void *coordinates = force->single ? (void *)force->steps : clusters->positions;
    Work work = {force, {&force->model, clusters, coordinates, force->types, evaluation->tally}, evaluation};
    run_kernel(&work, WITH_LOCALS);
    clusters_await_ghosts(clusters);
    run_kernel(&work, WITH_GHOSTS);
    threads_for(clusters->count, CLUSTER_GRAIN, collect_range, &work);
    pair_force_add_close(force, evaluation);
    for (int w = 0; evaluation->tally && w < force->worker_count; w++) {
        tally_merge(evaluation->tally, &force->workers[w].tally);
        force->workers[w].tally = (Tally){0};
    }
}
