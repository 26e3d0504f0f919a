#include "forces/pair/neighbour_refresh.h"

#include "core/threads.h"
#include "forces/pair/neighbour_exclusions.h"
#include "forces/pair/neighbour_prune.h"
#include "forces/pair/neighbour_search.h"

static void roughen_range(const void *context, size_t begin, size_t end) {
    const PruneJob *job = context;
    KERNEL_FOR(job->list->clusters->simd, neighbour_roughen)(job, begin, end);
}

static void prune(NeighbourList *list) {
    const Clusters *clusters = list->clusters;
    PruneKernel *kernel = KERNEL_FOR(clusters->simd, neighbour_prune);
    double radius = list->cutoff + clusters->inner_skin;
    // The radius is 2^13 steps, within a factor of root two.
    PruneJob job = {.list = list,
                    .radius = radius,
                    .spacing = ldexp(1, ilogb(M_SQRT2 * radius) - 13),
                    .rough = NEW_ALIGNED(RoughCluster, clusters->count)};
    threads_for(clusters->count, CLUSTER_GRAIN, roughen_range, &job);
#pragma omp parallel if (list->chunk_count > 1)
    {
        PruneScratch scratch = {.tiles_of = NEW(uint32_t, clusters->count),
                                .place_of = NEW(uint8_t, clusters->count)};
#pragma omp for schedule(guided)
        for (size_t index = list->chunk_count; index > 0; index--)
            for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)
                kernel(&job, &list->chunks[kind][index - 1], &scratch);
        free(scratch.inner.items);
        free(scratch.tiles_of);
        free(scratch.place_of);
    }
    free(job.rough);
}

bool neighbour_list_refresh(NeighbourList *list) {
    Clusters *clusters = list->clusters;
    if (list->prunes == clusters->prunes)
        return false;
    Phase phase = stopwatch_switch(clusters->stopwatch, PHASE_SEARCH);
    bool built = list->builds != clusters->builds;
    if (built) {
        neighbour_list_resize(list, (clusters->local_count + CHUNK_CLUSTERS - 1) / CHUNK_CLUSTERS);
        neighbour_search(list);
        if (list->exclude_bonded || list->exclusions)
            neighbour_locate_excluded(list);
    }
    prune(list);
    list->builds = clusters->builds;
    list->prunes = clusters->prunes;
    stopwatch_switch(clusters->stopwatch, phase);
    return built;
}
