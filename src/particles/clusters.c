#include "particles/clusters.h"

#include "core/sort.h"
#include "core/threads.h"
#include "particles/compact_order.h"
#include "particles/ghosts.h"
#include "particles/hilbert.h"

#include <string.h>

enum { CLUSTER_GRAIN = STREAMING_GRAIN / CLUSTER_SIZE };

// Covers the rounding of the distances that decide what is listed.
static const double SAFETY = 1 - 1e-4;

// With s the spacing of the particles, up to the cutoff, the tight skin is TIGHT_SKIN s^2 / cutoff and the wide
// one WIDE_EXTRA s more. Tuned on the melt (0.25 and 0.9 sigma) and the polymer (0.55 and 1.2); 20% either way
// costs 2%.
static const double TIGHT_SKIN = 0.55, WIDE_EXTRA = 0.62;

static Grid choose_grid(const Box *box, double radius, double coarse_spacing) {
    Grid grid = {0};
    for (int k = 0; k < 3; k++) {
        if (coarse_spacing > 0)
            grid.spacing[k] = coarse_spacing;
        else if (box->periodic[k]) // positions up to 8 box lengths out fit in a double
            grid.spacing[k] = ldexp(1, ilogb(box->size.at[k] + radius) - 49);
        if (box->periodic[k]) {
            double head_spacing = greater(ldexp(1, ilogb(box->size.at[k]) - 25), grid.spacing[k]);
            grid.period[k] = rint(box->size.at[k] / grid.spacing[k]) * grid.spacing[k];
            grid.period_head[k] = rint(grid.period[k] / head_spacing) * head_spacing;
        }
    }
    return grid;
}

void clusters_require(Clusters *clusters, double cutoff, bool coarse) {
    clusters->cutoff = greater(clusters->cutoff, cutoff);
    if (coarse)
        clusters->coarse_spacing = ldexp(1, ilogb(cutoff) - 23); // separations within the cutoff have 24 bits
    clusters->grid = choose_grid(&clusters->particles->box, (1 + TIGHT_SKIN + WIDE_EXTRA) * clusters->cutoff,
                                 clusters->coarse_spacing);
}

Images grid_images(const Grid *grid, Bounds moving, Bounds fixed, double radius) {
    Images images;
    for (int k = 0; k < 3; k++) {
        double least = fixed.low.at[k] - moving.high.at[k] - radius,
               most = fixed.high.at[k] - moving.low.at[k] + radius;
        bool repeats = grid->period[k] != 0 && least <= most;
        images.first[k] = repeats ? (int)ceil(least / grid->period[k]) : least > 0;
        images.last[k] = repeats ? (int)floor(most / grid->period[k]) : -(most < 0);
    }
    return images;
}

static double pack(Clusters *clusters, const Field *position) {
    ClusterPack *kernel = KERNEL_FOR(clusters->simd, cluster_pack);
    size_t count = clusters->local_count;
    double furthest = 0;
#pragma omp parallel for reduction(max : furthest) if (count > CLUSTER_GRAIN)
    for (size_t begin = 0; begin < count; begin += CLUSTER_GRAIN / 8) {
        size_t end = begin + CLUSTER_GRAIN / 8 < count ? begin + CLUSTER_GRAIN / 8 : count;
        furthest =
            greater(furthest, kernel(&clusters->grid, position->vectors, clusters->particles->fields.count,
                                     begin, end, clusters->at_prune, clusters->positions));
    }
    return sqrt(furthest);
}

static BoxTree bound_clusters(const Cluster *positions, size_t count) {
    Bounds *boxes = NEW_ALIGNED(Bounds, count);
#pragma omp parallel for if (count > CLUSTER_GRAIN)
    for (size_t c = 0; c < count; c++) {
        Bounds box = bounds_empty();
        for (int lane = 0; lane < CLUSTER_SIZE; lane++)
            box = bounds_include(
                box, vec3(positions[c].at[0][lane], positions[c].at[1][lane], positions[c].at[2][lane]));
        boxes[c] = box;
    }
    BoxTree tree = box_tree_create(boxes, count);
    free(boxes);
    return tree;
}

