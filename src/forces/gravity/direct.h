// Gravity by summing over all pairs. Every rank gathers the bodies that have mass, in order of id, which fixes
// the order of every sum. Massless bodies stay where they are and are only targets.
#pragma once

#include "forces/gravity/block_pairs.h"
#include "forces/gravity/solver.h"

// Starts zeroed but for its settings.
typedef struct {
    GravitySettings settings;
    bool planned, in_place; // in place: this rank has all the sources, already in order
    bool sources_lead;      // and before all the other particles
    uint64_t arrangement;
    uint32_t *indices; // this rank's particles: those with mass, then the others
    size_t massive_count;
    Route by_id;
    int64_t *starts, *source_ids;
    Body *sources, *own;
    size_t source_count;
    Pull *pulls, *sorted_pulls;
    Vec3 *vectors; // room for a field of the own bodies and the sources
    Vec3 *lines;   // and for three more
    BlockBuffers buffers;
} DirectSolver;

void direct_accelerate(DirectSolver *solver, const Request *request);
void direct_differentiate(DirectSolver *solver, const Request *request, const Direction *direction);
void direct_add_frequencies(DirectSolver *solver, const Request *request, ExactSum *sum);
void direct_destroy(DirectSolver *solver);
