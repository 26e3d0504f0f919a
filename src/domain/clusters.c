#include "domain/clusters.h"

#include "core/sort.h"
#include "domain/compact_order.h"
#include "domain/hilbert.h"

#include <string.h>

// Clusters whose positions are still in the first cache for a second pass. From 8 to 256 is within 2% on the
// melt.
enum { BATCH = 32 };

// Covers the rounding of the distances that decide what is listed.
static const double SAFETY = 1 - 1e-4;

// With s the spacing of the particles, up to the cutoff, the inner skin is INNER_SKIN s^2 / cutoff and the
// outer one OUTER_EXTRA s more. Tuned on the melt (0.2 and 1.0 sigma) and the polymer; 20% either way changes
// the time by 5% or less.
static const double INNER_SKIN = 0.45, OUTER_EXTRA = 0.75;
// The same two skins for molecules, in s. Their hydrogens would cross the usual inner one in every step, at
// which water is 15% slower.
static const double MOLECULAR_INNER_SKIN = 0.28, MOLECULAR_OUTER_EXTRA = 0.5;
// The mean side of a cluster's box in the melt, from which s is found at any density. It is never taken for
// less than LEAST_SPACING cutoffs, below which the lists would not outlast a step.
static const double SIDE_IN_SPACINGS = 1.72, LEAST_SPACING = 0.1;
// In inner skins. A prune that can allow no more movement than this, which is half the usual, gives way to a
// build. The melt is 4% slower at 0.125, and 7% at 0.45.
static const double LEAST_ALLOWANCE = 0.25;
// In cutoffs. Such a cell holds a fraction of a particle, so finer ones would only lengthen the keys.
static const double HILBERT_CELL = 0.25;

// In cutoffs. Every image within the cutoff counts, so a small box is fine, but a list numbers its images in
// bytes. Positions are rounded to 2^-49 of a periodic side, and past the longest that would show in the forces.
static const double LEAST_WIDTH = 0.125, LONGEST_SIDE = 0x1p30;

static void lay_grid(Clusters *clusters, Periods periods) {
    clusters->box = clusters->particles->box;
    clusters->grid = grid_create(&clusters->box, periods, (1 + INNER_SKIN + OUTER_EXTRA) * clusters->cutoff,
                                 clusters->coarse_spacing);
}

static double longest_side(const Box *box) {
    const Vec3 extent = box_periodic_extent(box);
    return greater(extent.x, greater(extent.y, extent.z));
}

bool clusters_require(Clusters *clusters, ClusterNeeds needs, Place place, Error *error) {
    const Box *box = &clusters->particles->box;
    const Periods periods = periods_shortest(box);
    const double width = periods_least_width(&periods),
                 least_width = (needs.tells_images ? 2 : LEAST_WIDTH) * needs.cutoff;
    if (width < least_width)
        return fail_at(
            error, place,
            "a cutoff of %g needs a box of at least %g, and this one is %g between its nearest faces",
            needs.cutoff, least_width, width);
    if (longest_side(box) > LONGEST_SIDE * needs.cutoff)
        return fail_at(
            error, place,
            "a periodic side of %g is too long to resolve a cutoff of %g; set box.periodic to false along it",
            longest_side(box), needs.cutoff);
    clusters->cutoff = greater(clusters->cutoff, needs.cutoff);
    clusters->least_width = greater(clusters->least_width, least_width);
    clusters->wants_full_shell |= needs.wants_full_shell;
    clusters->has_molecules |= needs.has_molecules;
    if (needs.coarse)
        clusters->coarse_spacing =
            ldexp(1, ilogb(needs.cutoff) - 23); // separations within the cutoff have 24 bits
    lay_grid(clusters, periods);
    return true;
}

static void count_steps(const Clusters *clusters, size_t begin, size_t end) {
    ClusterCountSteps *count = KERNEL_FOR(clusters->simd, cluster_count_steps);
    if (clusters->steps)
        count(clusters->coarse_spacing, clusters->positions + begin, end - begin, clusters->steps + begin);
}

