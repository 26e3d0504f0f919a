// Elementary functions of vectors of doubles, to a few units in the last place. The C library's differ from
// one version to the next, and take one number at a time.
#pragma once

#include "core/memory.h"
#include "core/simd/vector.h"

// The sum of coefficients[n] x^n. Its even and odd terms are two chains, which the processor overlaps.
INLINE vreal v_polynomial(const double *coefficients, int count, vreal x) {
    const vreal square = x * x;
    vreal chains[2];
    chains[(count - 1) % 2] = v_all(coefficients[count - 1]);
    chains[count % 2] = v_all(coefficients[count - 2]);
    for_unrolled (int n = count - 3; n >= 0; n--)
        chains[n % 2] = v_fma(chains[n % 2], square, v_all(coefficients[n]));
    return v_fma(chains[1], x, chains[0]);
}

// The head has 32 bits, so that its multiples are exact.
static const double LOG_2_HEAD = 0x1.62e42feep-1, LOG_2_TAIL = 0x1.a39ef35793c76p-33;

// For |x| up to 700: 2^n exp(x - n log 2), by Taylor's series.
INLINE vreal v_exp(vreal x) {
    static const double series[] = {
        1,          1,           1.0 / 2,      1.0 / 6,       1.0 / 24,       1.0 / 120,      1.0 / 720,
        1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600};
    const vreal rounded = v_fma(x, v_all(M_LOG2E), v_all(0x1.8p52)), n = rounded - 0x1.8p52;
    const vreal rest = v_fnma(n, v_all(LOG_2_TAIL), v_fnma(n, v_all(LOG_2_HEAD), x));
    return (vreal)((vbits)v_polynomial(series, COUNT_OF(series), rest) + ((vbits)rounded << 52));
}

// For a normal x above zero: n log 2 + 2 atanh((m - 1) / (m + 1)), where x = 2^n m and m is within root two
// of 1.
INLINE vreal v_log(vreal x) {
    static const double series[] = {2,        2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9,
                                    2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19};
    const vbits one = (vbits)v_all(1), biased = ((vbits)x + one - (vbits)v_all(M_SQRT1_2)) >> 52;
    const vreal m = (vreal)((vbits)x + one - (biased << 52));
    const vreal n = (vreal)(biased | (vbits)v_all(0x1p52)) - (0x1p52 + 1023), s = (m - 1) / (m + 1);
    const vreal rest = v_fma(s, v_polynomial(series, COUNT_OF(series), s * s), n * LOG_2_TAIL);
    return v_fma(n, v_all(LOG_2_HEAD), rest);
}

// For |x| up to pi / 4, by Taylor's series.
INLINE void v_sine_and_cosine(vreal x, vreal *sine, vreal *cosine) {
    static const double odd[] = {1,
                                 -1.0 / 6,
                                 1.0 / 120,
                                 -1.0 / 5040,
                                 1.0 / 362880,
                                 -1.0 / 39916800,
                                 1.0 / 6227020800,
                                 -1.0 / 1307674368000};
    static const double even[] = {1,
                                  -1.0 / 2,
                                  1.0 / 24,
                                  -1.0 / 720,
                                  1.0 / 40320,
                                  -1.0 / 3628800,
                                  1.0 / 479001600,
                                  -1.0 / 87178291200,
                                  1.0 / 20922789888000};
    *sine = x * v_polynomial(odd, COUNT_OF(odd), x * x);
    *cosine = v_polynomial(even, COUNT_OF(even), x * x);
}
