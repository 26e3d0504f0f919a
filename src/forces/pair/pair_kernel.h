// The one kernel behind every short-range force, in double and in single precision.
//
// Each component of each pair's force is rounded to a whole number of quanta, and the whole numbers are added.
// So the sums do not depend on order, and action equals reaction exactly. A pair that is too close for that
// range, or that a table leaves out, is not computed, but noted for the caller.
//
// One word holds forces to 1e-10 over a range of only 2^16. Where they may span more, what the rounding took
// off goes into a second word, in quanta that are 2^44 times finer.
#pragma once

#include "forces/force.h"
#include "forces/pair/charged_law.h"
#include "forces/pair/neighbour_list.h"

// Each Lennard-Jones form does all that those before it do. PAIR_TABLES has one for each pair of types.
typedef enum {
    PAIR_ONE_TYPE,
    PAIR_MIXTURE,
    PAIR_FORCE_SHIFTED,
    PAIR_WIDE_RANGE,
    PAIR_TABLE,
    PAIR_TABLES,
    PAIR_CHARGED, // see charged_law.h
} PairForm;

enum { PAIR_MOST_WORDS = 2 };
#define PAIR_FINE_QUANTA 0x1p44 // in a quantum; a word then holds the remainders of a million partners

static inline bool pair_is_tabulated(PairForm form) {
    return form == PAIR_TABLE || form == PAIR_TABLES;
}

static inline int pair_words(PairForm form) {
    return form == PAIR_WIDE_RANGE || pair_is_tabulated(form) ? 2 : 1;
}

static inline bool pair_has_types(PairForm form) {
    return form != PAIR_ONE_TYPE && form != PAIR_TABLE;
}

// With s = SCALE / r^2, f_over_r = (s^3 - ATTRACTION) s^4 - FORCE_SHIFT / r, in the kernel's units.
typedef enum {
    PAIR_CUTOFF2,
    PAIR_CLOSE2,
    PAIR_SCALE,
    PAIR_ATTRACTION,
    PAIR_FORCE_SHIFT,
    PAIR_ENERGY_SHIFT,
    PAIR_PARAMETER_COUNT,
    // A table has no scale. In its place is 1.5 x 2^52, plus the leading bits that interval 0 would have.
    PAIR_TABLE_START = PAIR_SCALE,
    // A charged law has only its A and B.
    PAIR_REPULSION = PAIR_SCALE,
    PAIR_DISPERSION = PAIR_ATTRACTION,
} PairParameter;

enum { PAIR_TYPE_PADDING = 16 };

// In the distance of r^2 from the start of its interval. Intervals are those of r^2's leading bits. One that is
// left out starts with an infinite force.
typedef struct {
    double at[4];
} Cubic;

typedef struct {
    PairForm form;
    int type_count, stride;
    void *parameters; // reals; see pair_parameter_index
    Cubic *table;     // every f_over_r and then every energy, which most steps do not bring into the cache
    size_t interval_count;
    int table_shift; // bits of r^2 that lie within an interval
    ChargedLaw charged;

    double widest_close2; // over all pairs of types
    double quantum;       // of force
    double energy_unit;   // of the kernel
    double energy_bound;  // on a pair's energy and virial, in that unit
} PairModel;

static inline double pair_quantum(const PairModel *model, int word) {
    return word == 0 ? model->quantum : model->quantum / PAIR_FINE_QUANTA;
}

// Types count from 1.
static inline size_t pair_parameter_index(const PairModel *model, int type, int other_type,
                                          PairParameter which) {
    return ((size_t)type * PAIR_PARAMETER_COUNT + which) * model->stride + other_type;
}

// What one thread adds to.
typedef struct {
    void *sums;       // of quanta, by cluster and word, in the kernel's own layout; zero between evaluations
    uint32_t *visits; // additions to each cluster's sums
    LIST(ListedPair) close;
    size_t most_close;
    Tally tally;
    ExactSum coulomb; // energy, which is not in the tally
    VirialTensor tensor;
    __int128 image_forces[PAIR_MOST_WORDS][3]
                         [3]; // the sum of image x force, by component of force and by period
    void *allocation;
    size_t capacity;
} PairWorker;

__attribute__((cold)) void pair_note_close(PairWorker *worker, ListedPair pair);

typedef struct {
    const PairModel *model;
    const Clusters *clusters;
    const void *coordinates; // the clusters' positions; in single precision, their steps
    const int32_t *types;    // for each lane
    const void *charges;     // likewise; reals, whose product is in the kernel's units
    bool gives_forces;       // and not accelerations
    bool with_energy, with_tensor;
    PairWorker *workers;
    int worker_count;
} PairJob;

// The particles in a row of a tile.
static inline int pair_row_size(Simd simd, bool single) {
    return single && simd == SIMD_AVX512 ? 2 : 1;
}

typedef void PairKernel(const PairJob *job, const PairChunk *chunk, PairWorker *worker);
DECLARE_REAL_KERNEL(PairKernel, pair_forces);

// What a ghost takes back to its owner, for each word. The first counts its close pairs.
typedef struct {
    int64_t quanta[3][CLUSTER_SIZE];
    size_t close_pairs;
} GhostReply;

// The first moves the workers' sums for all ghosts into replies; the second adds those for all exports.
typedef void PairReplies(const PairJob *job, GhostReply *replies);
DECLARE_REAL_KERNEL(PairReplies, pair_pack_replies);
DECLARE_REAL_KERNEL(PairReplies, pair_add_replies);

// The axis of position and the axis of force from which a component of the virial is found. The first is one
// that is wrapped, if either is.
static inline void pair_virial_axes(Vec3 periodic_extent, int component, int *of_position, int *of_force) {
    const int *axes = TENSOR_AXES[component], first = periodic_extent.at[axes[0]] > 0 ? 0 : 1;
    *of_position = axes[first];
    *of_force = axes[1 - first];
}

// Turns the workers' sums for local clusters begin to end into accelerations, and zeroes them.
typedef void PairCollect(const PairJob *job, size_t begin, size_t end, const Request *request);
DECLARE_REAL_KERNEL(PairCollect, pair_collect);
