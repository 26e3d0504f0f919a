// The upward pass: from bodies to leaves, from leaves to branches, and, once ranks have shared those, to the
// root.
#include "forces/gravity/fmm/tree.h"

#include <string.h>

enum { TASK_SIZE = 2048 };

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
    double total = 0, weakest = INFINITY;
    for (size_t b = 0; b < leaf->targets; b++) {
        double weight = leaf->sources ? bodies[b].gm : 1;
        moment = vec3_add_scaled(moment, weight, vec3_subtract(bodies[b].position, bodies[0].position));
        total += weight;
        if (upward->accelerations)
            weakest = lesser(weakest, upward->accelerations[tree->indices[leaf->first + b]]);
    }
    leaf->centre = vec3_add_scaled(bodies[0].position, 1 / total, moment);
    leaf->log_budget = rough_log(upward->fraction * weakest);
    KERNEL_FOR(tree->settings->context->simd, expansion_moments)
    (tree->expansion, tree_sources(tree, leaf), leaf->centre, tree_moments(tree, c));
    leaf->log_gm = rough_log(*tree_moments(tree, c));
}

static void join_children(const Tree *tree, uint32_t c) {
    Cell *cell = &tree->cells.items[c];
    const Cell *children = &tree->cells.items[cell->child];
    double second = *tree_moments(tree, cell->child + 1), total = *tree_moments(tree, cell->child) + second;
    cell->centre = vec3_add_scaled(children[0].centre, total > 0 ? second / total : 0.5,
                                   vec3_subtract(children[1].centre, children[0].centre));
    cell->log_gm = rough_log(total);
    cell->log_budget = children[children[1].log_budget < children[0].log_budget].log_budget;
    cell->sources = (uint32_t)lesser((double)children[0].sources + children[1].sources, UINT32_MAX);
    memset(tree_moments(tree, c), 0, tree->expansion->moment_count * sizeof(double));
    for (uint32_t side = 0; side < 2; side++)
        expansion_add_moments(tree->expansion, tree_moments(tree, cell->child + side),
                              vec3_subtract(children[side].centre, cell->centre), tree_moments(tree, c));
}

static void summarise(const Upward *upward, uint32_t c) {
    Cell *cell = &upward->tree->cells.items[c];
    if (cell->child == LEAF) {
        summarise_leaf(upward, c);
    } else if (cell->targets > TASK_SIZE) {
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

static void share_branches(Tree *tree) {
    const Comm *comm = tree->settings->context->particles->comm;
    Cell *shared = NEW(Cell, tree->top_count), *cells = tree->cells.items;
    for (uint32_t c = 0; c < tree->top_count; c++)
        if (tree_is_branch(tree, c) && cells[c].owner == comm->rank)
            shared[c] = cell_for_export(cells[c]);
    comm_share(comm, shared, tree->top_count * sizeof *shared);
    comm_share(comm, tree->moments.items, tree->top_count * tree->expansion->moment_count * sizeof(double));
    for (uint32_t c = 0; c < tree->top_count; c++)
        if (tree_is_branch(tree, c) && cells[c].owner != comm->rank)
            cells[c] = shared[c];
    free(shared);
}

static void measure_radii(Tree *tree) {
    Cell *cells = tree->cells.items;
#pragma omp parallel for schedule(dynamic, 4) if (tree->bodies.count > TASK_SIZE)
    for (size_t c = 0; c < tree->cells.count; c++)
        cells[c].radius = cells[c].targets ? measure_radius(tree, &cells[c]) : 0;
    double *radii = NEW(double, tree->top_count);
    for (size_t c = 0; c < tree->top_count; c++)
        radii[c] = cells[c].radius;
    comm_max(tree->settings->context->particles->comm, radii, tree->top_count);
    for (size_t c = 0; c < tree->top_count; c++)
        cells[c].radius = radii[c];
    free(radii);
}

void tree_summarise(Tree *tree, const float *accelerations, double fraction) {
    const Comm *comm = tree->settings->context->particles->comm;
    Upward upward = {tree, accelerations, fraction};
    tree->moments.count = tree->cells.count * tree->expansion->moment_count;
    LIST_RESERVE(tree->moments, tree->moments.count);
    memset(tree->moments.items, 0, tree->top_count * tree->expansion->moment_count * sizeof(double));
#pragma omp parallel if (tree->bodies.count > TASK_SIZE)
#pragma omp single
    for (uint32_t c = 0; c < tree->top_count; c++) {
        if (tree_is_branch(tree, c) && tree->cells.items[c].owner == comm->rank) {
#pragma omp task
            summarise(&upward, c);
        }
    }
    share_branches(tree);
    for (size_t c = tree->top_count; c-- > 0;)
        if (!tree_is_branch(tree, (uint32_t)c))
            join_children(tree, (uint32_t)c);
    measure_radii(tree);
}
