// Turning a square of vectors, so that lane j of vector i becomes lane i of vector j.
#pragma once

#include "core/simd/vector.h"

#ifdef KERNEL_AVX2
// Within the halves of the vectors, and then between them.
INLINE void v_transpose(vreal rows[LANES]) {
    vreal turned[LANES];
    for_unrolled (int r = 0; r < LANES; r += 2) {
        turned[r] = NATIVE(unpacklo)(rows[r], rows[r + 1]);
        turned[r + 1] = NATIVE(unpackhi)(rows[r], rows[r + 1]);
    }
#ifdef KERNEL_SINGLE
    for_unrolled (int r = 0; r < LANES; r++)
        rows[r] = turned[r];
    for_unrolled (int r = 0; r < LANES; r += 2) {
        const int first = (r & 4) + (r & 2) / 2;
        turned[r] = _mm256_shuffle_ps(rows[first], rows[first + 2], 0x44);
        turned[r + 1] = _mm256_shuffle_ps(rows[first], rows[first + 2], 0xee);
    }
#endif
    for_unrolled (int r = 0; r < LANES / 2; r++) {
        rows[r] = NATIVE(permute2f128)(turned[r], turned[r + LANES / 2], 0x20);
        rows[r + LANES / 2] = NATIVE(permute2f128)(turned[r], turned[r + LANES / 2], 0x31);
    }
}
#else
// The first half of each of two vectors, or the second, lane by lane in turn.
INLINE vreal v_interleave(vreal a, vreal b, int half) {
#ifdef KERNEL_AVX512
    vinteger index = {0};
    for_unrolled (int lane = 0; lane < LANES; lane++)
        index[lane] = half * LANES / 2 + lane / 2 + lane % 2 * LANES;
    return NATIVE(permutex2var)(a, (__m512i)index, b);
#else
    vreal mixed = {0};
    for_unrolled (int lane = 0; lane < LANES; lane++)
        mixed[lane] = (lane % 2 ? b : a)[half * LANES / 2 + lane / 2];
    return mixed;
#endif
}

// Each round is a perfect shuffle of all the numbers (Stone 1971).
INLINE void v_transpose(vreal rows[LANES]) {
    for_unrolled (int round = 1; round < LANES; round *= 2) {
        vreal turned[LANES];
        for_unrolled (int r = 0; r < LANES; r++)
            turned[r] = v_interleave(rows[r / 2], rows[r / 2 + LANES / 2], r % 2);
        for_unrolled (int r = 0; r < LANES; r++)
            rows[r] = turned[r];
    }
}
#endif
