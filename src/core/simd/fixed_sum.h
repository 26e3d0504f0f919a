// Order-free sums of vectors of bounded terms. Adding a large constant rounds a term to a fixed quantum and
// leaves it as an integer in the low bits; what was lost goes the same way onto a finer level.
#pragma once

#include "core/exact_sum.h"
#include "core/simd/vector.h"

enum {
    FRACTION_BITS = sizeof(real) == 8 ? 52 : 23,
    FIXED_SUM_TERMS = 1 << (sizeof(real) == 8 ? 12 : 11), // that a lane may take between flushes
    LEVEL_BITS = sizeof(real) == 8 ? 50 : 19,             // of each of the two levels
};

typedef struct {
    vreal rounders[2], both;
    double quanta[2];
} SumScale;

// Both start zeroed.
typedef struct {
    vbits levels[2];
} FixedSum;

typedef struct {
    __int128 levels[2];
} FixedTotal;

// For terms smaller than `bound`, a power of two.
INLINE SumScale sum_scale(double bound) {
    double coarse = ldexp(bound, -LEVEL_BITS), fine = ldexp(coarse, -LEVEL_BITS - 1);
    vreal first = v_all((real)ldexp(1.5 * coarse, FRACTION_BITS)),
          second = v_all((real)ldexp(1.5 * fine, FRACTION_BITS));
    return (SumScale){.rounders = {first, second}, .both = first + second, .quanta = {coarse, fine}};
}

// Adds a x b.
INLINE void fixed_sum_add(FixedSum *sum, const SumScale *scale, vreal a, vreal b) {
    vreal coarse = v_fma(a, b, scale->rounders[0]);
    sum->levels[0] += (vbits)coarse;
    sum->levels[1] += (vbits)v_fma(a, b, scale->both - coarse);
}

// After `count` additions.
INLINE void fixed_sum_flush(FixedSum sum, const SumScale *scale, size_t count, FixedTotal *total) {
    for_unrolled (int level = 0; level < 2; level++) {
        vinteger quanta = (vinteger)(sum.levels[level] - (vbits)scale->rounders[level] * (lane_bits)count);
        int64_t low = 0, high = 0;
        for (int lane = 0; lane < LANES; lane++) {
            low += sizeof(real) == 8 ? (uint32_t)quanta[lane] : (int64_t)quanta[lane];
            high += sizeof(real) == 8 ? (int64_t)quanta[lane] >> 32 : 0;
        }
        total->levels[level] += (__int128)high * (1LL << 32) + low;
    }
}

// `unit` is a power of two.
INLINE void fixed_total_finish(const FixedTotal *total, const SumScale *scale, double unit, ExactSum *sum) {
    for (int level = 0; level < 2; level++)
        exact_sum_add_product(sum, total->levels[level], unit * scale->quanta[level]);
}