// `items` has one item of `size` bytes for each cluster; those of the ghosts are filled in.
static void fill_ghosts(Clusters *clusters, void *items, size_t size) {
    void *outgoing = memory_aligned(clusters->ghosts.out.total, size);
    items_gather(outgoing, items, clusters->exports, clusters->ghosts.out.total, size);
    exchange_run(&clusters->ghosts, outgoing, (char *)items + clusters->local_count * size, size);
    free(outgoing);
}

void *clusters_spread(Clusters *clusters, const Field *field) {
    size_t size = field_item_size(field);
    void *items = memory_zeroed(clusters->count * CLUSTER_SIZE, size);
    memcpy(items, field->data, clusters->particles->fields.count * size);
    fill_ghosts(clusters, items, CLUSTER_SIZE * size);
    return items;
}

void clusters_release(Clusters *clusters) {
    free(clusters->positions);
    free(clusters->at_prune);
    free(clusters->moved_before_prune);
    free(clusters->filled);
    free(clusters->outgoing);
    box_tree_destroy(&clusters->local_tree);
    box_tree_destroy(&clusters->ghost_tree);
    clusters->positions = clusters->at_prune = clusters->outgoing = NULL;
    clusters->moved_before_prune = NULL;
    clusters->filled = NULL;
}

static void pack_into_box(Clusters *clusters, const Field *position) {
    size_t count = clusters->local_count =
        (clusters->particles->fields.count + CLUSTER_SIZE - 1) / CLUSTER_SIZE;
    clusters->positions = clusters->at_prune = NEW_ALIGNED(Cluster, count);
    clusters->moved_before_prune = memory_zeroed(count, sizeof *clusters->moved_before_prune);
    Cluster centre;
    for (int i = 0; i < 3 * CLUSTER_SIZE; i++)
        centre.at[i / CLUSTER_SIZE][i % CLUSTER_SIZE] = clusters->grid.period[i / CLUSTER_SIZE] / 2;
#pragma omp parallel for if (count > CLUSTER_GRAIN)
    for (size_t c = 0; c < count; c++)
        clusters->at_prune[c] = centre;
    pack(clusters, position);
    clusters->local_tree = bound_clusters(clusters->at_prune, count);
}

// The spacing comes from the clusters' own sizes, as the box may be mostly empty.
static void choose_skins(Clusters *clusters) {
    enum { STEPS = 1024 };
    const double side_in_spacings = 1.72;
    int64_t totals[2] = {0, (int64_t)clusters->local_count};
    for (size_t c = 0; c < clusters->local_count; c++) {
        Bounds box = box_tree_box(&clusters->local_tree, 0, c);
        Vec3 side = vec3_subtract(box.high, box.low);
        totals[0] +=
            (int64_t)(STEPS *
                      lesser((side.x + side.y + side.z) / (3 * side_in_spacings * clusters->cutoff), 1));
    }
    comm_sum_integers(clusters->particles->comm, totals, 2);
    double ratio = greater((double)totals[0] / (double)(STEPS * totals[1]), 0.1);
    clusters->tight_skin = TIGHT_SKIN * ratio * ratio * clusters->cutoff;
    clusters->wide_skin = clusters->tight_skin + WIDE_EXTRA * ratio * clusters->cutoff;
}

static void add_ghosts(Clusters *clusters) {
    ghosts_plan(clusters, clusters->cutoff + clusters->wide_skin);
    size_t local = clusters->local_count,
           spare_lanes = local * CLUSTER_SIZE - clusters->particles->fields.count;
    clusters->count = local + clusters->ghosts.in.total;
    clusters->outgoing = NEW_ALIGNED(Cluster, clusters->ghosts.out.total);
    clusters->positions =
        memcpy(NEW_ALIGNED(Cluster, clusters->count), clusters->at_prune, local * sizeof(Cluster));
    clusters->filled = memset(NEW(uint8_t, clusters->count), 0xff, local);
    if (local)
        clusters->filled[local - 1] >>= spare_lanes;
    fill_ghosts(clusters, clusters->filled, 1);
    fill_ghosts(clusters, clusters->positions, sizeof(Cluster));
    clusters->ghost_tree = bound_clusters(clusters->positions + local, clusters->count - local);
}

