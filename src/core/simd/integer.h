// Vector operations on integers, and from reals to them.
#pragma once

#include "core/simd/vector.h"

#ifdef KERNEL_SINGLE

// Ties go to even, or in the portable build away from zero. Either way it is an odd function.
INLINE vinteger v_nearest_integer(vreal x) {
#if defined(KERNEL_AVX512)
    return (vinteger)_mm512_cvtps_epi32(x);
#elif defined(KERNEL_AVX2)
    return (vinteger)_mm256_cvtps_epi32(x);
#else
    vreal half = (vreal)(((vbits)x & (vbits)v_all(-0.0F)) | (vbits)v_all(0.5F));
    return __builtin_convertvector(x + half, vinteger);
#endif
}

#else

// To the nearest multiple of a power of two. Numbers too large for the addition to round are multiples already.
INLINE vreal v_round_to(vreal x, double spacing) {
#if defined(KERNEL_AVX512)
    return _mm512_roundscale_pd(x * (1 / spacing), _MM_FROUND_NO_EXC) * spacing;
#elif defined(KERNEL_AVX2)
    return _mm256_round_pd(x * (1 / spacing), _MM_FROUND_NO_EXC) * spacing;
#else
    vreal limit = v_all(0x1p52 * spacing), sign = (vreal)((vbits)x & (vbits)v_all(-0.0));
    Mask small = v_less(mask_from_bits(~0U), v_max(x, -x), limit);
    vreal rounder = v_keep(small, (vreal)((vbits)limit | (vbits)sign));
    return (x + rounder) - rounder;
#endif
}

// Of the low 32 bits of each lane.
INLINE vbits v_multiply_words(vbits a, uint32_t b) {
#if defined(KERNEL_AVX512)
    return (vbits)_mm512_mul_epu32((__m512i)a, _mm512_set1_epi64(b));
#elif defined(KERNEL_AVX2)
    return (vbits)_mm256_mul_epu32((__m256i)a, _mm256_set1_epi64x(b));
#elif defined(__x86_64__)
    return (vbits)_mm_mul_epu32((__m128i)a, _mm_set1_epi64x(b));
#else
    return (a & UINT32_MAX) * b;
#endif
}

#endif

typedef uintptr_t vaddresses __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
enum { ADDRESS_LANES = VECTOR_BYTES / sizeof(uintptr_t) };

INLINE vaddresses v_widen_indices(const uint32_t *indices) {
#ifdef KERNEL_AVX512
    return (vaddresses)_mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)indices));
#else
    vaddresses wide = {0};
    for_unrolled (int lane = 0; lane < ADDRESS_LANES; lane++)
        wide[lane] = indices[lane];
    return wide;
#endif
}

#ifdef KERNEL_AVX2
// For each byte, the places of its set bits, one in each byte of a word.
// clang-format off
#define PLACE(bits, b) ((uint64_t)((bits) >> (b) & 1) * (b) << 8 * __builtin_popcount((bits) & ((1 << (b)) - 1)))
#define PLACES_1(n) (PLACE(n, 1) | PLACE(n, 2) | PLACE(n, 3) | PLACE(n, 4) | PLACE(n, 5) | PLACE(n, 6) | PLACE(n, 7))
#define PLACES_4(n) PLACES_1(n), PLACES_1((n) + 1), PLACES_1((n) + 2), PLACES_1((n) + 3)
#define PLACES_16(n) PLACES_4(n), PLACES_4((n) + 4), PLACES_4((n) + 8), PLACES_4((n) + 12)
#define PLACES_64(n) PLACES_16(n), PLACES_16((n) + 16), PLACES_16((n) + 32), PLACES_16((n) + 48)
// clang-format on
static const uint64_t SET_BIT_PLACES[256] = {PLACES_64(0), PLACES_64(64), PLACES_64(128), PLACES_64(192)};
#endif

// Appends base + b for each set bit b of eight. May write up to eight entries.
INLINE uint32_t *append_set_bits(uint32_t *list, uint32_t base, unsigned bits) {
#ifdef KERNEL_AVX512
    __m256i all = _mm256_add_epi32(_mm256_set1_epi32((int)base), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    _mm256_storeu_si256((__m256i *)list, _mm256_maskz_compress_epi32((__mmask8)bits, all));
    return list + __builtin_popcount(bits);
#elif defined(KERNEL_AVX2)
    __m256i places = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)&SET_BIT_PLACES[bits]));
    _mm256_storeu_si256((__m256i *)list, _mm256_add_epi32(_mm256_set1_epi32((int)base), places));
    return list + __builtin_popcount(bits);
#else
    for_unrolled (uint32_t b = 0; b < 8; b++) {
        *list = base + b;
        list += bits >> b & 1;
    }
    return list;
#endif
}

// Without an instruction that packs chosen lanes together, a plain loop is faster than these would be.
#ifdef KERNEL_AVX512
#define HAS_COMPRESS

typedef uint32_t vuint32 __attribute__((vector_size(VECTOR_BYTES)));

INLINE vuint32 v_widen_bytes(const uint8_t *bytes) {
    return (vuint32)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)bytes));
}

// Stores the values whose `keys` are not zero, and returns how many. It may write a whole vector.
INLINE int v_compress_nonzero(void *to, vuint32 keys, vuint32 values) {
    __mmask16 kept = _mm512_test_epi32_mask((__m512i)keys, (__m512i)keys);
    _mm512_storeu_si512(to, _mm512_maskz_compress_epi32(kept, (__m512i)values));
    return __builtin_popcount(kept);
}
#endif
