#include "forces/gravity/fmm/tree.h"

#include "core/sort.h"
#include "core/threads.h"
#include "particles/hilbert.h"

#include <string.h>

enum { BRANCHES_PER_RANK = 32, TASK_SIZE = 2048, SMALL_LEAF = 64 };

// A body while the tree is built; it becomes a Body in place.
typedef struct {
    Vec3 position;
    uint64_t index;
} Point;
_Static_assert(sizeof(Point) == sizeof(Body), "points and bodies share an array");

typedef struct {
    int axis;
    double plane;
} Cut;

typedef struct {
    Tree *tree;
    Particles *particles;
    Point *points;
    LIST(Cut) cuts;      // of the top cells
    LIST(int64_t) works; // likewise
    size_t cell_count;
} Builder;

static Bounds bound_points(const Point *points, size_t count) {
    Bounds bounds = bounds_empty();
    for (size_t i = 0; i < count; i++)
        bounds = bounds_include(bounds, points[i].position);
    return bounds;
}

// False for a leaf: few bodies, or all at one point. Otherwise the cut leaves bodies on both sides.
static bool choose_cut(const Tree *tree, Bounds bounds, size_t count, Cut *cut) {
    cut->axis = bounds_longest_axis(bounds);
    double low = bounds.low.at[cut->axis], high = bounds.high.at[cut->axis], middle = low + (high - low) / 2;
    cut->plane = middle > low ? middle : high;
    return count > tree->leaf_size && high > low;
}

// Deals a cell's bodies to its children.
static void divide(const Builder *builder, const Cell *cell, Cut cut) {
    Point *points = builder->points + cell->first;
    uint32_t below = 0;
    for (size_t i = 0, count = cell->targets; i < count; i++) {
        Point point = points[i];
        uint32_t is_below = points[i].position.at[cut.axis] < cut.plane;
        points[i] = points[below];
        points[below] = point;
        below += is_below;
    }
    Cell *children = &builder->tree->cells.items[cell->child];
    children[0].first = cell->first;
    children[0].targets = below;
    children[1].first = cell->first + below;
    children[1].targets = cell->targets - below;
}

static void fill_points(Builder *builder, const Field *position) {
    Tree *tree = builder->tree;
    size_t count = tree->bodies.count = builder->particles->fields.count;
    builder->points = (Point *)LIST_RESERVE(tree->bodies, count);
#pragma omp parallel for if (count > STREAMING_GRAIN)
    for (size_t i = 0; i < count; i++)
        builder->points[i] = (Point){position->vectors[i], i};
    tree->cells.items[0].targets = (uint32_t)count;
}

// Splits those of the cells from `begin` on that hold more than a branch's share of the work.
static void split_top_level(Builder *builder, size_t begin) {
    Tree *tree = builder->tree;
    const Comm *comm = builder->particles->comm;
    const float *work = particles_work(builder->particles)->floats;
    size_t count = tree->cells.count - begin;
    Bounds *bounds = NEW(Bounds, count);
    int64_t(*totals)[2] = memory_zeroed(count, sizeof *totals);
    for (size_t n = 0; n < count; n++) {
        const Cell *cell = &tree->cells.items[begin + n];
        bounds[n] = bound_points(builder->points + cell->first, cell->targets);
        totals[n][0] = cell->targets;
        for (size_t i = cell->first; i < cell->first + cell->targets; i++)
            totals[n][1] += 1 + (int64_t)work[builder->points[i].index];
    }
    comm_join_bounds(comm, bounds, count);
    comm_sum_integers(comm, *totals, 2 * count);
    for (size_t n = 0; n < count; n++) {
        Cut cut;
        bool divisible = choose_cut(tree, bounds[n], (size_t)totals[n][0], &cut);
        LIST_PUSH(builder->cuts, cut);
        LIST_PUSH(builder->works, totals[n][1]);
        if (!divisible || totals[n][1] <= builder->works.items[0] / comm->size / BRANCHES_PER_RANK)
            continue;
        tree->cells.items[begin + n].child = (uint32_t)tree->cells.count;
        LIST_PUSH(tree->cells, (Cell){0});
        LIST_PUSH(tree->cells, (Cell){0});
        divide(builder, &tree->cells.items[begin + n], cut);
    }
    free(bounds);
    free(totals);
}

