// The loops behind integrators/vectors.h, built for each instruction set. Each is a RangeWork, and gives the
// same bits on all of them.
#pragma once

#include "core/kernels.h"
#include "core/threads.h"
#include "state/field.h"

// Kahan's sum: `carry` holds what earlier additions lost.
static inline double add_compensated(double *value, double *carry, double increment) {
    double owed = increment + *carry, sum = *value + owed;
    *carry = owed - (sum - *value);
    return *value = sum;
}

typedef struct {
    double factor;
    const Field *vector;
} Scaled;

enum { MOST_SCALED = 8 };

typedef struct {
    double *out;
    const Scaled *terms;
    int count;
} Combination;
DECLARE_KERNEL(RangeWork, stream_combine);

// values += h x rate
typedef struct {
    double *values, *carry;
    double h;
    const double *rate;
} Advance;
DECLARE_KERNEL(RangeWork, stream_advance);

// Takes two Advances, of which the second has the values of the first as its rate.
DECLARE_KERNEL(RangeWork, stream_advance_twice);

typedef struct {
    const double *values;
    double limit;
    bool *exceeded;
} Scan;
DECLARE_KERNEL(RangeWork, stream_scan);

// to = from + offset, for a range of three-vectors. They may be the same array.
typedef struct {
    const Vec3 *from;
    Vec3 *to;
    Vec3 offset;
} Shift;
DECLARE_KERNEL(RangeWork, stream_shift);

// A call is not worth its while for a few.
static inline void shift_vectors(Simd simd, const Shift *shift, size_t begin, size_t end) {
    enum { FEWEST_FOR_KERNEL = 8 };
    if (end - begin >= FEWEST_FOR_KERNEL) {
        KERNEL_FOR(simd, stream_shift)(shift, begin, end);
        return;
    }
    for (size_t i = begin; i < end; i++)
        shift->to[i] = vec3_add(shift->from[i], shift->offset);
}
