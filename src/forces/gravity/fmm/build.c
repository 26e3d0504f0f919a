#include "forces/gravity/fmm/build.h"

#include "core/sort.h"
#include "core/threads.h"
#include "forces/gravity/fmm/points.h"
#include "forces/gravity/fmm/top.h"

enum { SMALL_LEAF = 64 }; // which is sorted by counting, with no allocation

typedef struct {
    Tree *tree;
    Particles *particles;
    Point *points;
    size_t cell_count;
} Builder;

// Stops short if the cells run out of room, which the count then shows.
static void grow(Builder *builder, uint32_t c) {
    Tree *tree = builder->tree;
    Cell *cell = &tree->cells.items[c];
    Cut cut;
    cell->child = LEAF;
    if (cell->targets <= tree->leaf_size ||
        !choose_cut(tree, bound_points(builder->points + cell->first, cell->targets), cell->targets, &cut))
        return;
    size_t child = __atomic_fetch_add(&builder->cell_count, 2, __ATOMIC_RELAXED);
    if (child + 2 > tree->cells.capacity)
        return;
    cell->child = (uint32_t)child;
    for (uint32_t side = 0; side < 2; side++)
        tree->cells.items[child + side] = (Cell){.owner = cell->owner, .home = cell->child + side};
    divide_cell(tree, cell, cut);
    if (cell->targets > TASK_BODIES) {
#pragma omp task
        grow(builder, (uint32_t)child);
    } else {
        grow(builder, cell->child);
    }
    grow(builder, cell->child + 1);
}

static void grow_branches(Builder *builder) {
    Tree *tree = builder->tree;
    size_t needed = tree->top_count + CELLS_PER_FULL_LEAF * tree->bodies.count / tree->leaf_size;
    do {
        LIST_RESERVE(tree->cells, needed);
        builder->cell_count = tree->top_count;
#pragma omp parallel if (tree->bodies.count > TASK_BODIES)
#pragma omp single
        for (uint32_t c = 0; c < tree->top_count; c++) {
            if (tree->cells.items[c].owner == builder->particles->comm->rank) {
#pragma omp task
                grow(builder, c);
            }
        }
        needed = 2 * builder->cell_count;
    } while (builder->cell_count > tree->cells.capacity);
    tree->cells.count = builder->cell_count;
}

// Puts a leaf's bodies in order: those with mass first, then by id.
static void order_leaf(const Builder *builder, Cell *leaf) {
    const Particles *particles = builder->particles;
    const Point *points = builder->points + leaf->first;
    size_t count = leaf->targets;
    uint64_t few_keys[SMALL_LEAF], *keys = count > SMALL_LEAF ? NEW(uint64_t, count) : few_keys;
    uint32_t *indices = builder->tree->indices + leaf->first;
    for (size_t i = 0; i < count; i++) {
        bool massless = gravity_strengths(builder->tree->settings)[points[i].index] == 0;
        keys[i] = (uint64_t)particles->id->int64s[points[i].index] | (uint64_t)massless << 63;
        leaf->sources += !massless;
    }
    if (keys != few_keys) {
        uint32_t *order = sort_order(keys, count);
        for (size_t i = 0; i < count; i++)
            indices[i] = (uint32_t)points[order[i]].index;
        free(order);
        free(keys);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        size_t before = 0;
        for (size_t j = 0; j < count; j++)
            before += keys[j] < keys[i];
        indices[before] = (uint32_t)points[i].index;
    }
}

void tree_build(Tree *tree, const Field *position) {
    Particles *particles = tree->settings->context->particles;
    tree->cells.count = tree->shared.count = 0;
    LIST_PUSH(tree->cells, (Cell){0});
    if (particles->comm->size > 1)
        tree_build_top(tree, position);
    else
        tree_list_points(tree, position);
    Builder builder = {.tree = tree, .particles = particles, .points = (Point *)tree->bodies.items};
    tree->top_count = tree->cells.count;
    grow_branches(&builder);

    RESIZE(tree->indices, tree->bodies.count);
#pragma omp parallel for schedule(dynamic, 64) if (tree->bodies.count > TASK_BODIES)
    for (size_t c = 0; c < tree->cells.count; c++) {
        Cell *cell = &tree->cells.items[c];
        if (cell->child != LEAF)
            continue;
        order_leaf(&builder, cell);
        for (size_t b = cell->first; b < cell->first + cell->targets; b++)
            tree->bodies.items[b] =
                (Body){.position = position->vectors[tree->indices[b]],
                       .gm = tree->settings->constant * gravity_strengths(tree->settings)[tree->indices[b]]};
    }
}
