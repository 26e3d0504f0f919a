#include "forces/gravity/fmm/upward.h"

#include <string.h>

typedef struct {
    Tree *tree;
    const float *accelerations;
    double fraction;
} Upward;

// Over this rank's bodies.
static double measure_radius(const Tree *tree, const Cell *cell) {
    double most = 0;
    const Body *bodies = tree->bodies.items + cell->first;
#pragma omp simd reduction(max : most)
    for (size_t b = 0; b < cell->targets; b++) {
        double x = bodies[b].position.x - cell->centre.x, y = bodies[b].position.y - cell->centre.y,
               z = bodies[b].position.z - cell->centre.z;
        most = greater(most, x * x + y * y + z * z);
    }
    return sqrt(most);
}

static void summarise_leaf(const Upward *upward, uint32_t c) {
    const Tree *tree = upward->tree;
    Cell *leaf = &tree->cells.items[c];
    const Body *bodies = tree->bodies.items + leaf->first;
    Vec3 moment = vec3(0, 0, 0);
    double total = 0, weakest = tree->settings->of_charges ? tree->settings->typical_pull : INFINITY;
    for (size_t b = 0; b < leaf->targets; b++) {
        double weight = leaf->sources ? fabs(bodies[b].gm) : 1;
        moment = vec3_add_scaled(moment, weight, vec3_subtract(bodies[b].position, bodies[0].position));
        total += weight;
        if (upward->accelerations)
            weakest = lesser(weakest, upward->accelerations[tree->indices[leaf->first + b]]);
    }
    leaf->centre = vec3_add_scaled(bodies[0].position, 1 / total, moment);
    leaf->log_budget = rough_log(upward->fraction * weakest);
    P2mKernel *p2m = KERNEL_FOR(tree->settings->context->simd, expansion_p2m);
    p2m(tree->expansion, tree_sources(tree, leaf), leaf->centre, tree_moments(tree, c));
    leaf->log_gm = rough_log(tree->settings->of_charges && leaf->sources ? total : *tree_moments(tree, c));
}

// Charges count by their sizes, of which only the rough sum is kept.
static double weight_of(const Tree *tree, uint32_t c) {
    return tree->settings->of_charges ? rough_power(tree->cells.items[c].log_gm) : *tree_moments(tree, c);
}

static void join_children(const Tree *tree, uint32_t c) {
    Cell *cell = &tree->cells.items[c];
    const Cell *children = &tree->cells.items[cell->child];
    double second = weight_of(tree, cell->child + 1), total = weight_of(tree, cell->child) + second;
    cell->centre = vec3_add_scaled(children[0].centre, total > 0 ? second / total : 0.5,
                                   vec3_subtract(children[1].centre, children[0].centre));
    cell->log_gm = rough_log(total);
    cell->log_budget = children[children[1].log_budget < children[0].log_budget].log_budget;
    cell->sources = (uint32_t)lesser((double)children[0].sources + children[1].sources, UINT32_MAX);
    memset(tree_moments(tree, c), 0, tree->expansion->moment_count * sizeof(double));
    for (uint32_t side = 0; side < 2; side++)
        expansion_m2m(tree->expansion, tree_moments(tree, cell->child + side),
                      vec3_subtract(children[side].centre, cell->centre), tree_moments(tree, c));
}

static void summarise(const Upward *upward, uint32_t c) {
    Cell *cell = &upward->tree->cells.items[c];
    if (cell->child == LEAF) {
        summarise_leaf(upward, c);
    } else if (cell->targets > TASK_BODIES) {
#pragma omp task
        summarise(upward, cell->child);
#pragma omp task
        summarise(upward, cell->child + 1);
#pragma omp taskwait
        join_children(upward->tree, c);
    } else {
        summarise(upward, cell->child);
        summarise(upward, cell->child + 1);
        join_children(upward->tree, c);
    }
}

