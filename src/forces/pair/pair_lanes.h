// How the pair kernel's lanes map onto tiles, and its quanta onto reals, for each width and precision.
#pragma once

#include "core/simd/integer.h"
#include "core/simd/spans.h"
#include "forces/pair/pair_kernel.h"

// A span holds part of a cluster or a whole one, against one particle of a row.
enum { ROW_SIZE = SPANS, ROWS = CLUSTER_SIZE / ROW_SIZE, PARTS = CLUSTER_SIZE / SPAN };
_Static_assert(CLUSTER_SIZE == 8, "spans are of items that come in eights");

// A cluster's positions, or its total forces.
typedef struct {
    lane_bits at[3][CLUSTER_SIZE];
} Words;

// A cluster's forces so far, as the vectors of tiles add to them.
typedef struct {
    vbits at[3][PARTS];
} Sums;

#ifdef KERNEL_SINGLE

// Positions are whole steps of the grid, and wrap; the difference of two that are near is still exact.
#define BIAS 0U

INLINE vspan shift_coordinates(vspan coordinates, double shift, double spacing) {
    return coordinates + wrapped_steps(shift, spacing);
}

INLINE vreal separation(vbits to, vbits from) {
    return __builtin_convertvector((vinteger)(to - from), vreal);
}

INLINE vbits quantise(vreal f_over_r, vreal distance) {
    return (vbits)v_nearest_integer(f_over_r * distance);
}

#else

// Adding 1.5 x 2^52 rounds to a whole number, ties to even, and leaves it in the low bits on top of this bias.
#define BIAS 0x4338000000000000ULL

INLINE vspan shift_coordinates(vspan coordinates, double shift, double spacing) {
    return (vspan)((vreal)coordinates + shift);
}

INLINE vreal separation(vbits to, vbits from) {
    return (vreal)to - (vreal)from;
}

INLINE vbits quantise(vreal f_over_r, vreal distance) {
    return (vbits)v_fma(f_over_r, distance, v_all(0x1.8p52));
}

INLINE vbits quantise_remainder(vreal f_over_r, vreal distance, vbits whole) {
    return quantise(v_fma(f_over_r, distance, 0x1.8p52 - (vreal)whole), v_all(PAIR_FINE_QUANTA));
}

#endif

INLINE Words shifted(const Words *cluster, const Grid *grid, const PairGroup *group) {
    Words moved = *cluster;
    if (!group_is_shifted(group))
        return moved;
    const Vec3 shift = grid_shift(grid, group->image);
    for_unrolled (int k = 0; k < 3; k++)
        for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += SPAN)
            *(vspan *)&moved.at[k][lane] =
                shift_coordinates(*(vspan *)&moved.at[k][lane], shift.at[k], grid->spacing[k]);
    return moved;
}
