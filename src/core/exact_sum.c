#include "core/exact_sum.h"

#include "core/memory.h"
#include "core/threads.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { DIGIT_BITS = 32, LOWEST_EXPONENT = -1074 };
static const uint64_t DIGIT_MASK = 0xffffffff;

void exact_sum_add(ExactSum *sum, double term) {
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    unsigned exponent = bits >> 52 & 0x7ff;
    if (exponent == 0x7ff) {
        sum->non_finite_terms++;
        return;
    }
    uint64_t mantissa = (bits & ((1ULL << 52) - 1)) | (uint64_t)(exponent != 0) << 52;
    unsigned position = exponent - (exponent != 0);
    unsigned __int128 shifted = (unsigned __int128)mantissa << position % DIGIT_BITS;
    int64_t sign = bits >> 63 ? -1 : 1;
    for (unsigned k = 0; k < 3; k++)
        sum->digits[position / DIGIT_BITS + k] += sign * (int64_t)(shifted >> k * DIGIT_BITS & DIGIT_MASK);
    if (++sum->terms_since_carry > 1 << 30)
        exact_sum_carry(sum);
}

void exact_sum_carry(ExactSum *sum) {
    for (int k = 0; k + 1 < EXACT_SUM_DIGITS; k++) {
        sum->digits[k + 1] += sum->digits[k] >> DIGIT_BITS;
        sum->digits[k] &= (int64_t)DIGIT_MASK;
    }
    sum->terms_since_carry = 0;
}

void exact_sum_merge(ExactSum *sum, const ExactSum *other) {
    for (int k = 0; k < EXACT_SUM_DIGITS; k++)
        sum->digits[k] += other->digits[k];
    sum->non_finite_terms += other->non_finite_terms;
    exact_sum_carry(sum);
}

double exact_sum_value(const ExactSum *sum) {
    if (sum->non_finite_terms)
        return NAN;
    ExactSum magnitude = *sum;
    exact_sum_carry(&magnitude);
    bool negative = magnitude.digits[EXACT_SUM_DIGITS - 1] < 0;
    if (negative) {
        for (int k = 0; k < EXACT_SUM_DIGITS; k++)
            magnitude.digits[k] = -magnitude.digits[k];
        exact_sum_carry(&magnitude);
    }
    int top = EXACT_SUM_DIGITS - 1;
    while (top > 2 && !magnitude.digits[top])
        top--;
    unsigned __int128 leading = 0;
    for (int k = top; k > top - 3; k--)
        leading = leading << DIGIT_BITS | (uint64_t)magnitude.digits[k];
    for (int k = 0; k <= top - 3; k++)
        leading |= magnitude.digits[k] != 0; // the rest only breaks ties
    double value = ldexp((double)leading, (top - 2) * DIGIT_BITS + LOWEST_EXPONENT);
    return negative ? -value : value;
}

typedef struct {
    ExactSum *sums;
    int sum_count;
    TermSource *source;
    const void *context;
} Summation;

static void sum_range(const void *context, size_t begin, size_t end) {
    const Summation *summation = context;
    AddBatch *add_batch = KERNEL_FOR(simd_best(), exact_sum_add_batch); // all give the same, exact, result
    ExactSum sums[MOST_SUMS_AT_ONCE];
    memset(sums, 0, summation->sum_count * sizeof *sums);
    _Alignas(CACHE_LINE) double terms[MOST_SUMS_AT_ONCE][TERM_BATCH];
    for (size_t first = begin; first < end; first += TERM_BATCH) {
        size_t count = end - first < TERM_BATCH ? end - first : TERM_BATCH;
        summation->source(summation->context, first, first + count, terms);
        for (int s = 0; s < summation->sum_count; s++)
            add_batch(&sums[s], terms[s], count);
    }
#pragma omp critical(exact_sum)
    for (int s = 0; s < summation->sum_count; s++)
        exact_sum_merge(&summation->sums[s], &sums[s]);
}

void exact_sum_over(ExactSum *sums, int sum_count, size_t count, TermSource *source, const void *context) {
    threads_for(count, STREAMING_GRAIN, sum_range, &(Summation){sums, sum_count, source, context});
}
