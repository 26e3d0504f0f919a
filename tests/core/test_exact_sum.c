#include "core/exact_sum.h"
#include "core/random.h"

#include <criterion/criterion.h>
#include <float.h>

static double sum_of(const double *terms, size_t count) {
    ExactSum sum = {0};
    for (size_t i = 0; i < count; i++)
        exact_sum_add(&sum, terms[i]);
    return exact_sum_value(&sum);
}

Test(exact_sum, keeps_what_floating_point_cancels) {
    cr_assert_eq(sum_of((double[]){DBL_MAX, 1, DBL_MAX, -DBL_MAX, -DBL_MAX}, 5), 1);
    cr_assert_eq(sum_of((double[]){1, -DBL_TRUE_MIN, -1}, 3), -DBL_TRUE_MIN);
    cr_assert(isnan(sum_of((double[]){1, INFINITY}, 2)));
}

Test(exact_sum, rounds_to_nearest) {
    cr_assert_eq(sum_of((double[]){1, 0x1p-53}, 2), 1);
    cr_assert_eq(sum_of((double[]){1, 0x1p-53, 0x1p-900}, 3), 1 + DBL_EPSILON);
}

static void copy_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    for (size_t i = begin; i < end; i++)
        terms[0][i - begin] = ((const double *)context)[i];
}

Test(exact_sum, terms_and_their_negatives_cancel_in_batches_of_any_range) {
    enum { HALF = 5003 };
    static double terms[2 * HALF + 1];
    for (int range = 1; range < 2000; range *= 3) {
        Random random = random_stream(range, RANDOM_PROBE, 0, 0);
        for (int i = 0; i < HALF; i++) {
            terms[i] = ldexp(random_normal(&random), (int)(range * (random_uniform(&random) - 0.5)));
            terms[HALF + i * 7 % HALF] = -terms[i];
        }
        terms[2 * HALF] = 1e-200;
        ExactSum sum = {0};
        exact_sum_over(&sum, 1, 2 * HALF + 1, copy_terms, terms);
        cr_assert_eq(exact_sum_value(&sum), 1e-200);
    }
}
