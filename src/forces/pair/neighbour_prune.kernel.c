// Pruning keeps the pairs with r <= cutoff + inner skin. Coordinates are whole steps modulo 2^16, with the
// radius about 2^13 of them, so the upper halves of the three squares add up to r^2 / 2^16 without overflow.
// Each is rounded down, and the radius is given three steps more, so rounding only ever keeps a pair.
#include "forces/pair/neighbour_prune.h"

#include "core/simd/integer.h"
#include "core/simd/short.h"

enum { BLOCK = 16 }; // partners that are listed or counted at once

// near[i][n] holds the lanes of a group's partner n that are near its particle i; a block of zeros follows.
typedef uint8_t Near[CLUSTER_SIZE][GROUP_PARTNERS + BLOCK];

typedef struct {
    const uint32_t *clusters;
    size_t count;
} Partners;

void KERNEL(neighbour_roughen)(const PruneJob *job, size_t begin, size_t end) {
    const double *positions = (const double *)job->list->clusters->positions, spacing = job->spacing;
    uint16_t *rough = (uint16_t *)job->rough;
    for (size_t i = begin * 3 * CLUSTER_SIZE; i < end * 3 * CLUSTER_SIZE; i++)
        rough[i] = (uint16_t)wrapped_steps(positions[i], spacing);
}

INLINE void find_near(const PruneJob *job, const PairGroup *group, Partners partners, Near near) {
    const Vec3 shift = grid_shift(&job->list->clusters->grid, group->image);
    const RoughCluster *rough = job->rough;
    // Three roundings on each axis put a separation out by less than three steps.
    const double reach = job->radius / job->spacing + 3;
    const vshort limit = (vshort){0} + (uint16_t)(reach * reach / 0x1p16);
    RoughCluster shifted = rough[group->cluster];
    vshort own[CLUSTER_SIZE][3];
    for_unrolled (int k = 0; k < 3; k++) {
        for (int i = 0; shift.at[k] != 0 && i < CLUSTER_SIZE; i++)
            shifted.at[k][i] += (uint16_t)wrapped_steps(shift.at[k], job->spacing);
        for_unrolled (int i = 0; i < CLUSTER_SIZE; i++)
            own[i][k] = (vshort){0} + in_register(&shifted)->at[k][i];
    }
    for (size_t n = 0; n < partners.count; n += OCTETS) {
        vshort others[3];
        for_unrolled (int k = 0; k < 3; k++) {
            const uint16_t *octets[OCTETS];
            for_unrolled (int p = 0; p < OCTETS; p++)
                octets[p] = rough[partners.clusters[n + p]].at[k];
            others[k] = v_short_join(octets);
        }
        for_unrolled (int i = 0; i < CLUSTER_SIZE; i++) {
            vshort distance2 = {0};
            for_unrolled (int k = 0; k < 3; k++)
                distance2 += v_short_square(others[k] - own[i][k]);
            v_short_store_at_most(&near[i][n], distance2, limit);
        }
    }
}

// Drops empty lanes, and pairs that only looked near: in single precision the kernel's coordinates wrap too.
static void confirm_near(const PruneJob *job, const PairGroup *group, Partners partners, Near near) {
    const Clusters *clusters = job->list->clusters;
    for (size_t i = 0; i < CLUSTER_SIZE; i++) {
        for (size_t n = 0; n < partners.count; n++) {
            near[i][n] &=
                clusters->filled[group->cluster] >> i & 1 ? clusters->filled[partners.clusters[n]] : 0;
            for (unsigned bits = group->irregular & CLUSTER_TOO_WIDE ? near[i][n] : 0; bits; bits &= bits - 1) {
                Tile tile = {.partner = (uint8_t)n, .row = (uint8_t)i};
                int lane = __builtin_ctz(bits);
                Vec3 d = pair_separation(clusters, pair_in_tile(group, partners.clusters, 1, tile, lane));
                near[i][n] ^= (vec3_dot(d, d) > job->radius * job->radius) << lane;
            }
        }
    }
}

// In a half list a cluster is the first of its own partners, and a particle takes only those after it.
INLINE void exclude_own(const NeighbourList *list, const PairGroup *group, Partners partners, Near near) {
    for (size_t n = 0; n < (list->is_full ? partners.count : 1); n++)
        if (partners.clusters[n] == group->cluster)
            for_unrolled (int i = 0; i < CLUSTER_SIZE; i++)
                near[i][n] &= list->is_full ? ~(1 << i) : 0xfe << i;
}

