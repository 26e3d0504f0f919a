// X_k = sum over j of x_j exp(-2 pi i j k / n), with a line in each lane, by Stockham's passes of radix 2 to 5
// (Van Loan 1992, section 1.7). Each pass goes from one buffer to the other, and the last leaves X in order.
#pragma once

#include "core/simd/vector.h"
#include "mesh/fft.h"

typedef struct {
    vreal re, im;
} Complex;

INLINE Complex complex_add(Complex a, Complex b) {
    return (Complex){a.re + b.re, a.im + b.im};
}

INLINE Complex complex_subtract(Complex a, Complex b) {
    return (Complex){a.re - b.re, a.im - b.im};
}

INLINE Complex complex_add_scaled(Complex a, real factor, Complex b) {
    return (Complex){v_fma(v_all(factor), b.re, a.re), v_fma(v_all(factor), b.im, a.im)};
}

INLINE Complex complex_conjugate(Complex a) {
    return (Complex){a.re, -a.im};
}

// The inverse transform is the forward one between two of these.
INLINE Complex complex_swapped(Complex a) {
    return (Complex){a.im, a.re};
}

INLINE Complex complex_times_root(Complex a, const real root[2]) {
    return (Complex){v_fnma(a.im, v_all(root[1]), a.re * root[0]), v_fma(a.re, v_all(root[1]), a.im * root[0])};
}

// Sets even - i odd, and even + i odd.
INLINE void join_parts(Complex even, Complex odd, Complex *first, Complex *second) {
    *first = (Complex){even.re + odd.im, even.im - odd.re};
    *second = (Complex){even.re - odd.im, even.im + odd.re};
}

INLINE void transform_3(Complex x[3]) {
    const real sine = (real)0.86602540378443864676;
    const Complex sum = complex_add(x[1], x[2]), difference = complex_subtract(x[1], x[2]);
    join_parts(complex_add_scaled(x[0], -0.5F, sum), (Complex){sine * difference.re, sine * difference.im},
               &x[1], &x[2]);
    x[0] = complex_add(x[0], sum);
}

INLINE void transform_4(Complex x[4]) {
    const Complex even = complex_add(x[0], x[2]), odd = complex_add(x[1], x[3]);
    join_parts(complex_subtract(x[0], x[2]), complex_subtract(x[1], x[3]), &x[1], &x[3]);
    x[0] = complex_add(even, odd);
    x[2] = complex_subtract(even, odd);
}

INLINE void transform_5(Complex x[5]) {
    const real cosines[2] = {(real)0.30901699437494742410, (real)-0.80901699437494742410},
               sines[2] = {(real)0.95105651629515357212, (real)0.58778525229247312917};
    const Complex sums[2] = {complex_add(x[1], x[4]), complex_add(x[2], x[3])},
                  differences[2] = {complex_subtract(x[1], x[4]), complex_subtract(x[2], x[3])};
    for_unrolled (int k = 0; k < 2; k++) {
        const Complex even = complex_add_scaled(complex_add_scaled(x[0], cosines[k], sums[0]), cosines[1 - k],
                                                sums[1]),
                      odd = {sines[k] * differences[0].re, sines[k] * differences[0].im};
        join_parts(even, complex_add_scaled(odd, k ? -sines[0] : sines[1], differences[1]), &x[1 + k],
                   &x[4 - k]);
    }
    x[0] = complex_add(x[0], complex_add(sums[0], sums[1]));
}

INLINE void transform_few(int radix, Complex x[5]) {
    if (radix == 2) {
        const Complex first = x[0];
        x[0] = complex_add(first, x[1]);
        x[1] = complex_subtract(first, x[1]);
    } else if (radix == 3) {
        transform_3(x);
    } else if (radix == 4) {
        transform_4(x);
    } else {
        transform_5(x);
    }
}

// `done` is the product of the radices before this one.
INLINE void fft_pass(const Fft *fft, int radix, size_t done, const Complex *restrict from,
                     Complex *restrict to) {
    const size_t stride = (size_t)fft->length / radix;
    for (size_t first = 0; first < stride; first += done) {
        for (size_t n = 0; n < done; n++) {
            Complex x[5];
            for_unrolled (int j = 0; j < radix; j++)
                x[j] = from[first + n + j * stride];
            transform_few(radix, x);
            for_unrolled (int j = 0; j < radix; j++)
                to[radix * first + j * done + n] =
                    j && first ? complex_times_root(x[j], (const real *)fft->roots + 2 * first * j) : x[j];
        }
    }
}

// Destroys both buffers, and returns the one with the result.
static inline Complex *fft_transform(const Fft *fft, Complex *lines, Complex *spare) {
    for (size_t done = 1, rest = (size_t)fft->length; rest > 1; done = fft->length / rest) {
        if (rest % 4 == 0) {
            fft_pass(fft, 4, done, lines, spare);
            rest /= 4;
        } else if (rest % 5 == 0) {
            fft_pass(fft, 5, done, lines, spare);
            rest /= 5;
        } else if (rest % 3 == 0) {
            fft_pass(fft, 3, done, lines, spare);
            rest /= 3;
        } else {
            fft_pass(fft, 2, done, lines, spare);
            rest /= 2;
        }
        Complex *filled = spare;
        spare = lines;
        lines = filled;
    }
    return lines;
}
