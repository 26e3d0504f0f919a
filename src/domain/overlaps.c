#include "domain/overlaps.h"

#include "core/memory.h"
#include "core/sort.h"
#include "domain/box_tree.h"
#include "domain/compact_order.h"

#include <float.h>

enum { FEWEST_FOR_TREE = 24 };

static uint32_t *order_boxes(Boxes boxes) {
    Vec3 *centres = NEW_ALIGNED(Vec3, boxes.count);
    for (size_t n = 0; n < boxes.count; n++)
        centres[n] = vec3_scale(0.5, vec3_add(boxes.items[n].low, boxes.items[n].high));
    uint32_t *order = compact_order(&(Box){0}, centres, boxes.count);
    free(centres);
    return order;
}

static void visit_by_tree(Simd simd, Boxes sources, Boxes targets, OverlapVisit *visit, void *context) {
    const double touching = sqrt(DBL_MIN); // as the search takes what is less than a radius away
    uint32_t *order = order_boxes(sources);
    Bounds *ordered = NEW_ALIGNED(Bounds, sources.count);
    items_gather(ordered, sources.items, order, sources.count, sizeof *ordered);
    BoxTree tree = box_tree_create(ordered, sources.count);
    uint32_t *found = NEW_ALIGNED(uint32_t, box_tree_search_capacity(&tree));
    for (size_t target = 0; target < targets.count; target++) {
        const size_t count =
            KERNEL_FOR(simd, box_tree_search)(&tree, targets.items[target], touching, 0, found);
        for (size_t n = 0; n < count; n++)
            visit(context, order[found[n]], target);
    }
    box_tree_destroy(&tree);
    free(found);
    free(ordered);
    free(order);
}

void overlaps_visit(Simd simd, Boxes sources, Boxes targets, OverlapVisit *visit, void *context) {
    if (sources.count >= FEWEST_FOR_TREE) {
        visit_by_tree(simd, sources, targets, visit, context);
        return;
    }
    for (size_t target = 0; target < targets.count; target++)
        for (size_t source = 0; source < sources.count; source++)
            if (bounds_overlap(&sources.items[source], &targets.items[target]))
                visit(context, source, target);
}

static Boxes boxes_around(Balls balls) {
    Bounds *boxes = NEW_ALIGNED(Bounds, balls.count);
    for (size_t n = 0; n < balls.count; n++)
        boxes[n] =
            bounds_widened((Bounds){balls.items[n].centre, balls.items[n].centre}, balls.items[n].radius);
    return (Boxes){boxes, balls.count};
}

void overlaps_visit_balls(Simd simd, Balls sources, Balls targets, OverlapVisit *visit, void *context) {
    if (sources.count >= FEWEST_FOR_TREE) {
        const Boxes around_sources = boxes_around(sources), around_targets = boxes_around(targets);
        visit_by_tree(simd, around_sources, around_targets, visit, context);
        free((void *)around_sources.items);
        free((void *)around_targets.items);
        return;
    }
    for (size_t source = 0; source < sources.count; source++) {
        const Ball ball = sources.items[source];
        for (size_t target = 0; target < targets.count; target++) {
            const Vec3 apart = vec3_subtract(targets.items[target].centre, ball.centre);
            const double reach = ball.radius + targets.items[target].radius;
            if (vec3_dot(apart, apart) <= reach * reach)
                visit(context, source, target);
        }
    }
}
