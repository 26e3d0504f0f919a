#include "forces/pair/pair_lanes.h"

INLINE Words take_sums(PairWorker *workers, int worker_count, size_t c) {
    Words total = {0};
    for (PairWorker *worker = workers; worker < workers + worker_count; worker++) {
        if (!worker->visits[c])
            continue;
        Words *sums = (Words *)worker->sums + c;
        lane_bits bias = worker->visits[c] * BIAS;
        for_unrolled (int k = 0; k < 3; k++) {
            for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += SPAN) {
                *(vspan *)&total.at[k][lane] += bias - *(vspan *)&sums->at[k][lane];
                *(vspan *)&sums->at[k][lane] = (vspan){0};
            }
        }
        worker->visits[c] = 0;
    }
    return total;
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

void KERNEL(pair_collect)(const PairJob *job, PairWorker *workers, int worker_count, size_t begin, size_t end,
                          const Evaluation *evaluation) {
    const Particles *particles = job->clusters->particles;
    const size_t count = particles->fields.count;
    for (size_t c = begin, first = c * CLUSTER_SIZE; c < end; c++, first += CLUSTER_SIZE) {
        Words total = take_sums(workers, worker_count, c);
        if (first >= count)
            continue;
        const double *masses = particles->mass->doubles + first;
        double *out = evaluation->out->doubles + 3 * first;
        if (evaluation->overwrite &&
            first + CLUSTER_SIZE <= count) // the usual case, with constants for the compiler
            store_accelerations(&total, job->model->quantum, masses, CLUSTER_SIZE, true, out);
        else
            store_accelerations(&total, job->model->quantum, masses,
                                count - first < CLUSTER_SIZE ? count - first : CLUSTER_SIZE,
                                evaluation->overwrite, out);
    }
}
