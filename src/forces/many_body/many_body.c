// One evaluation of a many-body force, around its law's kernels.
#include "forces/many_body/many_body.h"

#include "core/threads.h"
#include "forces/differences.h"
#include "forces/pair/neighbour_refresh.h"

#include <inttypes.h>
#include <string.h>

// The largest force keeps at least 30 bits. In a solid or a liquid it has about 38.
static const double LEAST_SHARE_OF_RANGE = 0x1p-20;

// Zeroed pages cost nothing until they are touched, and a thread touches only those near its own chunks.
static void reserve_sums(ManyBodyWorker *worker, size_t cluster_count) {
    if (worker->sums && cluster_count <= worker->capacity)
        return;
    worker->capacity = cluster_count + cluster_count / 8 + 1;
    free(worker->sums);
    free(worker->touched);
    worker->sums = NEW(LaneSums, worker->capacity * CLUSTER_SIZE);
    worker->touched = NEW(bool, worker->capacity);
}

static void follow_build(ManyBody *many) {
    Clusters *clusters = many->list.clusters;
    RENEW(many->rows, clusters->count * CLUSTER_SIZE);
    for (int w = 0; w < many->worker_count; w++)
        reserve_sums(&many->workers[w], clusters->count);
    if (many->map.count == 1)
        return;
    free(many->lane_elements);
    many->lane_elements = clusters_spread(clusters, clusters->particles->type);
    for (size_t lane = 0; lane < clusters->count * CLUSTER_SIZE; lane++)
        many->lane_elements[lane] = many->map.of_type[many->lane_elements[lane]];
}

static void fill_rows(const void *context, size_t begin, size_t end) {
    const ManyBody *many = context;
    const Cluster *positions = many->list.clusters->positions;
    for (size_t c = begin; c < end; c++)
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            many->rows[c * CLUSTER_SIZE + lane] =
                (LaneRow){.at = {positions[c].at[0][lane], positions[c].at[1][lane], positions[c].at[2][lane]}};
}

static void note_touched(const PairChunk *chunk, bool *touched) {
    FOR_EACH_IN_LIST (PairGroup, group, chunk->groups)
        touched[group->cluster] = true;
    FOR_EACH_IN_LIST (Visits, visits, chunk->visits)
        touched[visits->cluster] = true;
}

void many_body_sweep(ManyBody *many, ChunkKernel *kernel) {
#pragma omp parallel for schedule(guided) if (many->list.chunk_count > 1)
    for (size_t index = many->list.chunk_count; index > 0; index--) {
        ManyBodyWorker *worker = &many->workers[threads_index()];
        kernel(many, index - 1, worker);
        for (PartnerKind kind = 0; kind < PARTNER_KINDS && worker != many->workers; kind++)
            note_touched(&many->list.chunks[kind][index - 1], worker->touched);
    }
}

static void add_cluster_sums(void *own, const void *other) {
    uint64_t *restrict to = own;
    const uint64_t *restrict from = other;
    for (int word = 0; word < 4 * CLUSTER_SIZE; word++)
        to[word] += from[word];
}

static void take_from_other_workers(const void *context, size_t begin, size_t end) {
    const ManyBody *many = context;
    for (const ManyBodyWorker *worker = many->workers + 1; worker < many->workers + many->worker_count;
         worker++) {
        for (size_t c = begin; c < end; c++) {
            if (!worker->touched[c])
                continue;
            add_cluster_sums(many->workers->sums + c * CLUSTER_SIZE, worker->sums + c * CLUSTER_SIZE);
            memset(worker->sums + c * CLUSTER_SIZE, 0, sizeof(LaneSums[CLUSTER_SIZE]));
            worker->touched[c] = false;
        }
    }
}

void many_body_gather_sums(ManyBody *many) {
    Clusters *clusters = many->list.clusters;
    const size_t size = sizeof(LaneSums[CLUSTER_SIZE]);
    threads_for(clusters->count, CLUSTER_GRAIN, take_from_other_workers, many);
    if (clusters->particles->comm->size == 1)
        return;
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
    clusters_merge_ghosts(clusters, many->workers->sums, size, add_cluster_sums);
    memset(many->workers->sums + clusters->local_count * CLUSTER_SIZE, 0,
           (clusters->count - clusters->local_count) * size);
    stopwatch_switch(clusters->stopwatch, phase);
}

static void clear_totals(ManyBody *many) {
    for (ManyBodyWorker *worker = many->workers; worker < many->workers + many->worker_count; worker++) {

        worker->crowded_id = 0;
        if (many->wants_totals) {
            worker->potential = (ExactSum){0};
            worker->tensor = (VirialTensor){0};
        }
    }
}

double many_body_take_largest(ManyBody *many) {
    double largest = 0;
    for (ManyBodyWorker *worker = many->workers; worker < many->workers + many->worker_count; worker++) {
        largest = greater(largest, worker->largest);
        worker->largest = 0;
    }
    return comm_greatest(many->list.clusters->particles->comm, largest);
}

// Returns the largest force, over all ranks.
static double compute(ManyBody *many) {
    clear_totals(many);
    many->law->compute(many);
    many_body_gather_sums(many);
    return many_body_take_largest(many);
}

void many_body_discard_sums(const ManyBody *many) {
    memset(many->workers->sums, 0, many->list.clusters->local_count * sizeof(LaneSums[CLUSTER_SIZE]));
}