INLINE void exclude_listed(const NeighbourList *list, const PairGroup *group, Partners partners,
                           uint8_t *place_of, Near near) {
    for (size_t n = 0; n < partners.count; n++)
        place_of[partners.clusters[n]] = (uint8_t)n;
    const uint32_t *starts = list->excluded_starts + (size_t)group->cluster * CLUSTER_SIZE;
    for (size_t i = 0; i < CLUSTER_SIZE; i++) {
        for (const uint32_t *lane = list->excluded + starts[i]; lane < list->excluded + starts[i + 1]; lane++) {
            const uint32_t c = *lane / CLUSTER_SIZE;
            const size_t n = place_of[c] < partners.count ? place_of[c] : 0;
            near[i][n] &= ~((partners.clusters[n] == c) << *lane % CLUSTER_SIZE);
        }
    }
}

// Appends the row's tiles that have any lane left.
INLINE Tile *append_row(Tile *end, const Near near, size_t row, int row_size, size_t count) {
    const uint8_t *first = near[row * row_size], *second = near[row * row_size + row_size - 1];
#ifdef HAS_COMPRESS // with each Tile as one word
    vuint32 labels = ((vuint32){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} | (uint32_t)row << 8)
                     << 16;
    for (size_t n = 0; n < count; n += BLOCK, labels += BLOCK << 16) {
        vuint32 lanes = v_widen_bytes(first + n);
        if (row_size == 2)
            lanes |= v_widen_bytes(second + n) << 8;
        end += v_compress_nonzero(end, lanes, labels | lanes);
    }
#else
    for (size_t n = 0; n < count; n++) {
        *end = (Tile){.lanes = (uint16_t)(first[n] | (row_size == 2 ? second[n] << 8 : 0)),
                      .partner = (uint8_t)n,
                      .row = (uint8_t)row};
        end += end->lanes != 0;
    }
#endif
    return end;
}

INLINE void append_rows(PairGroup *group, const Near near, int row_size, size_t count, PruneScratch *scratch) {
    Tile *start = LIST_RESERVE(scratch->inner, scratch->inner.count + CLUSTER_SIZE * count + INNER_PADDING);
    Tile *end = start + scratch->inner.count;
    for_unrolled (int row = 0; row < CLUSTER_SIZE / row_size; row++) {
        Tile *begin = end;
        end = append_row(end, near, row, row_size, count);
        group->tiles_in_row[row] = (uint8_t)(end - begin);
    }
    group->inner_end = scratch->inner.count = (uint32_t)(end - start);
}

INLINE void count_tiles(const Near near, Partners partners, uint32_t *tiles_of) {
    typedef uint8_t vblock __attribute__((vector_size(BLOCK), may_alias));
    _Alignas(BLOCK) uint8_t tiles[GROUP_PARTNERS];
    for (size_t n = 0; n < partners.count; n += BLOCK) {
        vblock sum = {0};
        for_unrolled (int i = 0; i < CLUSTER_SIZE; i++)
            sum -= (vblock)(*(const vblock *)&near[i][n] != 0);
        *(vblock *)&tiles[n] = sum;
    }
    for (size_t n = 0; n < partners.count; n++)
        tiles_of[partners.clusters[n]] += tiles[n];
}

static void prune_group(const PruneJob *job, PairGroup *group, Partners partners, PruneScratch *scratch) {
    const NeighbourList *list = job->list;
    _Alignas(VECTOR_BYTES) Near near;
    find_near(job, group, partners, near);
    for_unrolled (int i = 0; i < CLUSTER_SIZE; i++)
        memset(&near[i][partners.count], 0, BLOCK);
    if (!group_is_shifted(group))
        exclude_own(list, group, partners, near);
    if (group->irregular)
        confirm_near(job, group, partners, near);
    if (list->excluded_starts)
        exclude_listed(list, group, partners, scratch->place_of, near);
    if (list->row_size == 1)
        append_rows(group, near, 1, partners.count, scratch);
    else
        append_rows(group, near, 2, partners.count, scratch);
    if (list->count_visits)
        count_tiles(near, partners, scratch->tiles_of);
}

// The list is made in the thread's scratch and then copied, since growing each chunk's own at every prune would
// leave the heap full of holes.
void KERNEL(neighbour_prune)(const PruneJob *job, PairChunk *chunk, PruneScratch *scratch) {
    scratch->inner.count = 0;
    for (size_t g = 0, begin = 0; g < chunk->groups.count; begin = chunk->groups.items[g++].outer_end) {
        PairGroup *group = &chunk->groups.items[g];
        prune_group(job, group,
                    (Partners){.clusters = chunk->outer.items + begin, .count = group->outer_end - begin},
                    scratch);
    }
    LIST_ASSIGN(chunk->inner, scratch->inner);
    for (size_t n = 0; job->list->count_visits && n < chunk->visits.count; n++) {
        Visits *visits = &chunk->visits.items[n];
        visits->tiles = scratch->tiles_of[visits->cluster];
        scratch->tiles_of[visits->cluster] = 0;
    }
}
