#include "domain/halo.h"

#include "core/memory.h"

// A rank's region, which need not be convex or connected, is described to others by this many boxes at most.
enum { OUTLINE_BOXES = 64 };

static size_t outline(const BoxTree *tree, Bounds boxes[OUTLINE_BOXES]) {
    int level = 0;
    while (tree->box_counts[level] > OUTLINE_BOXES)
        level++;
    for (size_t b = 0; b < tree->box_counts[level]; b++)
        boxes[b] = box_tree_box(tree, level, b);
    return tree->box_counts[level];
}

static bool are_near(const Grid *grid, Bounds a, Bounds b, double radius) {
    Images images = grid_images(grid, a, b, radius);
    return images.first[0] <= images.last[0] && images.first[1] <= images.last[1] &&
           images.first[2] <= images.last[2];
}

// Swaps outlines with the ranks whose overall bounds are near this one's. Returns theirs, grouped as `swap->in`
// says.
static Bounds *swap_outlines(const Region *region, const Bounds *all_bounds, double radius, Exchange *swap) {
    const Comm *comm = region->comm;
    Bounds mine[OUTLINE_BOXES];
    size_t box_count = outline(region->tree, mine);
    int64_t *counts = NEW(int64_t, comm->size);
    LIST(Bounds) outgoing = {0};
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank || !are_near(region->grid, all_bounds[rank], all_bounds[comm->rank], radius))
            continue;
        counts[rank] = (int64_t)box_count;
        for (size_t b = 0; b < box_count; b++)
            LIST_PUSH(outgoing, mine[b]);
    }
    *swap = exchange_create(comm, counts);
    Bounds *theirs = NEW(Bounds, swap->in.total);
    exchange_run(swap, outgoing.items, theirs, sizeof *theirs);
    free(counts);
    free(outgoing.items);
    return theirs;
}

// The distance along the slant, as a multiple of the rank count. Adding the rank then leaves no ties. Any slant
// that favours no face, edge or diagonal of a cubic division will do.
static int64_t along_slant(const Region *region, Vec3 offset) {
    const double steps_in_cutoff = 16, most_steps = 0x1p36;
    double distance = vec3_dot(offset, vec3(1, 0.6, 0.35)) / region->cutoff;
    return (int64_t)greater(lesser(steps_in_cutoff * distance, most_steps), -most_steps) * region->comm->size;
}

// How far another rank's region lies ahead of this one's.
static int64_t precedence_of(const Region *region, const Bounds *all_bounds, int rank) {
    int ranks[2] = {rank, region->comm->rank};
    int64_t places[2];
    for (int n = 0; n < 2; n++)
        places[n] =
            ranks[n] +
            along_slant(region, vec3_scale(0.5, vec3_add(all_bounds[ranks[n]].low, all_bounds[ranks[n]].high)));
    return places[0] - places[1];
}

// Marks the clusters that are near a box of another rank, in the images for which that rank does the work.
static void mark_near(const Halo *halo, const Region *region, Bounds box, int64_t precedence, double radius,
                      uint32_t *found, bool *needed) {
    BoxTreeSearch *search = KERNEL_FOR(region->simd, box_tree_search);
    Images images = grid_images(region->grid, box, region->tree->bounds, radius);
    int image[3];
    FOR_EACH_IMAGE (image, images) {
        if (!region->wants_full_shell && !halo_pairs_are_ours(halo, -precedence, image))
            continue;
        Bounds query = bounds_shifted(box, periods_shift(&region->grid->periods, image));
        for (size_t n = search(region->tree, query, radius, 0, found); n-- > 0;)
            needed[found[n]] = true;
    }
}

static void choose_exports(Halo *halo, const Region *region, const Bounds *all_bounds, double radius) {
    const Comm *comm = region->comm;
    Exchange swap;
    Bounds *outlines = swap_outlines(region, all_bounds, radius, &swap);
    uint32_t *found = NEW_ALIGNED(uint32_t, box_tree_search_capacity(region->tree));
    bool *needed = NEW(bool, region->tree->box_counts[0]);
    int64_t *counts = NEW(int64_t, comm->size);
    LIST(uint32_t) exports = {0};
    for (const Peer *peer = swap.in.peers; peer < swap.in.peers + swap.in.peer_count; peer++) {
        int64_t precedence = precedence_of(region, all_bounds, peer->rank);
        for (size_t b = 0; b < peer->count; b++)
            mark_near(halo, region, outlines[peer->first + b], precedence, radius, found, needed);
        for (uint32_t c = 0; c < region->tree->box_counts[0]; c++) {
            if (needed[c])
                LIST_PUSH(exports, c);
            counts[peer->rank] += needed[c];
            needed[c] = false;
        }
    }
    free(halo->exports);
    halo->exports = exports.items;
    exchange_destroy(&halo->exchange);
    halo->exchange = exchange_create(comm, counts);
    exchange_destroy(&swap);
    free(outlines);
    free(found);
    free(needed);
    free(counts);
}

void halo_plan(Halo *halo, const Region *region, double radius) {
    const Comm *comm = region->comm;
    Bounds *all_bounds = NEW(Bounds, comm->size);
    all_bounds[comm->rank] = region->tree->bounds;
    comm_share(comm, all_bounds, comm->size * sizeof *all_bounds);
    for (int k = 0; k < 3; k++)
        halo->period_precedence[k] = along_slant(region, region->grid->periods.edges.rows[k]);
    choose_exports(halo, region, all_bounds, radius);
    const ExchangeSide *owners = &halo->exchange.in;
    RENEW(halo->ghost_precedence, owners->total);
    for (const Peer *peer = owners->peers; peer < owners->peers + owners->peer_count; peer++)
        for (size_t g = peer->first; g < peer->first + peer->count; g++)
            halo->ghost_precedence[g] = precedence_of(region, all_bounds, peer->rank);
    free(all_bounds);
}

void halo_destroy(Halo *halo) {
    exchange_destroy(&halo->exchange);
    free(halo->exports);
    free(halo->ghost_precedence);
}
