#include "forces/pair/pair_lanes.h"

INLINE Words take_sums(const PairJob *job, size_t c) {
    Words total = {0};
    for (PairWorker *worker = job->workers; worker < job->workers + job->worker_count; worker++) {
        if (!worker->visits[c])
            continue;
        Sums *sums = (Sums *)worker->sums + c;
        lane_bits bias = worker->visits[c] * BIAS;
        for_unrolled (int k = 0; k < 3; k++) {
            for_unrolled (int p = 0; p < PARTS; p++) {
                ((vspan *)total.at[k])[p] += fold_row(sums->at[k][p]) - bias;
                sums->at[k][p] = (vbits){0};
            }
        }
        worker->visits[c] = 0;
    }
    return total;
}

void KERNEL(pair_pack_replies)(const PairJob *job, GhostReply *replies) {
    const Clusters *clusters = job->clusters;
    for (size_t c = clusters->local_count; c < clusters->count; c++, replies++) {
        Words total = take_sums(job, c);
        for_unrolled (int k = 0; k < 3; k++)
            for (int lane = 0; lane < CLUSTER_SIZE; lane++)
                replies->quanta[k][lane] = (lane_integer)total.at[k][lane];
    }
}

void KERNEL(pair_add_replies)(const PairJob *job, GhostReply *replies) {
    const Clusters *clusters = job->clusters;
    for (size_t n = 0; n < clusters->ghosts.out.total; n++) {
        Sums *sums = (Sums *)job->workers->sums + clusters->exports[n];
        for_unrolled (int k = 0; k < 3; k++) {
            lane_bits *lanes = (lane_bits *)sums->at[k];
            for (int lane = 0; lane < CLUSTER_SIZE; lane++)
                lanes[lane] += (lane_bits)replies[n].quanta[k][lane] + BIAS;
        }
        job->workers->visits[clusters->exports[n]]++;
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

void KERNEL(pair_collect)(const PairJob *job, size_t begin, size_t end, const Evaluation *evaluation) {
    const Particles *particles = job->clusters->particles;
    const size_t count = particles->fields.count;
    for (size_t c = begin, first = c * CLUSTER_SIZE; c < end; c++, first += CLUSTER_SIZE) {
        Words total = take_sums(job, c);
        const double *masses = particles->mass->doubles + first;
        double *out = evaluation->out->doubles + 3 * first;
        // The usual case has constants, for the compiler.
        if (evaluation->overwrite && first + CLUSTER_SIZE <= count)
            store_accelerations(&total, job->model->quantum, masses, CLUSTER_SIZE, true, out);
        else
            store_accelerations(&total, job->model->quantum, masses,
                                count - first < CLUSTER_SIZE ? count - first : CLUSTER_SIZE,
                                evaluation->overwrite, out);
    }
}