static void assign_owners(Builder *builder, uint32_t c, int64_t work_before, int *destinations) {
    Cell *cells = builder->tree->cells.items, *cell = &cells[c];
    const int64_t *works = builder->works.items;
    cell->home = c;
    if (cell->child == LEAF) {
        int64_t middle = work_before + works[c] / 2;
        cell->owner = (int)((__int128)middle * builder->particles->comm->size / works[0]);
        for (size_t i = cell->first; i < cell->first + cell->targets; i++)
            destinations[builder->points[i].index] = cell->owner;
        return;
    }
    assign_owners(builder, cell->child, work_before, destinations);
    assign_owners(builder, cell->child + 1, work_before + works[cell->child], destinations);
    cell->owner =
        cells[cell->child].owner == cells[cell->child + 1].owner ? cells[cell->child].owner : SEVERAL_OWNERS;
}

static void build_top(Builder *builder, const Field *position) {
    Tree *tree = builder->tree;
    Fields *fields = &builder->particles->fields;
    for (size_t begin = 0, end = 1; begin < end; begin = end, end = tree->cells.count)
        split_top_level(builder, begin);
    int *destinations = NEW(int, fields->count);
    assign_owners(builder, 0, 0, destinations);
    Route route = route_to_ranks(builder->particles->comm, destinations, fields->count);
    fields_migrate(fields, &route);
    route_destroy(&route);
    free(destinations);
    fill_points(builder, position);
    for (size_t c = 0; c < tree->cells.count; c++)
        if (tree->cells.items[c].child != LEAF)
            divide(builder, &tree->cells.items[c], builder->cuts.items[c]);
}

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
    divide(builder, cell, cut);
    if (cell->targets > TASK_SIZE) {
#pragma omp task
        grow(builder, (uint32_t)child);
    } else {
        grow(builder, cell->child);
    }
    grow(builder, cell->child + 1);
}

static void grow_branches(Builder *builder) {
    Tree *tree = builder->tree;
    size_t needed = tree->top_count + 4 * tree->bodies.count / tree->leaf_size;
    do {
        LIST_RESERVE(tree->cells, needed);
        builder->cell_count = tree->top_count;
#pragma omp parallel if (tree->bodies.count > TASK_SIZE)
#pragma omp single
        for (uint32_t c = 0; c < tree->top_count; c++) {
            if (tree_is_branch(tree, c) && tree->cells.items[c].owner == builder->particles->comm->rank) {
#pragma omp task
                grow(builder, c);
            }
        }
        needed = 2 * builder->cell_count;
    } while (builder->cell_count > tree->cells.capacity);
    tree->cells.count = builder->cell_count;
}

// Puts a leaf's bodies in order: those with mass first, then by id.
static void finish_leaf(const Builder *builder, Cell *leaf) {
    const Particles *particles = builder->particles;
    const Point *points = builder->points + leaf->first;
    size_t count = leaf->targets;
    uint64_t few_keys[SMALL_LEAF], *keys = count > SMALL_LEAF ? NEW(uint64_t, count) : few_keys;
    uint32_t *indices = builder->tree->indices + leaf->first;
    for (size_t i = 0; i < count; i++) {
        bool massless = particles->mass->doubles[points[i].index] == 0;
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
    Builder builder = {tree, particles};
    tree->cells.count = 0;
    LIST_PUSH(tree->cells, (Cell){0});
    fill_points(&builder, position);
    if (particles->comm->size > 1)
        build_top(&builder, position);
    tree->top_count = tree->cells.count;
    grow_branches(&builder);

    RESIZE(tree->indices, tree->bodies.count);
#pragma omp parallel for schedule(dynamic, 64) if (tree->bodies.count > TASK_SIZE)
    for (size_t c = 0; c < tree->cells.count; c++) {
        Cell *cell = &tree->cells.items[c];
        if (cell->child != LEAF)
            continue;
        finish_leaf(&builder, cell);
        for (size_t b = cell->first; b < cell->first + cell->targets; b++)
            tree->bodies.items[b] =
                (Body){position->vectors[tree->indices[b]],
                       tree->settings->constant * particles->mass->doubles[tree->indices[b]]};
    }
    free(builder.cuts.items);
    free(builder.works.items);
}

void tree_destroy(Tree *tree) {
    free(tree->cells.items);
    free(tree->moments.items);
    free(tree->bodies.items);
    free(tree->indices);
}
