// Which of two sets of boxes overlap, in a time that grows as N log N.
#pragma once

#include "core/kernels.h"
#include "core/vec3.h"

#include <stddef.h>

typedef struct {
    const Bounds *items;
    size_t count;
} Boxes;

typedef void OverlapVisit(void *context, size_t source, size_t target);

// Visits the targets in order, and the sources of each in no fixed order.
void overlaps_visit(Simd simd, Boxes sources, Boxes targets, OverlapVisit *visit, void *context);

typedef struct {
    Vec3 centre;
    double radius;
} Ball;

typedef struct {
    const Ball *items;
    size_t count;
} Balls;

// In no fixed order, and it may also visit some that only come near.
void overlaps_visit_balls(Simd simd, Balls sources, Balls targets, OverlapVisit *visit, void *context);

static inline Bounds bounds_widened(Bounds bounds, double margin) {
    const Vec3 margins = vec3(margin, margin, margin);
    return (Bounds){vec3_subtract(bounds.low, margins), vec3_add(bounds.high, margins)};
}

static inline bool bounds_overlap(const Bounds *a, const Bounds *b) {
    bool overlap = true;
    for (int k = 0; k < 3; k++)
        overlap &= (a->low.at[k] <= b->high.at[k]) & (b->low.at[k] <= a->high.at[k]);
    return overlap;
}
