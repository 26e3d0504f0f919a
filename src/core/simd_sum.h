// Order-free sums of vectors of bounded terms. Adding a large constant rounds a term to a fixed grid and leaves
// it as an integer in the low bits; what was lost goes the same way onto a finer grid.
#pragma once

#include "core/exact_sum.h"
#include "core/simd.h"

enum {
    FRACTION_BITS = sizeof(real) == 8 ? 52 : 23,
    GRID_SUM_TERMS = 1 << (sizeof(real) == 8 ? 12 : 11), // that a lane may take between flushes
    GRID_BITS = sizeof(real) == 8 ? 50 : 19,             // of each of the two grids
};

typedef struct {
    vreal rounders[2], both;
    double quanta[2];
} SumGrid;

// Both start zeroed.
typedef struct {
    vbits levels[2];
} GridSum;

typedef struct {
    __int128 levels[2];
} GridTotal;

// For terms smaller than `bound`, a power of two.
INLINE SumGrid sum_grid(double bound) {
    double coarse = ldexp(bound, -GRID_BITS), fine = ldexp(coarse, -GRID_BITS - 1);
    vreal first = v_all((real)ldexp(1.5 * coarse, FRACTION_BITS)),
          second = v_all((real)ldexp(1.5 * fine, FRACTION_BITS));
    return (SumGrid){{first, second}, first + second, {coarse, fine}};
}

// Adds a x b.
INLINE void grid_sum_add(GridSum *sum, const SumGrid *grid, vreal a, vreal b) {
    vreal coarse = v_fma(a, b, grid->rounders[0]);
    sum->levels[0] += (vbits)coarse;
    sum->levels[1] += (vbits)v_fma(a, b, grid->both - coarse);
}

// After `count` additions.
INLINE void grid_sum_flush(GridSum sum, const SumGrid *grid, size_t count, GridTotal *total) {
    for_unrolled (int level = 0; level < 2; level++) {
        vinteger quanta = (vinteger)(sum.levels[level] - (vbits)grid->rounders[level] * (lane_bits)count);
        int64_t low = 0, high = 0;
        for (int lane = 0; lane < LANES; lane++) {
            low += sizeof(real) == 8 ? (uint32_t)quanta[lane] : (int64_t)quanta[lane];
            high += sizeof(real) == 8 ? (int64_t)quanta[lane] >> 32 : 0;
        }
        total->levels[level] += (__int128)high * (1LL << 32) + low;
    }
}

// `unit` is a power of two.
INLINE void grid_total_finish(const GridTotal *total, const SumGrid *grid, double unit, ExactSum *sum) {
    const int64_t base = 1LL << 48;
    for (int level = 0; level < 2; level++) {
        double scale = unit * grid->quanta[level];
        for (__int128 rest = total->levels[level]; rest; rest /= base) {
            exact_sum_add(sum, scale * (double)(int64_t)(rest % base));
            scale *= (double)base;
        }
    }
}
