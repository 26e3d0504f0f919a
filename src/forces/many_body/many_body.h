// What the many-body potentials share. The energy is a sum over sites, each a function of one atom's
// neighbours. Such a force starts its struct with a ManyBody, gives it a law, and uses these functions in its
// table.
//
// As in the pair kernel, forces are rounded to whole quanta and added as integers. The quantum is 2^-50 of a
// range that follows from the potential. If any force is beyond it, or all are far below, the evaluation is
// repeated with a range that follows from the largest, so the bits still depend on the positions alone.
#pragma once

#include "core/jet.h"
#include "forces/many_body/element_map.h"
#include "forces/pair/neighbour_list.h"
#include "forces/potential_file.h"

typedef struct ManyBody ManyBody;

// A lane's position or sums, and one more number that is the law's own.
typedef struct {
    double at[4];
} LaneRow;

typedef struct {
    uint64_t at[4];
} LaneSums;

// What one thread adds to.
typedef struct {
    LaneSums *sums; // of quanta; zero between evaluations
    bool *touched;  // clusters
    size_t capacity;
    double largest;     // of the forces, and the energies over the cutoff; infinite if two atoms coincide
    int64_t crowded_id; // the lowest of any atom with too many neighbours, plus one; or zero
    ExactSum potential;
    VirialTensor tensor;
    void *scratch; // the kernel's own
} ManyBodyWorker;

// A neighbour as a site sees it, with derivatives.
typedef struct {
    Jet distance, direction[3];
    int element;
} PlainNeighbour;

typedef struct {
    // Reads the file, and sets the elements, the cutoff, the energy scale and the contents.
    bool (*load)(ManyBody *many, const ForceContext *context, Error *error);
    // Collective. Adds the forces, and the totals if they are wanted, to the workers'.
    void (*compute)(ManyBody *many);
    // The plain twin: one site's energy, as the papers write it.
    Jet (*site_energy)(const ManyBody *many, int element, const PlainNeighbour *neighbours, size_t count);
    bool needs_full_lists;
    size_t scratch_bytes;
    double bytes_per_neighbour;
} ManyBodyLaw;

struct ManyBody {
    Value *file, *elements;
    const ManyBodyLaw *law;
    ElementMap map;
    double cutoff;
    double energy_scale; // of a bond, to a factor of ten or so
    Contents contents;

    NeighbourList list;
    LaneRow *rows;           // for each lane
    int32_t *lane_elements;  // likewise; NULL if there is one element
    ManyBodyWorker *workers; // the first also holds the totals
    int worker_count;

    // Of the present evaluation:
    double range; // of force; a power of two
    bool wants_totals;
};

extern const Option many_body_options[];

static inline double many_body_quantum(const ManyBody *many) {
    return many->range * 0x1p-50;
}

// The range, unless forces are unusually strong.
double many_body_usual_range(const ManyBody *many);

void many_body_locate(void *self, const char *input_path);
bool many_body_weigh(ManyBody *many, const ManyBodyLaw *law, const ForceContext *context, double *masses,
                     Error *error);
bool many_body_create(ManyBody *many, const ManyBodyLaw *law, const ForceContext *context, ForceTraits *traits,
                      Error *error);
void many_body_destroy(ManyBody *many);

void many_body_describe(const void *self, const Units *units, ForceTraits *traits);
void many_body_accelerate(void *self, const Request *request);
void many_body_differentiate(void *self, const Request *request, const Direction *direction);
void many_body_add_frequencies(void *self, const Request *request, ExactSum *sum);
void many_body_sum_plainly(const void *self, const Request *request, const Sampled *sample, size_t count,
                           PlainSum *sums);

#define MANY_BODY_FUNCTIONS                                                                                    \
    .options = many_body_options, .group = GROUP_SHORT_RANGE, .describe = many_body_describe,                  \
    .locate = many_body_locate, .accelerate = many_body_accelerate, .differentiate = many_body_differentiate,  \
    .add_frequencies = many_body_add_frequencies, .sum_plainly = many_body_sum_plainly

// For a law's `compute`. Runs a kernel on every chunk, on all threads.
typedef void ChunkKernel(const ManyBody *many, size_t chunk, ManyBodyWorker *worker);
void many_body_sweep(ManyBody *many, ChunkKernel *kernel);

// Collective. Leaves the whole sums of this rank's particles with the first worker, and zeros elsewhere.
void many_body_gather_sums(ManyBody *many);
void many_body_discard_sums(const ManyBody *many);

// Collective. Returns the greatest of all workers' `largest`, and clears them.
double many_body_take_largest(ManyBody *many);

// Of the self-check, relative to the forces on an atom or to energy_scale / cutoff.
static const double MANY_BODY_TOLERANCE = 1e-9;

// In cutoffs. Atoms that are nearer have no direction between them.
static const double COINCIDENT = 1e-7;
