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
static Bounds *swap_outlines(const Clusters *clusters, double radius, Exchange *swap) {
    const Comm *comm = clusters->particles->comm;
    Bounds *regions = NEW(Bounds, comm->size), mine[OUTLINE_BOXES];
    regions[comm->rank] = clusters->local_tree.bounds;
    comm_share(comm, regions, comm->size * sizeof *regions);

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
    free(regions);
    free(counts);
    free(outgoing.items);
    return theirs;
}

static void mark_near(const Clusters *clusters, Bounds box, double radius, uint32_t *found, bool *needed) {
    BoxTreeSearch *search = KERNEL_FOR(clusters->simd, box_tree_search);
    Images images = grid_images(&clusters->grid, box, clusters->local_tree.bounds, radius);
    int image[3];
    FOR_EACH_IMAGE (image, images) {
        Bounds query = bounds_shifted(box, grid_shift(&clusters->grid, image));
        for (size_t n = search(&clusters->local_tree, query, radius, 0, found); n-- > 0;)
            needed[found[n]] = true;
    }
}

void ghosts_plan(Clusters *clusters, double radius) {
    const Comm *comm = clusters->particles->comm;
    Exchange swap;
    Bounds *outlines = swap_outlines(clusters, radius, &swap);
    uint32_t *found = NEW_ALIGNED(uint32_t, box_tree_search_room(&clusters->local_tree));
    bool *needed = NEW(bool, clusters->local_count);
    int64_t *counts = NEW(int64_t, comm->size);
    LIST(uint32_t) exports = {0};
    for (const Peer *peer = swap.in.peers; peer < swap.in.peers + swap.in.peer_count; peer++) {
        for (size_t b = 0; b < peer->count; b++)
            mark_near(clusters, outlines[peer->first + b], radius, found, needed);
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
