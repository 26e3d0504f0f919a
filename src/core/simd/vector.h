// The vector layer that kernels are written against. The build sets the instruction set and the precision of
// `real`; arithmetic is the compiler's own on vector types. Every lane does the same operations as every other,
// so a result never depends on the lane that computed it.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define PASTE_EXPANDED(a, b, c) a##b##c
#define PASTE(a, b, c) PASTE_EXPANDED(a, b, c)
#ifdef __SANITIZE_ADDRESS__ // where inlining and unrolling only multiply the time to compile
#define INLINE static inline
#define for_unrolled(...) for (__VA_ARGS__)
#else
#define INLINE static inline __attribute__((always_inline))
#define for_unrolled(...) _Pragma("GCC unroll 16") for (__VA_ARGS__)
#endif

#ifdef KERNEL_SINGLE
typedef float real;
typedef int32_t lane_integer;
typedef uint32_t lane_bits;
#define PRECISION_NAME _single
#define PACKED _ps
#else
typedef double real;
typedef int64_t lane_integer;
typedef uint64_t lane_bits;
#define PRECISION_NAME
#define PACKED _pd
#endif

#if defined(KERNEL_AVX512)
#define VECTOR_BYTES 64
#define SIMD_NAME _avx512
#define NATIVE(operation) PASTE(_mm512_, operation, PACKED)
#elif defined(KERNEL_AVX2)
#define VECTOR_BYTES 32
#define SIMD_NAME _avx2
#define NATIVE(operation) PASTE(_mm256_, operation, PACKED)
#else
#define VECTOR_BYTES 16
#define SIMD_NAME _portable
#ifdef __x86_64__
#define NATIVE(operation) PASTE(_mm_, operation, PACKED)
#endif
#endif

// The name of this build of a kernel: name_avx2, name_single_avx512 and so on.
#define KERNEL(name) PASTE(name, PRECISION_NAME, SIMD_NAME)

enum { LANES = VECTOR_BYTES / sizeof(real) };

typedef real vreal __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_integer vinteger __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_bits vbits __attribute__((vector_size(VECTOR_BYTES))); // wraps on overflow

INLINE vreal v_all(real value) {
    return value - (vreal){0};
}

INLINE vreal v_load(const real *from) {
    vreal vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

INLINE void v_store(real *to, vreal vector) {
    memcpy(to, &vector, sizeof vector);
}

// The first `count` lanes. The others load as zeros.
INLINE vreal v_load_some(const real *from, size_t count) {
    if (count >= LANES)
        return v_load(from);
    vreal vector = {0};
    for_unrolled (size_t lane = 0; lane + 1 < LANES; lane++)
        vector[lane] = lane < count ? from[lane] : 0;
    return vector;
}

INLINE void v_store_some(real *to, size_t count, vreal vector) {
    if (count >= LANES) {
        v_store(to, vector);
        return;
    }
    for_unrolled (size_t lane = 0; lane + 1 < LANES; lane++)
        if (lane < count)
            to[lane] = vector[lane];
}

// Folds halves together, in an order that only the instruction set decides.
INLINE real v_sum(vreal vector) {
#ifdef KERNEL_AVX512
    return NATIVE(reduce_add)(vector);
#else
    for_unrolled (int width = LANES / 2; width > 0; width /= 2) {
        for_unrolled (int lane = 0; lane < width; lane++)
            vector[lane] += vector[lane + width];
    }
    return vector[0];
#endif
}

// a b + c, with one rounding where the instruction set has that.
INLINE vreal v_fma(vreal a, vreal b, vreal c) {
#ifdef KERNEL_PORTABLE
    return a * b + c;
#else
    return NATIVE(fmadd)(a, b, c);
#endif
}

// c - a b, likewise.
INLINE vreal v_fnma(vreal a, vreal b, vreal c) {
#ifdef KERNEL_PORTABLE
    return c - a * b;
#else
    return NATIVE(fnmadd)(a, b, c);
#endif
}

INLINE vreal v_dot(const vreal a[3], const vreal b[3]) {
    return v_fma(a[2], b[2], v_fma(a[1], b[1], a[0] * b[0]));
}

INLINE vreal v_max(vreal a, vreal b) {
#ifdef NATIVE
    return NATIVE(max)(a, b);
#else
    return (vreal)(((a > b) & (vinteger)a) | (~(a > b) & (vinteger)b));
#endif
}

INLINE vreal v_min(vreal a, vreal b) {
#ifdef NATIVE
    return NATIVE(min)(a, b);
#else
    return -v_max(-a, -b);
#endif
}

INLINE real v_greatest(vreal vector) {
    real most = vector[0];
    for (int lane = 1; lane < LANES; lane++)
        most = vector[lane] > most ? vector[lane] : most;
    return most;
}

INLINE vreal v_abs(vreal x) {
    return (vreal)((vbits)x & ~(vbits)v_all(-0.0F));
}

INLINE vreal v_sqrt(vreal x) {
#ifdef NATIVE
    return NATIVE(sqrt)(x);
#else
    for_unrolled (int lane = 0; lane < LANES; lane++)
        x[lane] = (real)sqrt(x[lane]);
    return x;
#endif
}

// Makes the compiler hold an address or integer in a register. Folding its calculation into each use looks
// free, but on Intel's cores splits every such vector instruction in two or three.
#define in_register(value)                                                                                     \
    __extension__({                                                                                            \
        __auto_type held = (value);                                                                            \
        __asm__("" : "+r"(held));                                                                              \
        held;                                                                                                  \
    })

#ifdef KERNEL_AVX512
#include "core/simd/avx512.h"
#else
#include "core/simd/narrow.h"
#endif

INLINE Mask mask_of_first(size_t count) {
    return mask_from_bits(count < LANES ? (1U << count) - 1 : ~0U);
}
