// How the pair kernel's lanes map onto clusters, and its quanta onto reals, for each width and precision.
#pragma once

#include "core/simd.h"
#include "forces/pair/pair_kernel.h"

// A vector holds part of a cluster, a whole one, or (AVX-512 in single precision) those of two list entries.
#if defined(KERNEL_AVX512) && defined(KERNEL_SINGLE)
#define ENTRIES 2
#else
#define ENTRIES 1
#endif
enum { SPAN = LANES / ENTRIES, PARTS = CLUSTER_SIZE / SPAN };

// Vectors in flight at once: whole entries, and as many as the registers hold.
enum { INTERLEAVE = VECTOR_BYTES == 64 ? 3 : PARTS > 2 ? PARTS : 2 };

// Positions and sums alike are lane-wide words.
typedef struct {
    lane_bits at[3][CLUSTER_SIZE];
} Words;

typedef lane_bits vspan __attribute__((vector_size(SPAN * sizeof(lane_bits)), aligned(4), may_alias));
typedef int32_t vtypes __attribute__((vector_size(SPAN * sizeof(int32_t)), aligned(4), may_alias));

INLINE vbits load_words(const Words *blocks, const uint32_t clusters[ENTRIES], int axis, int lane) {
#if ENTRIES == 2
    __m256i first = (__m256i) * (const vspan *)&blocks[clusters[0]].at[axis][lane];
    __m256i second = (__m256i) * (const vspan *)&blocks[clusters[1]].at[axis][lane];
    return (vbits)_mm512_inserti64x4(_mm512_castsi256_si512(first), second, 1);
#else
    return *(const vspan *)&blocks[clusters[0]].at[axis][lane];
#endif
}

INLINE vinteger load_types(const int32_t *types, const uint32_t clusters[ENTRIES], int lane) {
    vtypes first = *(const vtypes *)&types[(size_t)clusters[0] * CLUSTER_SIZE + lane];
#if ENTRIES == 2
    vtypes second = *(const vtypes *)&types[(size_t)clusters[1] * CLUSTER_SIZE];
    return (vinteger)_mm512_inserti64x4(_mm512_castsi256_si512((__m256i)first), (__m256i)second, 1);
#elif defined(KERNEL_AVX512)
    return (vinteger)_mm512_cvtepi32_epi64((__m256i)first);
#else
    return __builtin_convertvector(first, vinteger);
#endif
}

INLINE void add_words(Words *blocks, const uint32_t clusters[ENTRIES], int axis, int lane, vbits words) {
#if ENTRIES == 2
    *(vspan *)&blocks[clusters[0]].at[axis][lane] += (vspan)_mm512_castsi512_si256((__m512i)words);
    *(vspan *)&blocks[clusters[1]].at[axis][lane] += (vspan)_mm512_extracti64x4_epi64((__m512i)words, 1);
#else
    *(vspan *)&blocks[clusters[0]].at[axis][lane] += words;
#endif
}

// totals[r] = the sum of the lanes of rows[r].
INLINE void sum_rows(const vbits rows[CLUSTER_SIZE], lane_bits totals[CLUSTER_SIZE]) {
#ifdef KERNEL_AVX512
    // Each round halves the vectors, by adding the even lanes of two of them to their odd lanes.
    vbits even, folded[CLUSTER_SIZE];
    for_unrolled (int lane = 0; lane < LANES; lane++)
        even[lane] = 2 * lane;
    memcpy(folded, rows, sizeof folded);
    for_unrolled (int width = LANES / 2; width > 0; width /= 2) {
        for_unrolled (int r = 0; r < (width + ENTRIES - 1) / ENTRIES; r++) {
            vreal a = (vreal)folded[2 * r], b = (vreal)folded[2 * r + 1];
            folded[r] = (vbits)NATIVE(permutex2var)(a, (__m512i)even, b) +
                        (vbits)NATIVE(permutex2var)(a, (__m512i)(even + 1), b);
        }
    }
    memcpy(totals, folded, CLUSTER_SIZE * sizeof *totals);
#else
    for_unrolled (int r = 0; r < CLUSTER_SIZE; r++) {
        totals[r] = 0;
        for_unrolled (int lane = 0; lane < LANES; lane++)
            totals[r] += rows[r][lane];
    }
#endif
}

#ifdef KERNEL_SINGLE

// Positions are whole steps of the grid, and wrap; the difference of two that are near is still exact.
#define BIAS 0U
#define LENGTH2_SCALE (1.0F / (1LL << 2 * SINGLE_LENGTH_BITS))

INLINE vspan shift_coordinates(vspan coordinates, double shift, double spacing) {
    return coordinates + (lane_bits)(int64_t)(shift / spacing);
}

INLINE vreal separation(vbits from, vbits to) {
    return __builtin_convertvector((vinteger)(from - to), vreal);
}

INLINE vbits quantise(vreal push, vreal distance) {
#if defined(KERNEL_AVX512)
    return (vbits)_mm512_cvtps_epi32(push * distance);
#elif defined(KERNEL_AVX2)
    return (vbits)_mm256_cvtps_epi32(push * distance);
#else
    vreal force = push * distance, half = (vreal)(((vbits)force & (vbits)v_all(-0.0F)) | (vbits)v_all(0.5F));
    return (vbits) __builtin_convertvector(force + half, vinteger);
#endif
}

#else

// Adding 1.5 x 2^52 rounds to a whole number, ties to even, and leaves it in the low bits on top of this bias.
#define BIAS 0x4338000000000000ULL
#define LENGTH2_SCALE 1

INLINE vspan shift_coordinates(vspan coordinates, double shift, double spacing) {
    return (vspan)((vreal)coordinates + shift);
}

INLINE vreal separation(vbits from, vbits to) {
    return (vreal)from - (vreal)to;
}

INLINE vbits quantise(vreal push, vreal distance) {
    return (vbits)v_fma(push, distance, v_all(0x1.8p52));
}

#endif

INLINE Words shifted(const Words *cluster, const Grid *grid, const int image[3]) {
    Words moved = *cluster;
    for_unrolled (int k = 0; k < 3; k++)
        for (int lane = 0; image[k] && lane < CLUSTER_SIZE; lane += SPAN)
            *(vspan *)&moved.at[k][lane] =
                shift_coordinates(*(vspan *)&moved.at[k][lane], image[k] * grid->period[k], grid->spacing[k]);
    return moved;
}
