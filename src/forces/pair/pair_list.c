#include "forces/pair/pair_list.h"

#include "core/id_map.h"
#include "core/threads.h"
#include "forces/pair/pair_prune.h"
#include "forces/pair/pair_search.h"
#include "particles/bonds.h"

Vec3 pair_separation(const Clusters *clusters, ListedPair pair) {
    const Cluster *first = &clusters->positions[pair.lanes[0] / CLUSTER_SIZE],
                  *second = &clusters->positions[pair.lanes[1] / CLUSTER_SIZE];
    Vec3 separation;
    for (int k = 0; k < 3; k++)
        separation.at[k] =
            (pair.image[k] * clusters->grid.period[k] + first->at[k][pair.lanes[0] % CLUSTER_SIZE]) -
            second->at[k][pair.lanes[1] % CLUSTER_SIZE];
    return separation;
}

void pair_chunk_destroy(PairChunk *chunk) {
    free(chunk->groups.items);
    free(chunk->wide.items);
    free(chunk->tight.items);
    free(chunk->visits.items);
}

static void resize_chunks(PairList *list, size_t count) {
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++) {
        for (size_t c = count; c < list->chunk_count; c++)
            pair_chunk_destroy(&list->chunks[kind][c]);
        RESIZE(list->chunks[kind], count);
        for (size_t c = list->chunk_count; c < count; c++)
            list->chunks[kind][c] = (PairChunk){0};
    }
    list->chunk_count = count;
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

static void roughen_range(const void *context, size_t begin, size_t end) {
    const PruneJob *job = context;
    KERNEL_FOR(job->list->clusters->simd, pair_roughen)(job, begin, end);
}

static void prune(PairList *list) {
    const Clusters *clusters = list->clusters;
    PairPrune *kernel = KERNEL_FOR(clusters->simd, pair_prune);
    double radius = list->cutoff + clusters->tight_skin;
    // The radius is 2^13 steps, within a factor of root two.
    PruneJob job = {list, radius, ldexp(1, ilogb(M_SQRT2 * radius) - 13),
                    NEW_ALIGNED(RoughCluster, clusters->count)};
    threads_for(clusters->count, CLUSTER_GRAIN, roughen_range, &job);
#pragma omp parallel if (list->chunk_count > 1)
    {
        PruneScratch scratch = {.tiles_of = NEW(uint32_t, clusters->count),
                                .place_of = NEW(uint8_t, clusters->count)};
#pragma omp for schedule(guided)
        for (size_t index = list->chunk_count; index > 0; index--)
            for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)
                kernel(&job, &list->chunks[kind][index - 1], &scratch);
        free(scratch.tight.items);
        free(scratch.tiles_of);
        free(scratch.place_of);
    }
    free(job.rough);
}

bool pair_list_refresh(PairList *list) {
    Clusters *clusters = list->clusters;
    if (list->prunes == clusters->prunes)
        return false;
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    bool built = list->builds != clusters->builds;
    if (built) {
        resize_chunks(list, (clusters->local_count + CHUNK_CLUSTERS - 1) / CHUNK_CLUSTERS);
        pair_search(list);
        if (list->exclude_bonded)
            locate_excluded(list);
    }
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
