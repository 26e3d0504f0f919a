#include "forces/pair/neighbour_list.h"

Vec3 pair_separation(const Clusters *clusters, ListedPair pair) {
    const Cluster *first = &clusters->positions[pair.lanes[0] / CLUSTER_SIZE],
                  *second = &clusters->positions[pair.lanes[1] / CLUSTER_SIZE];
    const Vec3 shift = grid_shift(&clusters->grid, pair.image);
    Vec3 separation;
    for (int k = 0; k < 3; k++)
        separation.at[k] = (shift.at[k] + first->at[k][pair.lanes[0] % CLUSTER_SIZE]) -
                           second->at[k][pair.lanes[1] % CLUSTER_SIZE];
    return separation;
}

void pair_chunk_destroy(PairChunk *chunk) {
    free(chunk->groups.items);
    free(chunk->outer.items);
    free(chunk->inner.items);
    free(chunk->visits.items);
}

void neighbour_list_resize(NeighbourList *list, size_t count) {
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++) {
        for (size_t c = count; c < list->chunk_count; c++)
            pair_chunk_destroy(&list->chunks[kind][c]);
        RESIZE(list->chunks[kind], count);
        for (size_t c = list->chunk_count; c < count; c++)
            list->chunks[kind][c] = (PairChunk){0};
    }
    list->chunk_count = count;
}

void neighbour_list_destroy(NeighbourList *list) {
    neighbour_list_resize(list, 0);
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)
        free(list->chunks[kind]);
    free(list->excluded);
    free(list->excluded_starts);
}

double neighbour_list_estimate(const Particles *particles, double cutoff) {
    const double half_sphere = 2.1 /* 2 pi / 3 */, with_inner_skin = 1.1, in_the_melt = 40;
    const double most_images = 1e3; // of one particle within the cutoff, as clusters_require limits them
    const double volume = box_volume(&particles->box), reach = with_inner_skin * cutoff,
                 total = (double)particles->total;
    return volume > 0 ? lesser(half_sphere * reach * reach * reach / volume, most_images) * total : in_the_melt;
}

static void visit_chunk(const PairChunk *chunk, int row_size, ListedPairVisit *visit, void *context) {
    const uint32_t *partners = chunk->outer.items;
    for (size_t g = 0, t = 0; g < chunk->groups.count; g++) {
        const PairGroup *group = &chunk->groups.items[g];
        for (; t < group->inner_end; t++)
            for (unsigned bits = chunk->inner.items[t].lanes; bits; bits &= bits - 1)
                visit(context,
                      pair_in_tile(group, partners, row_size, chunk->inner.items[t], __builtin_ctz(bits)));
        partners = chunk->outer.items + group->outer_end;
    }
}

void neighbour_list_visit(const NeighbourList *list, ListedPairVisit *visit, void *context) {
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)
        for (size_t index = 0; index < list->chunk_count; index++)
            visit_chunk(&list->chunks[kind][index], list->row_size, visit, context);
}
