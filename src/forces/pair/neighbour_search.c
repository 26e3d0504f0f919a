#include "forces/pair/neighbour_search.h"

// With this count the busiest rank of the melt has 0.4% of excess work on 8 ranks, and 8% on 64.
enum {
    WORK_PER_PARTICLE = 10, // besides its pairs, in entries of the outer list
    WORK_UNITS = 16,        // in an entry, as the decomposition counts whole ones
    WIDEST_REGULAR = 32,    // in cutoffs; single-precision coordinates wrap after 256 or more
};

// Each thread has its own. Lists are made in `draft` and then copied, to take no more capacity than they need.
typedef struct {
    const NeighbourList *list;
    const uint8_t *irregular;
    uint32_t *found;
    bool *visited; // false between chunks
    PairChunk draft;
} Searcher;

static uint8_t *find_irregular(const NeighbourList *list) {
    const Clusters *clusters = list->clusters;
    uint8_t *irregular = NEW(uint8_t, clusters->count);
    for (size_t c = 0; c < clusters->count; c++) {
        Bounds box = c < clusters->local_count
                         ? box_tree_box(&clusters->local_tree, 0, c)
                         : box_tree_box(&clusters->ghost_tree, 0, c - clusters->local_count);
        Vec3 side = vec3_subtract(box.high, box.low);
        irregular[c] = (clusters->filled[c] != 0xff ? CLUSTER_NOT_FULL : 0) |
                       (side.x + side.y + side.z > WIDEST_REGULAR * list->cutoff ? CLUSTER_TOO_WIDE : 0);
    }
    return irregular;
}

// A cluster meets itself through opposite images in the same pairs, so only one of the two is listed.
static bool is_backward(const int image[3]) {
    for (int k = 2; k > 0; k--)
        if (image[k] != 0)
            return image[k] < 0;
    return image[0] < 0;
}

static size_t find_partners(Searcher *searcher, PartnerKind kind, uint32_t c, Bounds box, const int image[3]) {
    const Clusters *clusters = searcher->list->clusters;
    BoxTreeSearch *search = KERNEL_FOR(clusters->simd, box_tree_search);
    double radius = searcher->list->cutoff + clusters->outer_skin;
    Bounds query = bounds_shifted(box, periods_shift(&clusters->grid.periods, image));
    uint32_t *found = searcher->found;
    const bool is_full = searcher->list->is_full;
    if (kind == WITH_LOCALS)
        return search(&clusters->local_tree, query, radius, is_full ? 0 : c + is_backward(image), found);
    size_t count = search(&clusters->ghost_tree, query, radius, 0, found), kept = 0;
    for (size_t n = 0; n < count; n++)
        if (is_full || halo_pairs_are_ours(&clusters->halo, clusters->halo.ghost_precedence[found[n]], image))
            found[kept++] = found[n] + (uint32_t)clusters->local_count;
    return kept;
}

static void add_group(Searcher *searcher, PairGroup group, const uint32_t *partners, size_t count) {
    PairChunk *draft = &searcher->draft;
    uint32_t *outer = LIST_RESERVE(draft->outer, draft->outer.count + count) + draft->outer.count;
    Visits *visits = LIST_RESERVE(draft->visits, draft->visits.count + count) + draft->visits.count;
    const uint8_t *irregular = searcher->irregular;
    bool *visited = searcher->visited;
    group.irregular = irregular[group.cluster];
    for (size_t n = 0; n < count; n++) {
        uint32_t c = outer[n] = partners[n];
        group.irregular |= irregular[c];
        *visits = (Visits){.cluster = c, .tiles = 1};
        visits += !visited[c];
        visited[c] = true;
    }
    draft->visits.count = (size_t)(visits - draft->visits.items);
    draft->outer.count += count;
    group.outer_end = (uint32_t)draft->outer.count;
    group.visits_end = (uint32_t)draft->visits.count;
    LIST_PUSH(draft->groups, group);
}

static void search_cluster(Searcher *searcher, PartnerKind kind, uint32_t c) {
    const Clusters *clusters = searcher->list->clusters;
    const BoxTree *tree = kind == WITH_GHOSTS ? &clusters->ghost_tree : &clusters->local_tree;
    Bounds box = box_tree_box(&clusters->local_tree, 0, c);
    Images images =
        grid_images(&clusters->grid, box, tree->bounds, searcher->list->cutoff + clusters->outer_skin);
    int image[3];
    FOR_EACH_IMAGE (image, images) {
        PairGroup group = {.cluster = c, .image = {(int8_t)image[0], (int8_t)image[1], (int8_t)image[2]}};
        size_t count = find_partners(searcher, kind, c, box, image);
        for (size_t first = 0; first < count; first += GROUP_PARTNERS)
            add_group(searcher, group, searcher->found + first,
                      count - first < GROUP_PARTNERS ? count - first : GROUP_PARTNERS);
    }
}

static void search_chunk(Searcher *searcher, PartnerKind kind, size_t first, size_t end, PairChunk *chunk) {
    PairChunk *draft = &searcher->draft;
    draft->groups.count = draft->outer.count = draft->visits.count = 0;
    for (size_t c = first; c < end && (kind == WITH_LOCALS || searcher->list->clusters->ghost_tree.height); c++)
        search_cluster(searcher, kind, (uint32_t)c);
    for (size_t n = 0; n < draft->visits.count; n++)
        searcher->visited[draft->visits.items[n].cluster] = false;
    for (int n = 0; draft->outer.count && n < OUTER_PADDING; n++)
        LIST_PUSH(draft->outer, 0);
    LIST_ASSIGN(chunk->groups, draft->groups);
    LIST_ASSIGN(chunk->outer, draft->outer);
    LIST_ASSIGN(chunk->visits, draft->visits);
}

void neighbour_search(NeighbourList *list) {
    const Clusters *clusters = list->clusters;
    const size_t particle_count = clusters->particles->store.count;
    float *work = clusters->particles->comm->size > 1 ? particles_work(clusters->particles)->floats : NULL;
    uint8_t *irregular = find_irregular(list);
#pragma omp parallel if (list->chunk_count > 1)
    {
        size_t capacity =
            box_tree_search_capacity(&clusters->local_tree) + box_tree_search_capacity(&clusters->ghost_tree);
        Searcher searcher = {.list = list,
                             .irregular = irregular,
                             .found = NEW_ALIGNED(uint32_t, capacity),
                             .visited = NEW(bool, clusters->count)};
#pragma omp for schedule(dynamic)
        for (size_t index = 0; index < list->chunk_count; index++) {
            size_t first = index * CHUNK_CLUSTERS, entries = 0;
            size_t end = index + 1 < list->chunk_count ? first + CHUNK_CLUSTERS : clusters->local_count;
            for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++) {
                search_chunk(&searcher, kind, first, end, &list->chunks[kind][index]);
                entries += list->chunks[kind][index].outer.count;
            }
            for (size_t i = first * CLUSTER_SIZE; work && i < end * CLUSTER_SIZE && i < particle_count; i++)
                work[i] = WORK_UNITS * (WORK_PER_PARTICLE + (float)entries / (float)(end - first));
        }
        pair_chunk_destroy(&searcher.draft);
        free(searcher.found);
        free(searcher.visited);
    }
    free(irregular);
}
