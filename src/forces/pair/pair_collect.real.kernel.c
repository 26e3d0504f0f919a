// From the threads' sums to accelerations: a = quantum x (sum - visits x BIAS) / m. A second word is in quanta
// that are PAIR_FINE_QUANTA times smaller. The sums of ghosts go to their owners first, as integers.
//
// The virial costs the pair loop nothing (Bekker et al. 1993). With x the packed positions, F each particle's
// total, and F_s the force on a cluster that was shifted by s,
//
//     sum over pairs of d (x) f = sum over particles of x (x) F + sum over shifts of s (x) F_s.
//
// The two sums depend on the images at which particles happen to be packed. In whole steps and quanta they are
// exact, so their total does not.
#include "forces/pair/pair_lanes.h"

INLINE void take_sums(const PairJob *job, size_t c, int words, Words totals[PAIR_MOST_WORDS]) {
    for (int word = 0; word < words; word++)
        totals[word] = (Words){0};
    for (PairWorker *worker = job->workers; worker < job->workers + job->worker_count; worker++) {
        if (!worker->visits[c])
            continue;
        lane_bits bias = worker->visits[c] * BIAS;
        for (int word = 0; word < words; word++) {
            Sums *sums = (Sums *)worker->sums + c * words + word;
            for_unrolled (int k = 0; k < 3; k++) {
                for_unrolled (int p = 0; p < PARTS; p++) {
                    ((vspan *)totals[word].at[k])[p] += v_fold_spans(sums->at[k][p]) - bias;
                    sums->at[k][p] = (vbits){0};
                }
            }
        }
        worker->visits[c] = 0;
    }
}

void KERNEL(pair_pack_replies)(const PairJob *job, GhostReply *replies) {
    const Clusters *clusters = job->clusters;
    const int words = pair_words(job->model->form);
    for (size_t c = clusters->local_count; c < clusters->count; c++) {
        Words totals[PAIR_MOST_WORDS];
        take_sums(job, c, words, totals);
        for (int word = 0; word < words; word++, replies++)
            for_unrolled (int k = 0; k < 3; k++)
                for (int lane = 0; lane < CLUSTER_SIZE; lane++)
                    replies->quanta[k][lane] = (lane_integer)totals[word].at[k][lane];
    }
}

void KERNEL(pair_add_replies)(const PairJob *job, GhostReply *replies) {
    const Clusters *clusters = job->clusters;
    const size_t words = (size_t)pair_words(job->model->form);
    for (size_t n = 0; n < clusters->halo.exchange.out.total; n++) {
        Sums *sums = (Sums *)job->workers->sums + clusters->halo.exports[n] * words;
        for (size_t word = 0; word < words; word++, replies++) {
            for_unrolled (int k = 0; k < 3; k++) {
                lane_bits *lanes = (lane_bits *)sums[word].at[k];
                for (int lane = 0; lane < CLUSTER_SIZE; lane++)
                    lanes[lane] += (lane_bits)replies->quanta[k][lane] + BIAS;
            }
        }
        job->workers->visits[clusters->halo.exports[n]]++;
    }
}

INLINE void store_accelerations(const Words *total, double quantum, const double *restrict masses, size_t count,
                                bool overwrite, double *restrict out) {
#pragma omp simd
    for (size_t lane = 0; lane < count; lane++) {
        double scale = quantum / masses[lane];
        for_unrolled (int k = 0; k < 3; k++)
            out[3 * lane + k] =
                (overwrite ? 0 : out[3 * lane + k]) + scale * (double)(lane_integer)total->at[k][lane];
    }
}

// The first sum of the virial, so far.
typedef struct {
    Vec3 extent, steps_per_length;
    bool is_all_wrapped;
    int components; // that are wanted
    __int128 sums[PAIR_MOST_WORDS][TENSOR_COMPONENTS];
} Moments;

// Positions have 53 bits and forces 63, so this many clusters cannot overflow a sum.
enum { CLUSTERS_BETWEEN_FLUSHES = 128 };

static Moments begin_moments(const Clusters *clusters, const VirialTensor *wanted) {
    Moments moments = {.extent = box_periodic_extent(&clusters->box),
                       .components = wanted && wanted->skips_shear ? XY : TENSOR_COMPONENTS};
    moments.is_all_wrapped = moments.extent.x > 0 && moments.extent.y > 0 && moments.extent.z > 0;
    for (int k = 0; k < 3; k++)
        moments.steps_per_length.at[k] = moments.extent.at[k] > 0 ? 1 / clusters->grid.spacing[k] : 0;
    return moments;
}

