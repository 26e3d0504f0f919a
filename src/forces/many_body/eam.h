// The embedded-atom method (Daw and Baskes 1984; Finnis and Sinclair 1984):
//
//     E = sum over i of F_i(rho_i) + sum over pairs of phi_ij(r),   rho_i = sum over j of rho_ij(r).
//
// A pair's force along r is then -(F'_i rho'_ij + F'_j rho'_ji + phi'). One sweep over the pairs adds up the
// densities, as integers. Each atom's owner finds F', the ghosts get it, and a second sweep adds the forces.
#pragma once

#include "forces/many_body/eam_tables.h"
#include "forces/many_body/near_pairs.h"

// The near pairs of a chunk, which the first sweep leaves for the second.
typedef struct {
    LIST(uint32_t) pairs;
    LIST(NearRows) rows; // for each group
} NearChunk;

typedef struct {
    ManyBody many;
    EamTables tables;
    // Many a table of density soars towards r = 0. The quantum follows from the usual range, and from such a
    // spike only while a pair is on it.
    double usual_density, density_quantum;
    bool has_spike;
    LIST(NearChunk) chunks;
    bool is_beyond_table; // a density on this rank was, in the last evaluation
} Eam;

// The last number of a lane's sums is its density, and that of its row is F'.
enum { EAM_COLUMN = 3 };

// What a kernel holds of one group's pairs.
enum { EAM_SCRATCH_PAIRS = MOST_NEAR_PAIRS + NEAR_PADDING };
typedef struct {
    LaneRow separations[EAM_SCRATCH_PAIRS];
    double distances[EAM_SCRATCH_PAIRS], parts[EAM_SCRATCH_PAIRS];
    const double *pieces[2][EAM_SCRATCH_PAIRS]; // as the row's atom and its partner see the pair
    double slopes[2][EAM_SCRATCH_PAIRS];        // F' of each, in an alloy
    uint64_t results[2][EAM_SCRATCH_PAIRS];
} EamScratch;

DECLARE_KERNEL(ChunkKernel, eam_densities);
DECLARE_KERNEL(ChunkKernel, eam_forces);
