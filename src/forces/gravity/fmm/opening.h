// What to do with a pair of cells. The verdict is the same with source and target exchanged, which is what
// makes forces that are computed from one side only still cancel in pairs.
#pragma once

#include "forces/gravity/fmm/tree.h"

typedef struct {
    int order;
    double softening2;
    double widest2;        // the largest (sum of radii / distance)^2 that is expanded
    uint32_t fewest_pairs; // of bodies, below which summing them is cheaper than an expansion
} OpeningRule;

// Neither of the first two bits: the pair is two leaves, to be summed body by body.
enum { OPEN_SOURCE = 1, OPEN_TARGET = 2, EXPAND = 4 };

// The first term left out of an expansion gives an acceleration of about G M (size / distance)^order /
// distance^2, and must be within the budget of the cell that feels it (after Dehnen 2014).
static inline unsigned opening_verdict(const OpeningRule *rule, const Cell *target, const Cell *source) {
    Vec3 d = vec3_subtract(target->centre, source->centre);
    double distance2 = vec3_dot(d, d) + rule->softening2, size = target->radius + source->radius;
    double ratio2 = size * size / distance2;
    int64_t excess = (int64_t)source->log_gm - target->log_budget,
            other_excess = (int64_t)target->log_gm - source->log_budget;
    int64_t log_error = 2 * (excess > other_excess ? excess : other_excess) +
                        (int64_t)rule->order * rough_log(ratio2) - 2 * (int64_t)rough_log(distance2);

    unsigned target_splits = target->child != LEAF, source_splits = source->child != LEAF;
    unsigned worthwhile =
        target_splits | source_splits | ((uint64_t)target->sources * source->sources >= rule->fewest_pairs);
    unsigned expand = (ratio2 < rule->widest2) & (log_error < 0) & worthwhile & (target != source);
    unsigned open_source = source_splits & ((source->radius >= target->radius) | !target_splits);
    unsigned open_target = target_splits & ((target->radius >= source->radius) | !source_splits);
    return expand ? EXPAND : open_source * OPEN_SOURCE + open_target * OPEN_TARGET;
}

// Collective. Fetches exactly the cells and bodies of other ranks that this rank's walk will meet.
void tree_fetch_essential(Tree *tree, const OpeningRule *rule);

// Sets pulls[b] for this rank's body b, and records what each particle cost.
void tree_walk(const Tree *tree, const OpeningRule *rule, PullLaw law, bool single_precision, Pull *pulls);
