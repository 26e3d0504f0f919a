// The part of core/simd/vector.h for AVX2 and portable builds: masks are vectors, and division is the
// hardware's, as their estimate instructions differ from one maker's processors to another's.
// core/simd/avx512.h describes each.
#pragma once

typedef vinteger Mask;

INLINE Mask mask_from_bits(unsigned bits) {
    // Compared as 32-bit words, as SSE2 has no wider comparison.
    typedef int32_t vwords __attribute__((vector_size(VECTOR_BYTES)));
    vwords lane_bit;
    for_unrolled (int word = 0; word < VECTOR_BYTES / 4; word++)
        lane_bit[word] = 1 << word * 4 / sizeof(real);
    return (Mask)((lane_bit & (int32_t)bits) == lane_bit);
}

INLINE unsigned mask_bits(Mask mask) {
#ifdef NATIVE
    return (unsigned)NATIVE(movemask)((vreal)mask);
#else
    unsigned bits = 0;
    for_unrolled (int lane = 0; lane < LANES; lane++)
        bits |= (unsigned)(mask[lane] & 1) << lane;
    return bits;
#endif
}

INLINE bool mask_any(Mask mask) {
    return mask_bits(mask);
}

INLINE vreal v_keep(Mask mask, vreal vector) {
#ifdef NATIVE
    return NATIVE(and)((vreal)mask, vector);
#else
    return (vreal)(mask & (vinteger)vector);
#endif
}

INLINE vreal v_select(Mask mask, vreal chosen, vreal otherwise) {
    return (vreal)((vbits)v_keep(mask, chosen) | (vbits)v_keep(~mask, otherwise));
}

INLINE Mask v_less(Mask among, vreal a, vreal b) {
    return (Mask)v_keep(among, (vreal)(a < b));
}

INLINE vreal v_min_among(Mask among, vreal least, vreal x) {
#ifdef NATIVE
    return NATIVE(min)((vreal)((Mask)x | ~among), least); // which takes the second if the first is NaN
#else
    return v_select(v_less(among, x, least), x, least);
#endif
}

INLINE vreal v_reciprocal(vreal x) {
    return 1 / x;
}

INLINE vreal v_inverse_root_cubed(vreal x) {
    return 1 / (x * v_sqrt(x));
}

INLINE vreal v_lookup(const real *table, vinteger index, bool small) {
#ifdef KERNEL_AVX2
    if (small) { // a double is two words
        const vinteger words =
            sizeof(real) == 4
                ? index
                : index + index + (vinteger)(((vbits)index + (vbits)index + 1) << 4 * sizeof(real));
        return (vreal)_mm256_permutevar8x32_ps((__m256)v_load(table), (__m256i)words);
    }
#endif
    vreal found;
    for_unrolled (int lane = 0; lane < LANES; lane++)
        found[lane] = table[index[lane]];
    return found;
}

#ifndef KERNEL_SINGLE
INLINE void v_gather_quads(const double *const rows[LANES], size_t first, vreal columns[4]) {
#ifdef KERNEL_AVX2
    for_unrolled (size_t k = 0; k < 4; k += 2) {
        vreal even = _mm256_loadu2_m128d(rows[2] + first + k, rows[0] + first + k),
              odd = _mm256_loadu2_m128d(rows[3] + first + k, rows[1] + first + k);
        columns[k] = _mm256_unpacklo_pd(even, odd);
        columns[k + 1] = _mm256_unpackhi_pd(even, odd);
    }
#else
    for_unrolled (size_t k = 0; k < 4; k++)
        columns[k] = (vreal){rows[0][first + k], rows[1][first + k]};
#endif
}
#endif

INLINE void v_load_columns(const real *rows, size_t count, int width, vreal *columns) {
#if defined(KERNEL_AVX2) && !defined(KERNEL_SINGLE)
    if (width == 3 && count >= LANES) { // each half takes two rows
        const vreal xy = _mm256_loadu2_m128d(rows + 6, rows), zx = _mm256_loadu2_m128d(rows + 8, rows + 2),
                    yz = _mm256_loadu2_m128d(rows + 10, rows + 4);
        columns[0] = _mm256_blend_pd(xy, zx, 0xa);
        columns[1] = _mm256_shuffle_pd(xy, yz, 0x5);
        columns[2] = _mm256_blend_pd(zx, yz, 0xa);
        return;
    }
#endif
    for_unrolled (int k = 0; k < width; k++) {
        vreal column = {0};
        for_unrolled (size_t lane = 0; lane < LANES; lane++)
            column[lane] = lane < count ? rows[lane * width + k] : 0;
        columns[k] = column;
    }
}

INLINE void v_store_vectors(real *vectors, size_t count, const vreal axes[3]) {
#if defined(KERNEL_AVX2) && !defined(KERNEL_SINGLE)
    if (count >= LANES) {
        const vreal xy = _mm256_unpacklo_pd(axes[0], axes[1]), zx = _mm256_blend_pd(axes[2], axes[0], 0xa),
                    yz = _mm256_unpackhi_pd(axes[1], axes[2]);
        v_store(vectors, _mm256_permute2f128_pd(xy, zx, 0x20));
        v_store(vectors + 4, _mm256_blend_pd(yz, xy, 0xc));
        v_store(vectors + 8, _mm256_permute2f128_pd(zx, yz, 0x31));
        return;
    }
#endif
    for (size_t lane = 0; lane < LANES && lane < count; lane++)
        for_unrolled (int k = 0; k < 3; k++)
            vectors[3 * lane + k] = axes[k][lane];
}