// Returns a squared distance, the largest for clusters begin to end.
typedef double BatchWork(Clusters *clusters, const Field *position, size_t begin, size_t end);

static double furthest_in_batches(Clusters *clusters, const Field *position, BatchWork *work) {
    const size_t count = clusters->local_count;
    double furthest2 = 0;
#pragma omp parallel for reduction(max : furthest2) if (count > CLUSTER_GRAIN)
    for (size_t begin = 0; begin < count; begin += BATCH)
        furthest2 =
            greater(furthest2, work(clusters, position, begin, begin + BATCH < count ? begin + BATCH : count));
    return sqrt(furthest2);
}

// Measures from where the particles were at the last prune.
static double pack_batch(Clusters *clusters, const Field *position, size_t begin, size_t end) {
    double furthest2 = KERNEL_FOR(clusters->simd, cluster_pack)(clusters, position->vectors, begin, end);
    count_steps(clusters, begin, end);
    return furthest2;
}

// Measures from the boxes with which the outer list was searched.
static double mark_batch(Clusters *clusters, const Field *position, size_t begin, size_t end) {
    return KERNEL_FOR(clusters->simd, cluster_mark_prune)(clusters, begin, end);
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

void clusters_fill_ghosts(Clusters *clusters, void *items, size_t size) {
    void *outgoing = memory_aligned(clusters->halo.exchange.out.total, size);
    items_gather(outgoing, items, clusters->halo.exports, clusters->halo.exchange.out.total, size);
    exchange_run(&clusters->halo.exchange, outgoing, (char *)items + clusters->local_count * size, size);
    free(outgoing);
}

void clusters_merge_ghosts(Clusters *clusters, void *items, size_t size,
                           void (*merge)(void *own, const void *ghost)) {
    char *returned = memory_aligned(clusters->halo.exchange.out.total, size);
    exchange_reply(&clusters->halo.exchange, (char *)items + clusters->local_count * size, returned, size);
    for (size_t n = 0; n < clusters->halo.exchange.out.total; n++)
        merge((char *)items + clusters->halo.exports[n] * size, returned + n * size);
    free(returned);
}

void *clusters_spread(Clusters *clusters, const Field *field) {
    size_t size = field_item_size(field);
    void *items = memory_zeroed(clusters->count * CLUSTER_SIZE, size);
    memcpy(items, field->data, clusters->particles->store.count * size);
    clusters_fill_ghosts(clusters, items, CLUSTER_SIZE * size);
    return items;
}

void clusters_release(Clusters *clusters) {
    free(clusters->positions);
    free(clusters->steps);
    free(clusters->at_prune);
    free(clusters->filled);
    free(clusters->outgoing);
    box_tree_destroy(&clusters->local_tree);
    box_tree_destroy(&clusters->ghost_tree);
    clusters->positions = clusters->at_prune = clusters->outgoing = NULL;
    clusters->steps = NULL;
    clusters->filled = NULL;
}

// Packs in place, each particle at the image by which it was sorted. `positions` gets an array of its own once
// the ghosts are counted.
static void pack_into_box(Clusters *clusters, const Field *position) {
    const size_t particle_count = clusters->particles->store.count;
    size_t count = clusters->local_count = (particle_count + CLUSTER_SIZE - 1) / CLUSTER_SIZE;
    clusters->positions = clusters->at_prune = NEW_ALIGNED(Cluster, count);
    const Periods periods = periods_shortest(&clusters->box);
#pragma omp parallel for if (count > CLUSTER_GRAIN)
    for (size_t i = 0; i < count * CLUSTER_SIZE; i++) {
        Vec3 at =
            periods_wrap_roughly(&periods, position->vectors[i < particle_count ? i : i - i % CLUSTER_SIZE]);
        for (int k = 0; k < 3; k++)
            clusters->at_prune[i / CLUSTER_SIZE].at[k][i % CLUSTER_SIZE] = at.at[k];
    }
    furthest_in_batches(clusters, position, pack_batch);
    clusters->local_tree = bound_clusters(clusters->at_prune, count);
}

// The spacing comes from the clusters' own sizes, as the box may be mostly empty.
static void choose_skins(Clusters *clusters) {
    enum { STEPS = 1024 };

    int64_t totals[2] = {0, (int64_t)clusters->local_count};
    for (size_t c = 0; c < clusters->local_count; c++) {
        Bounds box = box_tree_box(&clusters->local_tree, 0, c);
        Vec3 side = vec3_subtract(box.high, box.low);
        totals[0] +=
            (int64_t)(STEPS *
                      lesser((side.x + side.y + side.z) / (3 * SIDE_IN_SPACINGS * clusters->cutoff), 1));
    }
    comm_sum_integers(clusters->particles->comm, totals, 2);
    double ratio = greater((double)totals[0] / (double)(STEPS * totals[1]), LEAST_SPACING);
    const bool is_molecular = clusters->has_molecules;
    clusters->inner_skin =
        (is_molecular ? MOLECULAR_INNER_SKIN : INNER_SKIN * ratio) * ratio * clusters->cutoff;
    clusters->outer_skin =
        clusters->inner_skin + (is_molecular ? MOLECULAR_OUTER_EXTRA : OUTER_EXTRA) * ratio * clusters->cutoff;
}

static void add_ghosts(Clusters *clusters) {
    const Region region = {.comm = clusters->particles->comm,
                           .simd = clusters->simd,
                           .grid = &clusters->grid,
                           .tree = &clusters->local_tree,
                           .cutoff = clusters->cutoff,
                           .wants_full_shell = clusters->wants_full_shell};
    halo_plan(&clusters->halo, &region, clusters->cutoff + clusters->outer_skin);
    size_t local = clusters->local_count, spare_lanes = local * CLUSTER_SIZE - clusters->particles->store.count;
    clusters->count = local + clusters->halo.exchange.in.total;
    clusters->outgoing = NEW_ALIGNED(Cluster, clusters->halo.exchange.out.total);
    clusters->positions =
        memcpy(NEW_ALIGNED(Cluster, clusters->count), clusters->at_prune, local * sizeof(Cluster));
    clusters->filled = memset(NEW(uint8_t, clusters->count), 0xff, local);
    if (local)
        clusters->filled[local - 1] >>= spare_lanes;
    clusters_fill_ghosts(clusters, clusters->filled, 1);
    clusters_fill_ghosts(clusters, clusters->positions, sizeof(Cluster));
    clusters->ghost_tree = bound_clusters(clusters->positions + local, clusters->count - local);
}

static void build(Clusters *clusters, const Field *position) {
    Particles *particles = clusters->particles;
    clusters_release(clusters);
    const Periods periods = periods_shortest(&particles->box);
    lay_grid(clusters, periods);
    clusters->edges_at_build = clusters->edges_at_prune = periods.edges;
    clusters->is_strained = false;
    hilbert_decompose(particles, position, HILBERT_CELL * clusters->cutoff);
    uint32_t *order = compact_order(&particles->box, position->vectors, particles->store.count);
    store_reorder(&particles->store, order);
    free(order);
    pack_into_box(clusters, position);
    choose_skins(clusters);
    add_ghosts(clusters);
    if (clusters->coarse_spacing > 0)
        clusters->steps = NEW_ALIGNED(ClusterSteps, clusters->count);
    count_steps(clusters, 0, clusters->count);
    clusters->arrangement = particles->store.arrangement;
    clusters->allowance = SAFETY * clusters->inner_skin / 2;
    clusters->builds++;
    clusters->prunes++;
}

// How much a strain can take off a distance, as a part of it.
static double shortening(Matrix strain) {
    return matrix_norm_bound(matrix_add_scaled(strain, -1, matrix_identity(1)));
}

static Affine strain_between(const Box *box, Matrix edges, Matrix later_edges) {
    return (Affine){.linear = matrix_product(matrix_inverse(edges), later_edges), .fixed = box->origin};
}

static bool check_box(const Clusters *clusters, Error *error) {
    const Box *box = &clusters->particles->box;
    const Periods periods = periods_shortest(box);
    if (!(periods_least_width(&periods) >= clusters->least_width))
        return fail(error, STATUS_FAILED,
                    "the box has collapsed to %g between its nearest faces, and the forces need %g; check the "
                    "pressure or the strain",
                    periods_least_width(&periods), clusters->least_width);
    if (longest_side(box) > LONGEST_SIDE * clusters->cutoff)
        return fail(error, STATUS_FAILED,
                    "the box has grown to %g, which is too long to resolve a cutoff of %g; check the pressure "
                    "or the strain",
                    longest_side(box), clusters->cutoff);
    return true;
}

static bool follow_box(Clusters *clusters, Error *error) {
    const Box *box = &clusters->particles->box;
    if (matrix_equal(box_edges(box), box_edges(&clusters->box)))
        return true;
    if (!check_box(clusters, error))
        return false;
    const Periods periods = periods_following(&clusters->grid.periods, box);
    lay_grid(clusters, periods);
    clusters->is_strained = true;
    clusters->since_prune = strain_between(box, clusters->edges_at_prune, periods.edges);
    clusters->back_to_build = strain_between(box, periods.edges, clusters->edges_at_build);
    return true;
}

// Whether the outer list has enough of its skin left for another inner list to be worth drawing from it.
static bool try_prune(Clusters *clusters) {
    double strayed = comm_greatest(clusters->particles->comm, furthest_in_batches(clusters, NULL, mark_batch));
    double skin_left = SAFETY * clusters->outer_skin - 2 * strayed;
    if (clusters->is_strained) {
        skin_left -= shortening(matrix_inverse(clusters->back_to_build.linear)) *
                     (clusters->cutoff + clusters->outer_skin);
        clusters->edges_at_prune = periods_following(&clusters->grid.periods, &clusters->box).edges;
        clusters->since_prune.linear = matrix_identity(1);
    }
    clusters->allowance = SAFETY * lesser(clusters->inner_skin, skin_left) / 2;
    clusters->prunes++;
    return clusters->allowance > LEAST_ALLOWANCE * clusters->inner_skin;
}

static void refresh_ghosts(Clusters *clusters) {
    Halo *halo = &clusters->halo;
    items_gather(clusters->outgoing, clusters->positions, halo->exports, halo->exchange.out.total,
                 sizeof(Cluster));
    exchange_run(&halo->exchange, clusters->outgoing, clusters->positions + clusters->local_count,
                 sizeof(Cluster));
    count_steps(clusters, clusters->local_count, clusters->count);
}

// Packs the new positions, and returns whether the lists still hold for them, if need be after a prune.
static bool keep_lists(Clusters *clusters, const Field *position) {
    const Particles *particles = clusters->particles;
    bool is_current = clusters->positions && clusters->arrangement == particles->store.arrangement;
    double moved = is_current ? furthest_in_batches(clusters, position, pack_batch) : INFINITY;
    stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
    moved = comm_greatest(particles->comm, moved);
    stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    if (!isfinite(moved))
        return false;
    if (clusters->is_strained)
        moved += shortening(clusters->since_prune.linear) * (clusters->cutoff + clusters->inner_skin) / 2;
    return moved <= clusters->allowance || try_prune(clusters);
}

bool clusters_update(Clusters *clusters, const Field *position, Error *error) {
    if (!follow_box(clusters, error))
        return false;
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    bool ok = true;
    if (keep_lists(clusters, position)) {
        stopwatch_switch(clusters->stopwatch, PHASE_EXCHANGE);
        refresh_ghosts(clusters);
    } else {
        ok = particles_check_positions(clusters->particles, position, error);
        if (ok)
            build(clusters, position);
    }
    stopwatch_switch(clusters->stopwatch, phase);
    return ok;
}

void clusters_destroy(Clusters *clusters) {
    clusters_release(clusters);
    halo_destroy(&clusters->halo);
}
