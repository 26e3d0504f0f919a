// The pairs of a group that are within the cutoff now. A many-body law costs too much to spend on the two
// thirds of a tile's lanes that are not, so the kernels first pack those that are into a plain list.
#pragma once

#include "forces/many_body/many_body.h"

// A pair is the lane of its partner, with the row of the group's own cluster in the top bits.
enum {
    NEAR_ROW_SHIFT = 29,
    NEAR_LANE_MASK = (1 << NEAR_ROW_SHIFT) - 1,
    NEAR_PADDING = 8, // kernels may read and write this far past a list
    MOST_NEAR_PAIRS = GROUP_PARTNERS * CLUSTER_SIZE * CLUSTER_SIZE, // in a group
};

// Pairs are in order of row.
typedef struct {
    uint16_t row_ends[CLUSTER_SIZE];
} NearRows;

static inline size_t near_count(const NearRows *rows) {
    return rows->row_ends[CLUSTER_SIZE - 1];
}
