// Sums of doubles without rounding, so that the order of the terms cannot matter: a fixed-point number wide
// enough for every double (Kulisch's long accumulator).
#pragma once

#include "core/kernels.h"

#include <stddef.h>
#include <stdint.h>

enum { EXACT_SUM_DIGITS = 68 };

// Starts zeroed. After exact_sum_carry, sums may be combined by adding them as arrays of int64_t.
typedef struct {
    int64_t digits[EXACT_SUM_DIGITS]; // base 2^32, from 2^-1074 up
    int64_t non_finite_terms;
    int64_t terms_since_carry;
} ExactSum;

void exact_sum_add(ExactSum *sum, double term);
// The product is not rounded either.
void exact_sum_add_product(ExactSum *sum, __int128 count, double unit);

void exact_sum_carry(ExactSum *sum);
void exact_sum_merge(ExactSum *sum, const ExactSum *other);

// Correctly rounded; NaN if any term was not finite.
double exact_sum_value(const ExactSum *sum);

// Destroys the terms.
typedef void AddBatch(ExactSum *sum, double *terms, size_t count);
DECLARE_KERNEL(AddBatch, exact_sum_add_batch);

// Fills terms[s][0 .. end - begin) with the terms that items begin to end give to sum s.
enum { TERM_BATCH = 256, MOST_SUMS_AT_ONCE = 8 };
typedef void TermSource(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]);

// Adds the terms of `count` items to several sums, on all threads and several times faster than term by term.
void exact_sum_over(ExactSum *sums, int sum_count, size_t count, TermSource *source, const void *context);
