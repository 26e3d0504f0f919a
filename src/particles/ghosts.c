#include "particles/ghosts.h"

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
static Bounds *swap_outlines(const Clusters *clusters, const Bounds *regions, double radius, Exchange *swap) {
    const Comm *comm = clusters->particles->comm;
    Bounds mine[OUTLINE_BOXES];
    size_t box_count = outline(&clusters->local_tree, mine);
    int64_t *counts = NEW(int64_t, comm->size);
    LIST(Bounds) outgoing = {0};
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank || !are_near(&clusters->grid, regions[rank], regions[comm->rank], radius))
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

// The distance along the slant, as a multiple of the rank count. Adding the rank then leaves no ties.
static int64_t along_slant(const Clusters *clusters, Vec3 offset) {
    double distance = vec3_dot(offset, vec3(1, 0.6, 0.35)) / clusters->cutoff;
    return (int64_t)greater(lesser(16 * distance, 0x1p36), -0x1p36) * clusters->particles->comm->size;
}

// How far another rank's region lies ahead of this one's.
static int64_t lead_of(const Clusters *clusters, const Bounds *regions, int rank) {
    int ranks[2] = {rank, clusters->particles->comm->rank};
    int64_t places[2];
    for (int n = 0; n < 2; n++)
        places[n] =
            ranks[n] +
            along_slant(clusters, vec3_scale(0.5, vec3_add(regions[ranks[n]].low, regions[ranks[n]].high)));
    return places[0] - places[1];
}

// Marks the clusters that are near a box of another rank, in the images for which that rank does the work.
static void mark_near(const Clusters *clusters, Bounds box, int64_t lead, double radius, uint32_t *found,
                      bool *needed) {
    BoxTreeSearch *search = KERNEL_FOR(clusters->simd, box_tree_search);
    Images images = grid_images(&clusters->grid, box, clusters->local_tree.bounds, radius);
    int image[3];
    FOR_EACH_IMAGE (image, images) {
        if (!ghosts_are_ours(clusters, -lead, image))
            continue;
        Bounds query = bounds_shifted(box, grid_shift(&clusters->grid, image));
        for (size_t n = search(&clusters->local_tree, query, radius, 0, found); n-- > 0;)
            needed[found[n]] = true;
    }
}

static void choose_exports(Clusters *clusters, const Bounds *regions, double radius) {
    const Comm *comm = clusters->particles->comm;
    Exchange swap;
    Bounds *outlines = swap_outlines(clusters, regions, radius, &swap);
    uint32_t *found = NEW_ALIGNED(uint32_t, box_tree_search_room(&clusters->local_tree));
    bool *needed = NEW(bool, clusters->local_count);
    int64_t *counts = NEW(int64_t, comm->size);
    LIST(uint32_t) exports = {0};
    for (const Peer *peer = swap.in.peers; peer < swap.in.peers + swap.in.peer_count; peer++) {
        int64_t lead = lead_of(clusters, regions, peer->rank);
        for (size_t b = 0; b < peer->count; b++)
            mark_near(clusters, outlines[peer->first + b], lead, radius, found, needed);
        for (uint32_t c = 0; c < clusters->local_count; c++) {
            if (needed[c])
                LIST_PUSH(exports, c);
            counts[peer->rank] += needed[c];
            needed[c] = false;
        }
    }
    free(clusters->exports);
    clusters->exports = exports.items;
    exchange_destroy(&clusters->ghosts);
    clusters->ghosts = exchange_create(comm, counts);
    exchange_destroy(&swap);
    free(outlines);
    free(found);
    free(needed);
    free(counts);
}

void ghosts_plan(Clusters *clusters, double radius) {
    const Comm *comm = clusters->particles->comm;
    Bounds *regions = NEW(Bounds, comm->size);
    regions[comm->rank] = clusters->local_tree.bounds;
    comm_share(comm, regions, comm->size * sizeof *regions);
    for (int k = 0; k < 3; k++)
        clusters->period_leads[k] =
            along_slant(clusters, grid_shift(&clusters->grid, (int[]){k == 0, k == 1, k == 2}));
    choose_exports(clusters, regions, radius);
    const ExchangeSide *owners = &clusters->ghosts.in;
    RENEW(clusters->ghost_leads, owners->total);
    for (const Peer *peer = owners->peers; peer < owners->peers + owners->peer_count; peer++)
        for (size_t g = peer->first; g < peer->first + peer->count; g++)
            clusters->ghost_leads[g] = lead_of(clusters, regions, peer->rank);
    free(regions);
}
