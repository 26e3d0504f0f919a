#include "forces/pair/pair_list.h"

#include "core/id_map.h"
#include "particles/bonds.h"
#include "particles/hilbert.h"

#include <string.h>

// What a particle costs besides its pairs, in entries of the wide list.
enum { WORK_PER_PARTICLE = 10 };

// A cluster meets itself through opposite images in the same pairs, so only one of the two is listed.
static bool is_backward(const int image[3]) {
    return (image[2] ? image[2] : image[1] ? image[1] : image[0]) < 0;
}

static void search_cluster(const PairList *list, PartnerKind kind, uint32_t c, PairChunk *chunk,
                           uint32_t *found) {
    const Clusters *clusters = list->clusters;
    const BoxTree *tree = kind == WITH_GHOSTS ? &clusters->ghost_tree : &clusters->local_tree;
    BoxTreeSearch *search = KERNEL_FOR(clusters->simd, box_tree_search);
    double radius = list->cutoff + clusters->wide_skin;
    uint32_t offset = kind == WITH_GHOSTS ? (uint32_t)clusters->local_count : 0;
    Bounds box = box_tree_box(&clusters->local_tree, 0, c);
    Images images = grid_images(&clusters->grid, box, tree->bounds, radius);
    int image[3];
    FOR_EACH_IMAGE (image, images) {
        Bounds query = bounds_shifted(box, grid_shift(&clusters->grid, image));
        size_t count = search(tree, query, radius, kind == WITH_GHOSTS ? 0 : c + is_backward(image), found);
        if (!count)
            continue;
        LIST_RESERVE(chunk->wide, chunk->wide.count + count);
        for (size_t n = 0; n < count; n++)
            chunk->wide.items[chunk->wide.count + n] =
                (found[n] + offset) << 8 | clusters->filled[found[n] + offset];
        chunk->wide.count += count;
        LIST_PUSH(chunk->groups, (PairGroup){c, {image[0], image[1], image[2]}, (uint32_t)chunk->wide.count});
    }
}

static void search_chunk(PairList *list, size_t index, uint32_t *found, float *work) {
    const Clusters *clusters = list->clusters;
    size_t first = index * CHUNK_CLUSTERS, entries = 0;
    size_t end =
        first + CHUNK_CLUSTERS < clusters->local_count ? first + CHUNK_CLUSTERS : clusters->local_count;
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++) {
        PairChunk *chunk = &list->chunks[kind][index];
        chunk->groups.count = chunk->wide.count = 0;
        for (size_t c = first; c < end && (kind == WITH_LOCALS || clusters->ghost_tree.height); c++)
            search_cluster(list, kind, (uint32_t)c, chunk, found);
        entries += chunk->wide.count;
        if (chunk->wide.count) {
            LIST_RESERVE(chunk->wide, chunk->wide.count + PRUNE_PADDING);
            memset(chunk->wide.items + chunk->wide.count, 0, PRUNE_PADDING * sizeof(uint32_t));
            LIST_TRIM(chunk->wide, PRUNE_PADDING);
            LIST_TRIM(chunk->groups, 1);
        }
    }
    for (size_t i = first * CLUSTER_SIZE;
         work && i < end * CLUSTER_SIZE && i < clusters->particles->fields.count; i++)
        work[i] = 16 * (WORK_PER_PARTICLE + (float)entries / (float)(end - first));
}

static void resize_chunks(PairList *list, size_t count) {
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++) {
        for (size_t c = count; c < list->chunk_count; c++) {
            free(list->chunks[kind][c].groups.items);
            free(list->chunks[kind][c].wide.items);
            free(list->chunks[kind][c].visits.items);
            free(list->chunks[kind][c].tight.items);
        }
        RESIZE(list->chunks[kind], count);
        for (size_t c = list->chunk_count; c < count; c++)
            list->chunks[kind][c] = (PairChunk){0};
    }
    list->chunk_count = count;
}