INLINE __int128 moment_of(const int64_t steps[CLUSTER_SIZE], const lane_bits forces[CLUSTER_SIZE]) {
    __int128 sum = 0;
    for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane++)
        sum += (__int128)in_register(steps[lane]) * (lane_integer)forces[lane];
    return sum;
}

// An axis that is not wrapped has one image, so its products may be rounded.
static void add_moments(const Cluster *at, const Words *total, double quantum, Moments *moments, int word,
                        VirialTensor *tensor) {
    int64_t steps[3][CLUSTER_SIZE];
    for_unrolled (int k = 0; k < 3; k++)
        for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane++)
            steps[k][lane] = in_register((int64_t)(at->at[k][lane] * moments->steps_per_length.at[k]));
    if (moments->is_all_wrapped) { // the usual case, with constants for the compiler
        for_unrolled (int c = 0; c < TENSOR_COMPONENTS; c++)
            if (c < XY || moments->components > XY)
                moments->sums[word][c] += moment_of(steps[TENSOR_AXES[c][0]], total->at[TENSOR_AXES[c][1]]);
        return;
    }
    for (int c = 0; c < moments->components; c++) {
        int a, b;
        pair_virial_axes(moments->extent, c, &a, &b);
        moments->sums[word][c] += moment_of(steps[a], total->at[b]);
        for (int lane = 0; moments->extent.at[a] == 0 && lane < CLUSTER_SIZE; lane++)
            exact_sum_add(&tensor->at[c],
                          at->at[a][lane] * (quantum * (double)(lane_integer)total->at[b][lane]));
    }
}

static void flush_moments(const PairJob *job, Moments *moments, VirialTensor *tensor) {
    for (int word = 0; word < pair_words(job->model->form); word++) {
        for (int c = 0; c < TENSOR_COMPONENTS; c++) {
            int a, b;
            pair_virial_axes(moments->extent, c, &a, &b);
            exact_sum_add_product(&tensor->at[c], moments->sums[word][c],
                                  job->clusters->grid.spacing[a] * pair_quantum(job->model, word));
            moments->sums[word][c] = 0;
        }
    }
}

INLINE void collect(const PairJob *job, size_t begin, size_t end, int words, const Request *request) {
    static const double ones[CLUSTER_SIZE] = {1, 1, 1, 1, 1, 1, 1, 1};
    const Particles *particles = job->clusters->particles;
    const size_t count = particles->store.count;
    const double quantum = job->model->quantum;
    VirialTensor *tensor = job->with_tensor ? &job->workers[threads_index()].tensor : NULL;
    Moments moments = begin_moments(job->clusters, request->tensor);
    for (size_t c = begin, first = c * CLUSTER_SIZE; c < end; c++, first += CLUSTER_SIZE) {
        Words totals[PAIR_MOST_WORDS];
        take_sums(job, c, words, totals);
        const double *masses = job->gives_forces ? ones : particles->mass->doubles + first;
        double *out = request->out->doubles + 3 * first;
        size_t filled = count - first < CLUSTER_SIZE ? count - first : CLUSTER_SIZE;
        // The usual case has constants, for the compiler.
        if (request->overwrite && filled == CLUSTER_SIZE)
            store_accelerations(&totals[0], quantum, masses, CLUSTER_SIZE, true, out);
        else
            store_accelerations(&totals[0], quantum, masses, filled, request->overwrite, out);
        if (words > 1)
            store_accelerations(&totals[1], pair_quantum(job->model, 1), masses, filled, false, out);
        if (!tensor)
            continue;
        for (int word = 0; word < words; word++)
            add_moments(&job->clusters->positions[c], &totals[word], pair_quantum(job->model, word), &moments,
                        word, tensor);
        if ((c + 1) % CLUSTERS_BETWEEN_FLUSHES == 0 || c + 1 == end)
            flush_moments(job, &moments, tensor);
    }
}

void KERNEL(pair_collect)(const PairJob *job, size_t begin, size_t end, const Request *request) {
    if (pair_words(job->model->form) == 1)
        collect(job, begin, end, 1, request);
    else
        collect(job, begin, end, 2, request);
}
