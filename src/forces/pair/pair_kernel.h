// The one kernel behind every short-range force, in double and in single precision.
//
// Each component of each pair's force is rounded to a whole number of quanta, and the whole numbers are added.
// So the sums do not depend on order, and action equals reaction exactly. A pair that is too close for that
// range is not computed, but noted for the caller.
#pragma once

#include "forces/force.h"
#include "forces/pair/pair_list.h"

typedef enum { PAIR_ONE_TYPE, PAIR_MIXTURE, PAIR_FORCE_SHIFTED, PAIR_TABLE } PairForm;

// push = (REPULSION / r^6 - ATTRACTION) / r^8 - FORCE_SHIFT / r, in the kernel's units.
typedef enum {
    PAIR_CUTOFF2,
    PAIR_CLOSE2,
    PAIR_REPULSION,
    PAIR_ATTRACTION,
    PAIR_FORCE_SHIFT,
    PAIR_ENERGY_SHIFT,
    PAIR_PARAMETER_COUNT,
} PairParameter;

enum { PAIR_TYPE_PADDING = 16, SINGLE_LENGTH_BITS = 23 };

// Cubics in the distance of r^2 from the start of its interval. Intervals are those of r^2's leading bits.
typedef struct {
    double push[4], energy[4];
} PairInterval;

typedef struct {
    PairForm form;
    int type_count, stride;
    void *parameters; // reals: [type][PairParameter][stride], indexed by types from 1
    PairInterval *table;
    int table_shift;      // bits of r^2 that lie within an interval
    uint64_t table_start; // the leading bits of the first interval
    double widest_close2; // over all pairs of types
    double quantum;       // of force
    double energy_unit;   // of the kernel
    double energy_bound;  // on a pair's energy and virial, in that unit
} PairModel;

typedef struct {
    uint32_t lanes[2]; // among all clusters
    int image[3];      // of the first
} ClosePair;

// What one thread adds to.
typedef struct {
    void *sums; // minus the forces: [cluster][3][CLUSTER_SIZE], as wide as a real; zero between evaluations
    uint32_t *visits; // additions to each cluster
    LIST(ClosePair) close;
    size_t most_close;
    Tally tally;
    void *allocation;
    size_t capacity;
} PairWorker;

__attribute__((cold)) void pair_note_close(PairWorker *worker, const PairGroup *group, uint32_t own_lane,
                                           uint32_t other_lane);

typedef struct {
    const PairModel *model;
    const Clusters *clusters;
    const void *coordinates; // the clusters' positions; in single precision, as int32_t steps of the grid
    const int32_t *types;    // for each lane
    bool with_energy;
} PairJob;

// `share` is the part of each pair's energy that this rank counts.
typedef void PairKernel(const PairJob *job, const PairChunk *chunk, double share, PairWorker *worker);
DECLARE_KERNEL(PairKernel, pair_forces);
DECLARE_KERNEL(PairKernel, pair_forces_single);

// Turns the workers' sums for clusters begin to end into accelerations, and zeroes them.
typedef void PairCollect(const PairJob *job, PairWorker *workers, int worker_count, size_t begin, size_t end,
                         const Evaluation *evaluation);
DECLARE_KERNEL(PairCollect, pair_collect);
DECLARE_KERNEL(PairCollect, pair_collect_single);