typedef struct {
    const ManyBody *many;
    const int64_t *ids; // of each lane
    int64_t lowest[2];
} Coincidence;

static void note_coincidence(void *context, ListedPair pair) {
    Coincidence *found = context;
    if (vec3_norm(pair_separation(found->many->list.clusters, pair)) > 2 * COINCIDENT * found->many->cutoff)
        return;
    const int64_t a = found->ids[pair.lanes[0]], b = found->ids[pair.lanes[1]], low = a < b ? a : b;
    if (low < found->lowest[0]) {
        found->lowest[0] = low;
        found->lowest[1] = a < b ? b : a;
    }
}

static void report_overlap(const ManyBody *many, Error *error) {
    Clusters *clusters = many->list.clusters;
    const Comm *comm = clusters->particles->comm;
    int64_t *ids = clusters_spread(clusters, clusters->particles->id);
    Coincidence found = {.many = many, .ids = ids, .lowest = {INT64_MAX, INT64_MAX}};
    neighbour_list_visit(&many->list, note_coincidence, &found);
    free(ids);
    const int64_t first = comm_least(comm, found.lowest[0]);
    const int64_t second = comm_least(comm, found.lowest[0] == first ? found.lowest[1] : INT64_MAX);
    if (first == INT64_MAX)
        error_set(error, STATUS_FAILED,
                  "a many-body force is not finite; atoms overlap, or the potential file is at fault");
    else
        error_set(error, STATUS_FAILED,
                  "particles %" PRId64 " and %" PRId64
                  " are at the same point; if they are periodic images, remove one or enlarge the box",
                  first, second);
}

static void report_crowding(const ManyBody *many, Error *error) {
    for (int w = 0; w < many->worker_count; w++)
        if (many->workers[w].crowded_id)
            error_set(error, STATUS_FAILED,
                      "particle %" PRId64 " has more than %d others within the cutoff of %g; check the units "
                      "and the box, which may have collapsed",
                      many->workers[w].crowded_id - 1, LIMIT_THREE_BODY_NEIGHBOURS, many->cutoff);
}

typedef struct {
    const ManyBody *many;
    const Request *request;
} Collection;

static void collect(const void *context, size_t begin, size_t end) {
    const Collection *collection = context;
    const double quantum = many_body_quantum(collection->many);
    const double *masses = collection->many->list.clusters->particles->mass->doubles;
    const bool overwrites = collection->request->overwrite;
    LaneSums *restrict sums = collection->many->workers->sums;
    Vec3 *restrict out = collection->request->out->vectors;
    for (size_t i = begin; i < end; i++) {
        const double scale = quantum / masses[i];
        for (int k = 0; k < 3; k++)
            out[i].at[k] = (overwrites ? 0 : out[i].at[k]) + scale * (double)(int64_t)sums[i].at[k];
        sums[i] = (LaneSums){0};
    }
}

static void add_totals(const ManyBody *many, const Request *request) {
    for (const ManyBodyWorker *worker = many->workers; worker < many->workers + many->worker_count; worker++) {
        if (request->tensor)
            tensor_merge(request->tensor, &worker->tensor);
        if (!request->tally)
            continue;
        exact_sum_merge(&request->tally->potential, &worker->potential);
        for (int c = XX; c <= ZZ; c++)
            exact_sum_merge(&request->tally->virial, &worker->tensor.at[c]);
    }
}

void many_body_accelerate(void *self, const Request *request) {
    ManyBody *many = self;
    Clusters *clusters = many->list.clusters;
    if (!clusters_update(clusters, request->at.position, request->error))
        return;
    if (neighbour_list_refresh(&many->list))
        follow_build(many);
    threads_for(clusters->count, CLUSTER_GRAIN, fill_rows, many);
    many->wants_totals = request->tally || request->tensor;
    many->range = many_body_usual_range(many);
    const double largest = compute(many), near_overflow = 0x1p900;
    if (largest >= many->range || (largest > 0 && largest < LEAST_SHARE_OF_RANGE * many->range)) {
        many_body_discard_sums(many);
        if (largest > near_overflow) {
            report_overlap(many, request->error);
            return;
        }
        many->range = ldexp(1, ilogb(greater(largest, 0x1p-100 * many->range)) + 1);
        compute(many);
    }
    report_crowding(many, request->error);
    threads_for(clusters->particles->store.count, STREAMING_GRAIN, collect,
                &(Collection){.many = many, .request = request});
    add_totals(many, request);
}

// Rounding to quanta and the third derivative then err about equally, by 1e-7.
static Differences differences_of(ManyBody *many) {
    const double move_in_cutoffs = 2e-6;
    const Clusters *clusters = many->list.clusters;
    return (Differences){
        .accelerate = many_body_accelerate,
        .self = many,
        .particles = clusters->particles,
        .move = greater(move_in_cutoffs * many->cutoff, LEAST_MOVE_IN_STEPS * clusters->coarse_spacing)};
}

void many_body_differentiate(void *self, const Request *request, const Direction *direction) {
    differences_differentiate(differences_of(self), request, direction);
}

void many_body_add_frequencies(void *self, const Request *request, ExactSum *sum) {
    differences_add_frequencies(differences_of(self), request, sum);
}
