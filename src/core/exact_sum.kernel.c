#include "core/exact_sum.h"

#include "core/simd/vector.h"

// In four chains, which the processor overlaps.
INLINE double sum_of_sizes(const double *terms, size_t count) {
    vreal sizes[4] = {0};
    size_t i = 0;
    for (; i + 4 * LANES <= count; i += 4 * LANES)
        for_unrolled (size_t chain = 0; chain < 4; chain++)
            sizes[chain] += v_abs(v_load(terms + i + chain * LANES));
    for (; i < count; i += LANES)
        sizes[0] += v_abs(v_load(terms + i));
    return v_sum((sizes[0] + sizes[1]) + (sizes[2] + sizes[3]));
}

// Slices the leading bits off every term, on a grid so coarse that plain vector addition of the slices is
// exact, until nothing is left (Rump, Ogita and Oishi 2008, ExtractVector).
void KERNEL(exact_sum_add_batch)(ExactSum *sum, double *terms, size_t count) {
    const size_t whole = count > 16 ? count / LANES * LANES : 0;
    double size = sum_of_sizes(terms, whole);
    for (int pass = 0; pass < 4 && size > 0x1p-900 && size < 0x1p900; pass++) {
        // 1.5 x 8 x the power of two below the size.
        vreal rounder = 12 * (vreal)((vbits)v_all(size) & (vbits)v_all(INFINITY)), slices = v_all(0),
              sizes = v_all(0);
        for (size_t i = 0; i < whole; i += LANES) {
            vreal term = v_load(terms + i), slice = (term + rounder) - rounder;
            v_store(terms + i, term - slice);
            slices += slice;
            sizes += v_abs(term - slice);
        }
        exact_sum_add(sum, v_sum(slices));
        size = v_sum(sizes);
    }
    for (size_t i = size == 0 ? whole : 0; i < count; i++)
        exact_sum_add(sum, terms[i]);
}
