#include "forces/pair/pair_list.h"

#include "core/id_map.h"
#include "core/simd.h"

INLINE unsigned lanes_within(const Cluster *cluster, const vreal centre[3], vreal radius2) {
    unsigned bits = 0;
    for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += LANES) {
        vreal d[3];
        for_unrolled (int k = 0; k < 3; k++)
            d[k] = centre[k] - v_load(&cluster->at[k][lane]);
        bits |= mask_bits(v_less(mask_from_bits(~0U), v_dot(d, d), radius2)) << lane;
    }
    return bits;
}

// Takes a particle's bond partners out of the allowed lanes, or with `restore` puts them back.
INLINE void exclude_partners(const PairList *list, size_t particle, uint8_t *allowed, bool restore) {
    for (int b = 0; b < list->excluded_width; b++) {
        uint32_t lane = list->excluded[particle * list->excluded_width + b], c = lane / CLUSTER_SIZE;
        if (lane != ID_ABSENT)
            allowed[c] = restore ? list->clusters->filled[c] : allowed[c] & ~(1U << lane % CLUSTER_SIZE);
    }
}

static uint32_t *prune_row(const PairList *list, const PairGroup *group, int lane, const uint32_t *wide,
                           size_t count, uint8_t *allowed, uint32_t *row) {
    const Clusters *clusters = list->clusters;
    const Cluster *positions = clusters->positions;
    const uint32_t own = group->cluster;
    const double radius = list->cutoff + clusters->tight_skin;
    Vec3 shift = grid_shift(&clusters->grid, group->image);
    vreal centre[3], radius2 = v_all(radius * radius);
    for_unrolled (int k = 0; k < 3; k++)
        centre[k] = v_all(positions[own].at[k][lane] + shift.at[k]);

    if (!(group->image[0] | group->image[1] | group->image[2]))
        allowed[own] &= (uint8_t)(0xfe << lane);
    exclude_partners(list, (size_t)own * CLUSTER_SIZE + lane, allowed, false);
    size_t kept = 0;
    for (size_t n = 0; n < count; n++) {
        uint32_t c = wide[n], lanes = lanes_within(&positions[c], centre, radius2) & allowed[c];
        row[kept] = c << 8 | lanes;
        kept += lanes != 0;
    }
    exclude_partners(list, (size_t)own * CLUSTER_SIZE + lane, allowed, true);
    allowed[own] = clusters->filled[own];
    row[kept] = own << 8;
    return row + kept + (list->even_rows & kept);
}

void KERNEL(pair_prune)(const PairList *list, PairChunk *chunk, uint8_t *allowed) {
    uint32_t wide_begin = 0;
    chunk->tight.count = 0;
    for (size_t g = 0; g < chunk->groups.count; g++) {
        PairGroup *group = &chunk->groups.items[g];
        size_t count = group->wide_end - wide_begin;
        LIST_RESERVE(chunk->tight, chunk->tight.count + CLUSTER_SIZE * (count + 1));
        uint32_t *end = chunk->tight.items + chunk->tight.count;
        for (int lane = 0; lane < CLUSTER_SIZE; lane++) {
            if (list->clusters->filled[group->cluster] >> lane & 1)
                end = prune_row(list, group, lane, chunk->wide.items + wide_begin, count, allowed, end);
            group->row_ends[lane] = (uint32_t)(end - chunk->tight.items);
        }
        chunk->tight.count = (size_t)(end - chunk->tight.items);
        wide_begin = group->wide_end;
    }
}
