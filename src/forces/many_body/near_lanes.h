// What the many-body kernels share: finding near pairs, and adding up totals.
#pragma once

#include "core/simd/fixed_sum.h"
#include "core/simd/integer.h"
#include "core/simd/quads.h"
#include "forces/many_body/near_pairs.h"

#define ALL_LANES mask_from_bits(~0U)

// Adding it rounds to a whole number, ties to even, and leaves that in the low bits.
#define ROUNDER 0x1.8p52
#define ROUNDER_BITS 0x4338000000000000ULL

// The rows of a group's own cluster, at its image.
INLINE void place_own(const ManyBody *many, const PairGroup *group, vquad own[CLUSTER_SIZE]) {
    const Vec3 shift = grid_shift(&many->list.clusters->grid, group->image);
    for_unrolled (size_t row = 0; row < CLUSTER_SIZE; row++)
        own[row] = ((const vquad *)many->rows)[(size_t)group->cluster * CLUSTER_SIZE + row] +
                   (vquad){shift.x, shift.y, shift.z, 0};
}

INLINE NearRows list_near_pairs(const ManyBody *many, const PairChunk *chunk, const PairGroup *group,
                                const vquad own[CLUSTER_SIZE], uint32_t *pairs) {
    const bool is_first = group == chunk->groups.items;
    const uint32_t *partners = chunk->outer.items + (is_first ? 0 : group[-1].outer_end);
    const Tile *tiles = chunk->inner.items;
    const Cluster *positions = many->list.clusters->positions;
    const vreal cutoff2 = v_all(many->cutoff * many->cutoff);
    NearRows rows = {0};
    uint32_t *end = pairs;
    for (size_t t = is_first ? 0 : group[-1].inner_end, last = group->inner_end; t < last; t++) {
        const Tile tile = tiles[t];
        const uint32_t partner = partners[tile.partner];
        const double *centre = (const double *)&own[tile.row];
        unsigned bits = 0;
        for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += LANES) {
            vreal d[3];
            for_unrolled (int k = 0; k < 3; k++)
                d[k] = v_load(&positions[partner].at[k][lane]) - centre[k];
            bits |= mask_bits(v_less(ALL_LANES, v_dot(d, d), cutoff2)) << lane;
        }
        end = append_set_bits(end, (uint32_t)tile.row << NEAR_ROW_SHIFT | partner * CLUSTER_SIZE,
                              bits & tile.lanes);
        rows.row_ends[tile.row] = (uint16_t)(end - pairs);
    }
    for_unrolled (int row = 1; row < CLUSTER_SIZE; row++) // for a row without tiles
        rows.row_ends[row] =
            rows.row_ends[row] > rows.row_ends[row - 1] ? rows.row_ends[row] : rows.row_ends[row - 1];
    memset(end, 0, NEAR_PADDING * sizeof *end);
    return rows;
}

// The potential energy follows the tensor's components.
enum { ENERGY_SUM = TENSOR_COMPONENTS, TOTAL_COUNT };

// Of a chunk.
typedef struct {
    SumScale scale;
    FixedSum sums[TOTAL_COUNT];
    size_t additions; // to each sum
    FixedTotal flushed[TOTAL_COUNT];
    vreal largest; // as ManyBodyWorker has it
    vreal least_r2;
} Totals;

INLINE Totals totals_begin(const ManyBody *many) {
    return (Totals){.scale = sum_scale(ldexp(many->range, ilogb(many->cutoff) + 1)),
                    .least_r2 = v_all(INFINITY)};
}

// `force` is on the far end of the separation.
INLINE void totals_add(Totals *totals, vreal energy, const vreal separation[3], const vreal force[3]) {
    for_unrolled (int c = 0; c < TENSOR_COMPONENTS; c++)
        fixed_sum_add(&totals->sums[c], &totals->scale, separation[TENSOR_AXES[c][0]],
                      force[TENSOR_AXES[c][1]]);
    fixed_sum_add(&totals->sums[ENERGY_SUM], &totals->scale, energy, v_all(1));
    totals->additions++;
}

INLINE void totals_make_room(Totals *totals, size_t additions) {
    if (totals->additions + additions <= FIXED_SUM_TERMS)
        return;
    for (int n = 0; n < TOTAL_COUNT; n++) {
        fixed_sum_flush(totals->sums[n], &totals->scale, totals->additions, &totals->flushed[n]);
        totals->sums[n] = (FixedSum){0};
    }
    totals->additions = 0;
}

INLINE void totals_finish(Totals *totals, const ManyBody *many, ManyBodyWorker *worker) {
    const bool coincide = -v_greatest(-totals->least_r2) < pow(COINCIDENT * many->cutoff, 2);
    worker->largest = greater(worker->largest, coincide ? INFINITY : v_greatest(totals->largest));
    if (!many->wants_totals)
        return;
    totals_make_room(totals, FIXED_SUM_TERMS);
    for (int c = 0; c < TENSOR_COMPONENTS; c++)
        fixed_total_finish(&totals->flushed[c], &totals->scale, 1, &worker->tensor.at[c]);
    fixed_total_finish(&totals->flushed[ENERGY_SUM], &totals->scale, 1, &worker->potential);
}