static void build(Clusters *clusters, const Field *position) {
    Particles *particles = clusters->particles;
    clusters_release(clusters);
    // Finer cells would only lengthen the keys; these hold a fraction of a particle.
    hilbert_decompose(particles, position, clusters->cutoff / 4);
    uint32_t *order = compact_order(&particles->box, position->vectors, particles->fields.count);
    fields_reorder(&particles->fields, order);
    free(order);
    pack_into_box(clusters, position);
    choose_skins(clusters);
    add_ghosts(clusters);
    clusters->arrangement = particles->fields.arrangement;
    clusters->allowance = SAFETY * clusters->tight_skin / 2;
    clusters->builds++;
    clusters->prunes++;
}

// Makes the present positions those of the last prune. Returns the furthest that any has moved since the build.
static double mark_prune(Clusters *clusters) {
    float furthest = 0;
#pragma omp parallel for reduction(max : furthest) if (clusters->local_count > CLUSTER_GRAIN)
    for (size_t c = 0; c < clusters->local_count; c++) {
        Cluster now = clusters->positions[c], before = clusters->at_prune[c];
        float(*moved)[CLUSTER_SIZE] = clusters->moved_before_prune[c];
        clusters->at_prune[c] = now;
#pragma omp simd reduction(max : furthest)
        for (int lane = 0; lane < CLUSTER_SIZE; lane++) {
            float x = moved[0][lane] += (float)(now.at[0][lane] - before.at[0][lane]);
            float y = moved[1][lane] += (float)(now.at[1][lane] - before.at[1][lane]);
            float z = moved[2][lane] += (float)(now.at[2][lane] - before.at[2][lane]);
            float distance = x * x + y * y + z * z;
            furthest = furthest > distance ? furthest : distance;
        }
    }
    return sqrtf(furthest);
}

// Whether the wide list has enough of its skin left for another tight list to be worth drawing from it.
static bool try_prune(Clusters *clusters) {
    double moved = comm_greatest(clusters->particles->comm, mark_prune(clusters));
    clusters->allowance = SAFETY * lesser(clusters->tight_skin, SAFETY * clusters->wide_skin - 2 * moved) / 2;
    clusters->prunes++;
    return clusters->allowance > clusters->tight_skin / 4;
}

bool clusters_update(Clusters *clusters, const Field *position, Error *error) {
    const Particles *particles = clusters->particles;
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    bool current = clusters->positions && clusters->arrangement == particles->fields.arrangement, ok = true;
    double moved = current ? pack(clusters, position) : INFINITY;
    stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
    moved = comm_greatest(particles->comm, moved);
    stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    if (current && (moved <= clusters->allowance || (isfinite(moved) && try_prune(clusters)))) {
        stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
        items_gather(clusters->outgoing, clusters->positions, clusters->exports, clusters->ghosts.out.total,
                     sizeof(Cluster));
        exchange_start(&clusters->ghosts, clusters->outgoing, clusters->positions + clusters->local_count,
                       sizeof(Cluster));
    } else if ((ok = particles_check_positions(particles, position, error))) {
        build(clusters, position);
    }
    stopwatch_switch(clusters->stopwatch, phase);
    return ok;
}

void clusters_await_ghosts(Clusters *clusters) {
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
    exchange_finish(&clusters->ghosts);
    stopwatch_switch(clusters->stopwatch, phase);
}

void clusters_destroy(Clusters *clusters) {
    clusters_release(clusters);
    exchange_destroy(&clusters->ghosts);
    free(clusters->exports);
}
