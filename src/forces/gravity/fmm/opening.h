// What to do with a pair of cells. The verdict is the same with source and target exchanged, which is what
// makes forces that are computed from one side only still cancel in pairs.
#pragma once

#include "forces/gravity/fmm/tree.h"

typedef struct {
    int order;
    double softening2;
    double widest2;        // the largest (sum of radii / distance)^2 that is expanded
    double widest2_alone;  // and the same for a cell and a single body
    uint32_t fewest_pairs; // of bodies, below which summing them is cheaper than an expansion
    uint32_t crowd;
    int64_t gamma, log_tolerance;
    double th1, beta;
} OpeningRule;

// With none of these, the pair is two leaves, to be summed body by body. A leaf in the outskirts can be far
// larger than a crowded cell near it, so that opening the cell would not help; the leaf then meets it one body
// at a time.
enum { OPEN_SOURCE = 1, OPEN_TARGET = 2, EXPAND = 4, SCATTER_SOURCE = 8, SCATTER_TARGET = 16 };

static inline bool dwarfs(const OpeningRule *rule, const Cell *leaf, const Cell *cell) {
    return (leaf->child == LEAF) & (leaf->radius > rule->beta * cell->radius) & (cell->sources >= rule->crowd);
}

// The first term left out of an expansion gives an acceleration of about G M (size / distance)^order /
// distance^2, and must be within the budget of the cell that feels it (after Dehnen 2014).
static inline unsigned opening_verdict(const OpeningRule *rule, const Cell *target, const Cell *source) {
    Vec3 d = vec3_subtract(target->centre, source->centre);
    double distance2 = vec3_dot(d, d) + rule->softening2, size = target->radius + source->radius;
    double ratio2 = size * size / distance2;
    int64_t excess = (int64_t)source->log_gm - target->log_budget,
            other_excess = (int64_t)target->log_gm - source->log_budget;
    int64_t log_error =
        rule->gamma * ((excess > other_excess ? excess : other_excess) - (int64_t)rough_log(distance2)) / 4 +
        (int64_t)rule->order * rough_log(ratio2) - rule->log_tolerance;
    double big = greater(target->radius, source->radius);

    unsigned target_splits = target->child != LEAF, source_splits = source->child != LEAF;
    unsigned worthwhile =
        target_splits | source_splits | ((uint64_t)target->sources * source->sources >= rule->fewest_pairs);
    unsigned expand = (ratio2 < rule->widest2) & (log_error < 0) & worthwhile & (target != source) &
                      (big * big < rule->th1 * distance2);
    unsigned open_source = source_splits & ((source->radius >= target->radius) | !target_splits);
    unsigned open_target = target_splits & ((target->radius >= source->radius) | !source_splits);
    unsigned scatter =
        dwarfs(rule, source, target) * SCATTER_SOURCE + dwarfs(rule, target, source) * SCATTER_TARGET;
    return expand ? EXPAND : scatter ? scatter : open_source * OPEN_SOURCE + open_target * OPEN_TARGET;
}

// For a cell and one body of a scattered leaf, whichever of them is the source.
static inline bool expands_with_body(const OpeningRule *rule, const Cell *cell, Vec3 body) {
    Vec3 d = vec3_subtract(cell->centre, body);
    return cell->radius * cell->radius < rule->widest2_alone * (vec3_dot(d, d) + rule->softening2);
}

// Collective. Fetches exactly the cells and bodies of other ranks that this rank's walk will meet.
void tree_fetch_essential(Tree *tree, const OpeningRule *rule);

// Sets pulls[b] for this rank's body b, and records what each particle cost.
void tree_walk(const Tree *tree, const OpeningRule *rule, PullLaw law, bool single_precision, Pull *pulls);