static void measure_own_radii(Tree *tree, int rank) {
    Cell *cells = tree->cells.items;
#pragma omp parallel for schedule(dynamic, 4) if (tree->bodies.count > TASK_BODIES)
    for (size_t c = 0; c < tree->cells.count; c++)
        if (cells[c].owner == rank)
            cells[c].radius = measure_radius(tree, &cells[c]);
}

// The two children of a shared cell, as its team pools them.
typedef struct {
    Cell cells[2];
    double moments[]; // of both
} Children;

// Word by word. Ranks that know of a child agree on all but its radius, of which the greatest is wanted, and
// its home, which is set afterwards. The others give zeros.
static void merge_greatest(void *into, const void *other, size_t size) {
    for (size_t offset = 0; offset < size; offset += sizeof(uint64_t)) {
        uint64_t own, theirs;
        memcpy(&own, (char *)into + offset, sizeof own);
        memcpy(&theirs, (const char *)other + offset, sizeof theirs);
        memcpy((char *)into + offset, own > theirs ? &own : &theirs, sizeof own);
    }
}

static void offer_children(const Tree *tree, const SharedCell *shared, int rank, Children *children) {
    const size_t moment_count = (size_t)tree->expansion->moment_count;
    for (int side = 0; side < 2; side++) {
        uint32_t c = tree->cells.items[shared->cell].child + side;
        if (!team_includes(shared->child_teams[side], rank))
            continue;
        children->cells[side] = cell_for_export(tree->cells.items[c]);
        memcpy(children->moments + side * moment_count, tree_moments(tree, c), moment_count * sizeof(double));
    }
}

static void adopt_children(Tree *tree, const SharedCell *shared, int rank, const Children *children) {
    uint32_t first = tree->cells.items[shared->cell].child;
    memcpy(tree_moments(tree, first), children->moments, 2 * sizeof(double) * tree->expansion->moment_count);
    for (int side = 0; side < 2; side++) {
        Cell *child = &tree->cells.items[first + side];
        if (team_includes(shared->child_teams[side], rank)) {
            child->radius = children->cells[side].radius;
        } else {
            *child = children->cells[side];
            refer_to_contact(child, shared, side, rank);
        }
    }
}

// Summarises the cells of one level. Their radii are of this rank's bodies alone, until the next level up.
static void summarise_shared(Tree *tree, const Comm *comm, const SharedCell *shared, size_t count) {
    const size_t size = sizeof(Children) + 2 * sizeof(double) * tree->expansion->moment_count;
    char *pool = memory_zeroed(count, size);
    Team teams[MOST_TEAMS];
    for (size_t n = 0; n < count; n++) {
        teams[n] = shared[n].team;
        offer_children(tree, &shared[n], comm->rank, (Children *)(pool + n * size));
    }
    teams_reduce(comm, teams, count, pool, size, merge_greatest);
    for (size_t n = 0; n < count; n++) {
        adopt_children(tree, &shared[n], comm->rank, (Children *)(pool + n * size));
        join_children(tree, shared[n].cell);
        Cell *cell = &tree->cells.items[shared[n].cell];
        cell->radius = measure_radius(tree, cell);
    }
    free(pool);
}

void tree_summarise(Tree *tree, const float *accelerations, double fraction) {
    const Comm *comm = tree->settings->context->particles->comm;
    Upward upward = {.tree = tree, .accelerations = accelerations, .fraction = fraction};
    tree->moments.count = tree->cells.count * tree->expansion->moment_count;
    LIST_RESERVE(tree->moments, tree->moments.count);
#pragma omp parallel if (tree->bodies.count > TASK_BODIES)
#pragma omp single
    for (uint32_t c = 0; c < tree->top_count; c++) {
        if (tree->cells.items[c].owner == comm->rank) {
#pragma omp task
            summarise(&upward, c);
        }
    }
    measure_own_radii(tree, comm->rank);
    for (size_t end = tree->shared.count, count; end > 0; end -= count) {
        const SharedCell *last = &tree->shared.items[end - 1];
        count = end > 1 && last[-1].level == last->level ? 2 : 1;
        summarise_shared(tree, comm, last + 1 - count, count);
    }
}