static void search(PairList *list) {
    const Clusters *clusters = list->clusters;
    resize_chunks(list, (clusters->local_count + CHUNK_CLUSTERS - 1) / CHUNK_CLUSTERS);
    float *work = clusters->particles->comm->size > 1 ? particles_work(clusters->particles)->floats : NULL;
#pragma omp parallel if (list->chunk_count > 1)
    {
        uint32_t *found = NEW_ALIGNED(uint32_t, box_tree_search_room(&clusters->local_tree) +
                                                    box_tree_search_room(&clusters->ghost_tree));
#pragma omp for schedule(dynamic)
        for (size_t index = 0; index < list->chunk_count; index++)
            search_chunk(list, index, found, work);
        free(found);
    }
}

static void locate_excluded(PairList *list) {
    Clusters *clusters = list->clusters;
    const Field *partners = bonds_partners(clusters->particles);
    size_t lanes = clusters->count * CLUSTER_SIZE, slots = clusters->particles->fields.count * partners->width;
    int64_t *ids = clusters_spread(clusters, clusters->particles->id);
    for (size_t lane = 0; lane < lanes; lane++)
        if (!(clusters->filled[lane / CLUSTER_SIZE] >> lane % CLUSTER_SIZE & 1))
            ids[lane] = NO_PARTNER;
    IdMap map = id_map_create(ids, lanes);
    list->excluded_width = partners->width;
    RENEW(list->excluded, slots);
    for (size_t slot = 0; slot < slots; slot++)
        list->excluded[slot] = id_map_find(&map, partners->int64s[slot]);
    id_map_destroy(&map);
    free(ids);
}

// `counts` is zero before and after.
static void count_visits(PairChunk *chunk, uint32_t *counts) {
    chunk->visits.count = 0;
    const uint32_t *entries = chunk->tight.items;
    for (size_t e = 0, count = chunk->tight.count; e < count; e++)
        if (!counts[entries[e] >> 8]++)
            LIST_PUSH(chunk->visits, (Visits){entries[e] >> 8});
    for (Visits *visits = chunk->visits.items;
         chunk->visits.count && visits < chunk->visits.items + chunk->visits.count; visits++) {
        visits->entries = counts[visits->cluster];
        counts[visits->cluster] = 0;
    }
}

// A chunk's lists are made in the thread's spare ones and then copied, since growing and trimming each chunk's
// own at every prune would leave the heap full of holes.
static void prune_chunk(const PairList *list, PairChunk *chunk, PairChunk *spare, PruneScratch *scratch,
                        uint32_t *counts) {
    spare->groups = chunk->groups;
    spare->wide = chunk->wide;
    KERNEL_FOR(list->clusters->simd, pair_prune_single)(list, spare, scratch);
    count_visits(spare, counts);
    LIST_ASSIGN(chunk->tight, spare->tight);
    LIST_ASSIGN(chunk->visits, spare->visits);
}

static void prune(PairList *list) {
    const Clusters *clusters = list->clusters;
#pragma omp parallel if (list->chunk_count > 1)
    {
        uint32_t *counts = NEW(uint32_t, clusters->count);
        PairChunk spare = {0};
        PruneScratch scratch = {.entry_of = list->excluded_width ? NEW(uint32_t, clusters->count) : NULL};
#pragma omp for schedule(guided)
        for (size_t index = list->chunk_count; index > 0; index--)
            for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)
                prune_chunk(list, &list->chunks[kind][index - 1], &spare, &scratch, counts);
        free(spare.tight.items);
        free(spare.visits.items);
        free(counts);
        free(scratch.near.items);
        free(scratch.entry_of);
    }
}

bool pair_list_refresh(PairList *list) {
    Clusters *clusters = list->clusters;
    if (list->prunes == clusters->prunes)
        return false;
    clusters_await_ghosts(clusters);
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    bool built = list->builds != clusters->builds;
    if (built)
        search(list);
    if (built && list->exclude_bonded)
        locate_excluded(list);
    prune(list);
    list->builds = clusters->builds;
    list->prunes = clusters->prunes;
    stopwatch_switch(clusters->stopwatch, phase);
    return built;
}

void pair_list_destroy(PairList *list) {
    resize_chunks(list, 0);
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)
        free(list->chunks[kind]);
    free(list->excluded);
}
