// Linear combinations, and values += h x rate with Kahan's (1965) compensation where there is a carry. No
// product is fused, so every instruction set gives the same bits.
#include "integrators/streams.h"

#include "core/simd/vector.h"

INLINE void combine_counted(const Combination *combination, int count, size_t begin, size_t end) {
    double factors[MOST_SCALED], *out = combination->out;
    const double *vectors[MOST_SCALED];
    for (int t = 0; t < count; t++) {
        factors[t] = combination->terms[t].factor;
        vectors[t] = combination->terms[t].vector->doubles;
    }
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        double sum = -0.0;
        for (int t = 0; t < count; t++)
            sum += factors[t] * vectors[t][i];
        out[i] = sum;
    }
}

void KERNEL(stream_combine)(const void *context, size_t begin, size_t end) {
    const Combination *combination = context;
    // The commonest counts are constants, for the vectoriser.
    if (combination->count == 2)
        combine_counted(combination, 2, begin, end);
    else if (combination->count == 3)
        combine_counted(combination, 3, begin, end);
    else
        combine_counted(combination, combination->count, begin, end);
}

void KERNEL(stream_advance)(const void *context, size_t begin, size_t end) {
    const Advance advance = *(const Advance *)context;
    if (advance.carry) {
#pragma omp simd
        for (size_t i = begin; i < end; i++)
            add_compensated(&advance.values[i], &advance.carry[i], advance.h * advance.rate[i]);
        return;
    }
#pragma omp simd
    for (size_t i = begin; i < end; i++)
        advance.values[i] += advance.h * advance.rate[i];
}

void KERNEL(stream_advance_twice)(const void *context, size_t begin, size_t end) {
    const Advance first = ((const Advance *)context)[0], second = ((const Advance *)context)[1];
    if (first.carry) {
#pragma omp simd
        for (size_t i = begin; i < end; i++) {
            double rate = add_compensated(&first.values[i], &first.carry[i], first.h * first.rate[i]);
            add_compensated(&second.values[i], &second.carry[i], second.h * rate);
        }
        return;
    }
#pragma omp simd
    for (size_t i = begin; i < end; i++)
        second.values[i] += second.h * (first.values[i] += first.h * first.rate[i]);
}

// Sizes of doubles are in the order of their bits, with NaN above all.
void KERNEL(stream_scan)(const void *context, size_t begin, size_t end) {
    const Scan *scan = context;
    int64_t limit, bits, margins = 0;
    memcpy(&limit, &scan->limit, sizeof limit);
    for (size_t i = begin; i < end; i++) {
        memcpy(&bits, &scan->values[i], sizeof bits);
        margins |= limit - (bits & INT64_MAX);
    }
    if (margins < 0)
        __atomic_store_n(scan->exceeded, true, __ATOMIC_RELAXED);
}

void KERNEL(stream_shift)(const void *context, size_t begin, size_t end) {
    const Shift shift = *(const Shift *)context;
    vreal offsets[3]; // of as many vectors as there are lanes
    for_unrolled (int k = 0; k < 3; k++)
        for_unrolled (int lane = 0; lane < LANES; lane++)
            offsets[k][lane] = shift.offset.at[(k * LANES + lane) % 3];
    for (; begin + LANES <= end; begin += LANES)
        for_unrolled (size_t k = 0; k < 3; k++)
            v_store((double *)(shift.to + begin) + k * LANES,
                    v_load((const double *)(shift.from + begin) + k * LANES) + offsets[k]);
    for (; begin < end; begin++)
        shift.to[begin] = vec3_add(shift.from[begin], shift.offset);
}
