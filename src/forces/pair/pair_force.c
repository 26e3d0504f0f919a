#include "forces/pair/pair_force.h"

#include "core/threads.h"
#include "forces/pair/neighbour_refresh.h"

#include <string.h>

// Zeroed pages cost nothing until they are touched, and a thread touches only those near its own chunks.
static void reserve_sums(PairWorker *worker, size_t cluster_count, int words) {
    if (worker->allocation && cluster_count <= worker->capacity)
        return;
    worker->capacity = cluster_count + cluster_count / 8 + 1;
    free(worker->allocation);
    free(worker->visits);
    worker->allocation = memory_zeroed(worker->capacity * words + 1, sizeof(int64_t[3][CLUSTER_SIZE]));
    worker->sums = (char *)worker->allocation + (CACHE_LINE - (uintptr_t)worker->allocation % CACHE_LINE);
    worker->visits = NEW(uint32_t, worker->capacity);
}

static void spread_charges(PairForce *force) {
    Clusters *clusters = force->list.clusters;
    const size_t count = clusters->count * CLUSTER_SIZE;
    double *charges = clusters_spread(clusters, clusters->particles->charge);
    free(force->charges);
    force->charges = memory_aligned(count, force->single ? sizeof(float) : sizeof(double));
    for (size_t lane = 0; lane < count; lane++) {
        if (force->single)
            ((float *)force->charges)[lane] = (float)(charges[lane] / force->charge_unit);
        else
            ((double *)force->charges)[lane] = charges[lane] / force->charge_unit;
    }
    free(charges);
}

bool pair_force_update(PairForce *force, const Request *request) {
    Clusters *clusters = force->list.clusters;
    if (!clusters_update(clusters, request->at.position, request->error))
        return false;
    if (!neighbour_list_refresh(&force->list))
        return true;
    if (pair_has_types(force->model.form)) {
        free(force->types);
        force->types = clusters_spread(clusters, clusters->particles->type);
    }
    if (force->model.form == PAIR_CHARGED)
        spread_charges(force);
    RENEW(force->ghost_replies, clusters->halo.exchange.in.total * force->words);
    RENEW(force->export_replies, clusters->halo.exchange.out.total * force->words);
    for (int w = 0; w < force->worker_count; w++) {
        reserve_sums(&force->workers[w], clusters->count, force->words);
        force->workers[w].most_close = pair_most_close(force) * clusters->particles->store.count + 1;
    }
    return true;
}

#define KERNEL_OF(force, name) REAL_KERNEL_FOR((force)->list.clusters->simd, (force)->single, name)

static void compute_pairs(const PairForce *force, const PairJob *job, PartnerKind kind) {
    PairKernel *kernel = KERNEL_OF(force, pair_forces);
    // A guided schedule deals the largest range first; the last chunks have the fewest pairs.
#pragma omp parallel for schedule(guided) if (force->list.chunk_count > 1)
    for (size_t index = force->list.chunk_count; index > 0; index--)
        kernel(job, &force->list.chunks[kind][index - 1], &force->workers[threads_index()]);
}

// The forces on ghosts travel back to their owners while the local pairs are computed.
static void compute_pairs_across_ranks(const PairForce *force, const PairJob *job) {
    Clusters *clusters = force->list.clusters;
    compute_pairs(force, job, WITH_GHOSTS);
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
    KERNEL_OF(force, pair_pack_replies)(job, force->ghost_replies);
    pair_force_announce_close(force);
    exchange_start_reply(&clusters->halo.exchange, force->ghost_replies, force->export_replies,
                         force->words * sizeof(GhostReply));
    stopwatch_switch(clusters->stopwatch, phase);
    compute_pairs(force, job, WITH_LOCALS);
    stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
    exchange_finish(&clusters->halo.exchange);
    KERNEL_OF(force, pair_add_replies)(job, force->export_replies);
    stopwatch_switch(clusters->stopwatch, phase);
}

typedef struct {
    PairCollect *kernel;
    const PairJob *job;
    const Request *request;
} Collection;

static void collect_range(const void *context, size_t begin, size_t end) {
    const Collection *collection = context;
    collection->kernel(collection->job, begin, end, collection->request);
}

// With the second sum of the virial; see pair_collect.real.kernel.c.
static void take_tensor(const PairForce *force, PairWorker *worker, VirialTensor *tensor) {
    const Clusters *clusters = force->list.clusters;
    const Vec3 extent = box_periodic_extent(&clusters->box);
    for (int c = 0; c < (tensor->skips_shear ? XY : TENSOR_COMPONENTS); c++) {
        int a, b;
        pair_virial_axes(extent, c, &a, &b);
        for (int word = 0; word < force->words; word++)
            for (int j = 0; j < 3; j++)
                exact_sum_add_product(&tensor->at[c], worker->image_forces[word][b][j],
                                      clusters->grid.periods.edges.at[j][a] *
                                          pair_quantum(&force->model, word));
    }
    tensor_merge(tensor, &worker->tensor);
    worker->tensor = (VirialTensor){0};
    memset(worker->image_forces, 0, sizeof worker->image_forces);
}

bool pair_force_evaluate(PairForce *force, const Request *request) {
    const Clusters *clusters = force->list.clusters;
    if (!pair_force_update(force, request))
        return false;
    if (request->tally)
        force->coulomb = (ExactSum){0};
    PairJob job = {.model = &force->model,
                   .clusters = clusters,
                   .coordinates = force->single ? (void *)clusters->steps : clusters->positions,
                   .types = force->types,
                   .charges = force->charges,
                   .gives_forces = force->model.form == PAIR_CHARGED,
                   .with_energy = request->tally,
                   .with_tensor = request->tensor,
                   .workers = force->workers,
                   .worker_count = force->worker_count};
    if (clusters->particles->comm->size > 1)
        compute_pairs_across_ranks(force, &job);
    else
        compute_pairs(force, &job, WITH_LOCALS);
    threads_for(clusters->local_count, CLUSTER_GRAIN, collect_range,
                &(Collection){.kernel = KERNEL_OF(force, pair_collect), .job = &job, .request = request});
    pair_force_add_close(force, request);
    for (PairWorker *worker = force->workers; worker < force->workers + force->worker_count; worker++) {
        if (request->tally) {
            tally_merge(request->tally, &worker->tally);
            exact_sum_merge(&force->coulomb, &worker->coulomb);
            worker->tally = (Tally){0};
            worker->coulomb = (ExactSum){0};
        }
        if (request->tensor)
            take_tensor(force, worker, request->tensor);
    }
    return true;
}

void pair_force_accelerate(void *self, const Request *request) {
    pair_force_evaluate(self, request);
}
