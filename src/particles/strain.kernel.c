// The loops of strain.h, for the vectoriser. No product is fused, so every instruction set gives the same bits.
#include "particles/strain.h"

#include "core/simd/vector.h"

// Three vectors of numbers hold whole particles, so a strain along the axes needs no shuffle.
INLINE size_t stretch_along_axes(const Straining *straining, size_t begin, size_t end) {
    vreal fixed[3], change[3];
    for (int n = 0; n < 3 * LANES; n++) {
        fixed[n / LANES][n % LANES] = straining->fixed.at[n % 3];
        change[n / LANES][n % LANES] = straining->change.at[n % 3][n % 3];
    }
    double *numbers = (double *)straining->vectors;
    for (; begin + LANES <= end; begin += LANES) {
        for_unrolled (size_t part = 0; part < 3; part++) {
            const vreal x = v_load(numbers + 3 * begin + part * LANES);
            v_store(numbers + 3 * begin + part * LANES, x + (x - fixed[part]) * change[part]);
        }
    }
    return begin;
}

void KERNEL(strain_vectors)(const void *context, size_t begin, size_t end) {
    const Straining straining = *(const Straining *)context;
    if (matrix_is_diagonal(straining.change))
        begin = stretch_along_axes(&straining, begin, end);
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        double *x = (double *)straining.vectors + 3 * i;
        const double offset[3] = {x[0] - straining.fixed.x, x[1] - straining.fixed.y, x[2] - straining.fixed.z};
        for_unrolled (int k = 0; k < 3; k++)
            x[k] += offset[0] * straining.change.at[0][k] + offset[1] * straining.change.at[1][k] +
                    offset[2] * straining.change.at[2][k];
    }
}

// xx, yy, zz, and then xy, yz and zx.
INLINE void list_terms(const Motions *shared, TensorDetail detail, size_t begin, size_t end,
                       double terms[][TERM_BATCH]) {
    const Motions motions = *shared;
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        const double *velocity = (const double *)motions.velocities + 3 * i, mass = motions.masses[i];
        const double x = velocity[0] - motions.frame.x, y = velocity[1] - motions.frame.y,
                     z = velocity[2] - motions.frame.z;
        terms[0][i - begin] = detail == ONLY_TRACE ? mass * (x * x + y * y + z * z) : mass * x * x;
        if (detail >= ONLY_DIAGONAL) {
            terms[1][i - begin] = mass * y * y;
            terms[2][i - begin] = mass * z * z;
        }
        if (detail == WHOLE_TENSOR) {
            terms[3][i - begin] = mass * x * y;
            terms[4][i - begin] = mass * y * z;
            terms[5][i - begin] = mass * z * x;
        }
    }
}

void KERNEL(kinetic_tensor_terms)(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const TensorDetail detail = ((const Motions *)context)->detail;
    if (detail == ONLY_TRACE)
        list_terms(context, ONLY_TRACE, begin, end, terms);
    else if (detail == ONLY_DIAGONAL)
        list_terms(context, ONLY_DIAGONAL, begin, end, terms);
    else
        list_terms(context, WHOLE_TENSOR, begin, end, terms);
}
