// Kulisch's long accumulator. Every finite double is a whole multiple of 2^-1074, so a sum of them is
//
//     2^-1074 (d[0] + 2^32 d[1] + 2^64 d[2] + ...)
//
// with integer digits d, to which terms are added exactly. It is rounded once, when it is read. Kulisch passes
// each carry on at once; here a digit of 32 bits has a signed word of 64, so that carries can wait, and the
// sums of ranks can be added by a plain reduction of integers.
#include "core/exact_sum.h"

#include "core/memory.h"
#include "core/threads.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { DIGIT_BITS = 32, LOWEST_EXPONENT = -1074 };
static const uint64_t DIGIT_MASK = 0xffffffff;

// The fields of an IEEE 754 double. An exponent of all ones marks an infinity or NaN.
enum { FRACTION_BITS = 52, EXPONENT_MASK = 0x7ff, SIGN_BIT = 63 };

// The 53 bits of a double reach into this many digits at most.
enum { SPANNED_DIGITS = 3 };

// A term changes a digit by less than 2^32, so this many leave it near 2^62 at most: short of overflow.
enum { MOST_TERMS_BETWEEN_CARRIES = 1 << 30 };

void exact_sum_add(ExactSum *sum, double term) {
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    unsigned exponent = bits >> FRACTION_BITS & EXPONENT_MASK;
    if (exponent == EXPONENT_MASK) {
        sum->non_finite_terms++;
        return;
    }
    bool is_normal = exponent != 0; // a subnormal has no leading 1, and the scale of the least normal
    uint64_t mantissa = (bits & ((1ULL << FRACTION_BITS) - 1)) | (uint64_t)is_normal << FRACTION_BITS;
    unsigned position = exponent - is_normal;
    unsigned __int128 shifted = (unsigned __int128)mantissa << position % DIGIT_BITS;
    int64_t sign = bits >> SIGN_BIT ? -1 : 1;
    for (unsigned k = 0; k < SPANNED_DIGITS; k++)
        sum->digits[position / DIGIT_BITS + k] += sign * (int64_t)(shifted >> k * DIGIT_BITS & DIGIT_MASK);
    sum->terms_since_carry++;
    if (sum->terms_since_carry > MOST_TERMS_BETWEEN_CARRIES)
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

// Of a sum that is carried and not negative.
static double round_magnitude(const ExactSum *sum) {
    int top = EXACT_SUM_DIGITS - 1;
    while (top >= SPANNED_DIGITS && !sum->digits[top])
        top--;
    int bottom = top + 1 - SPANNED_DIGITS;
    unsigned __int128 leading = 0;
    for (int k = top; k >= bottom; k--)
        leading = leading << DIGIT_BITS | (uint64_t)sum->digits[k];
    for (int k = 0; k < bottom; k++)
        leading |= sum->digits[k] != 0; // a sticky bit: the rest only breaks ties
    return ldexp((double)leading, bottom * DIGIT_BITS + LOWEST_EXPONENT);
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
    double value = round_magnitude(&magnitude);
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
    Summation summation = {.sums = sums, .sum_count = sum_count, .source = source, .context = context};
    threads_for(count, STREAMING_GRAIN, sum_range, &summation);
}

void exact_sum_add_product(ExactSum *sum, __int128 count, double unit) {
    const int64_t base = 1LL << 48;
    for (__int128 rest = count; rest; rest /= base) {
        double digit = (double)(int64_t)(rest % base), product = digit * unit;
        exact_sum_add(sum, product);
        exact_sum_add(sum, fma(digit, unit, -product));
        unit *= (double)base;
    }
}
