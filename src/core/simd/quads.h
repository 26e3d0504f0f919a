// Rows of four numbers, such as a position and one more, for work on particles that do not come in order.
#pragma once

#include "core/simd/vector.h"

// These are never passed by value, as the portable build has no register for them.
typedef double vquad __attribute__((vector_size(4 * sizeof(double)), aligned(16), may_alias));
typedef uint64_t vquad_bits __attribute__((vector_size(4 * sizeof(double)), aligned(16), may_alias));

// A vector for each column of the next LANES rows.
INLINE void v_load_quads(const vquad *rows, vreal columns[4]) {
    const double *addresses[LANES];
    for_unrolled (int lane = 0; lane < LANES; lane++)
        addresses[lane] = (const double *)&rows[lane];
    v_gather_quads(addresses, 0, columns);
}
