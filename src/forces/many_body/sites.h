// The frame of a three-body kernel. Each lane has one central atom, and each slot one of its neighbours.
//
// Within a site, sums are in floating point: Tersoff's span too many decades for quanta. So the neighbours are
// first put in an order that only their separations decide. A lane with fewer neighbours than another has empty
// slots at the end, which must add exactly zero.
#pragma once

#include "core/simd/elementary.h"
#include "forces/many_body/near_lanes.h"
#include "forces/many_body/three_body.h"

enum { MOST_SLOTS = LIMIT_THREE_BODY_NEIGHBOURS };

// Below this an exponential adds nothing, and its products could be denormal, which is slow.
static const double LEAST_EXPONENT = -150;

typedef struct {
    vreal separation[3], r, inverse, direction[3]; // an empty slot's is beyond the cutoff
    vbits lane;
    vinteger element, entries; // in an alloy; the second is the index of (i, j, 0)
    // What the law finds:
    vreal energy, gradient[3]; // its share of the site's energy; the whole site's, by this neighbour's position
} Slot;

typedef struct {
    const ThreeBody *three;
    size_t count;
    Slot slots[MOST_SLOTS];
} Sites;

// Of the entry (i, j, k).
INLINE vreal site_parameter(const Sites *sites, bool is_alloy, int which, const Slot *j, const Slot *k) {
    if (!is_alloy)
        return v_all(sites->three->parameters[which]);
    return v_lookup(three_body_parameter(sites->three, which, 0), j->entries + k->element, false);
}

// Appends a group's near pairs to their atoms' neighbours, with each one's lane in the last column. Returns the
// row of an atom that has no room for them, or -1.
INLINE int add_neighbours(const ManyBody *many, const PairChunk *chunk, const PairGroup *group,
                          ThreeBodyScratch *scratch, int counts[CLUSTER_SIZE]) {
    vquad own[CLUSTER_SIZE];
    place_own(many, group, own);
    const NearRows near = list_near_pairs(many, chunk, group, own, scratch->pairs);
    int first_slots[CLUSTER_SIZE]; // less the index of the row's first pair
    for (int row = 0, begin = 0; row < CLUSTER_SIZE; begin = near.row_ends[row++]) {
        if (counts[row] + near.row_ends[row] - begin > MOST_SLOTS)
            return row;
        first_slots[row] = counts[row] - begin;
    }
    for_unrolled (int row = 0; row < CLUSTER_SIZE; row++)
        counts[row] = first_slots[row] + near.row_ends[row];
    const vquad *rows = (const vquad *)many->rows;
    for (int n = 0, count = (int)near_count(&near); n < count; n++) {
        const uint32_t row = scratch->pairs[n] >> NEAR_ROW_SHIFT, lane = scratch->pairs[n] & NEAR_LANE_MASK;
        *(vquad_bits *)&scratch->found[first_slots[row] + n][row] =
            (vquad_bits)(rows[lane] - own[row]) | (vquad_bits){0, 0, 0, lane};
    }
    return -1;
}

// Fills an empty slot with the central atom's own lane, far away along x.
INLINE void fill_slot(Slot *slot, const vreal columns[4], Mask present, double far, vbits own_lanes) {
    slot->separation[0] = v_select(present, columns[0], v_all(far));
    slot->separation[1] = v_keep(present, columns[1]);
    slot->separation[2] = v_keep(present, columns[2]);
    slot->lane = (vbits)v_select(present, columns[3], (vreal)own_lanes);
}

// All ones where the first comes before the second, by x, then y, then z.
INLINE vinteger precedes(const vreal a[3], const vreal b[3]) {
    return (a[0] < b[0]) | ((a[0] == b[0]) & ((a[1] < b[1]) | ((a[1] == b[1]) & (a[2] < b[2]))));
}

// For the atoms from `first_row` of a cluster on. A neighbour's place is the number that precede it.
INLINE void sort_into_slots(Sites *sites, const ThreeBodyScratch *scratch, size_t cluster, int first_row,
                            const int counts[CLUSTER_SIZE]) {
    const double far = 2 * sites->three->many.cutoff;
    vreal filled = {0};
    vbits own_lanes = {0};
    for_unrolled (int lane = 0; lane < LANES; lane++) {
        filled[lane] = counts[first_row + lane];
        own_lanes[lane] = cluster * CLUSTER_SIZE + (size_t)(first_row + lane);
    }
    const size_t count = sites->count = (size_t)v_greatest(filled);
    Slot *slots = sites->slots;
    vinteger places[MOST_SLOTS];
    vreal columns[4];
    for (size_t j = 0; j < count; j++) {
        v_load_quads((const vquad *)&scratch->found[j][first_row], columns);
        fill_slot(&slots[j], columns, v_less(ALL_LANES, v_all((double)j), filled), far, own_lanes);
        vinteger place = (vinteger){0} + (lane_integer)j;
        for (size_t k = 0; k < j; k++) {
            const vinteger overtakes = precedes(slots[j].separation, slots[k].separation);
            place += overtakes;
            places[k] -= overtakes;
        }
        places[j] = place;
    }
    const double *sorted[MOST_SLOTS][LANES];
    for (size_t j = 0; j < count; j++)
        for_unrolled (int lane = 0; lane < LANES; lane++)
            sorted[places[j][lane]][lane] = scratch->found[j][first_row + lane].at;
    for (size_t j = 0; j < count; j++) {
        v_gather_quads(sorted[j], 0, columns);
        fill_slot(&slots[j], columns, v_less(ALL_LANES, v_all((double)j), filled), far, own_lanes);
    }
}

INLINE void measure_slots(Sites *sites, size_t first_lane, bool is_alloy, Totals *totals) {
    const int32_t *elements = sites->three->many.lane_elements;
    for (Slot *slot = sites->slots; slot < sites->slots + sites->count; slot++) {
        const vreal r2 = v_dot(slot->separation, slot->separation);
        totals->least_r2 = v_min(totals->least_r2, r2);
        slot->r = v_sqrt(r2);
        slot->inverse = 1 / slot->r;
        for_unrolled (int k = 0; k < 3; k++)
            slot->direction[k] = slot->separation[k] * slot->inverse;
        for (size_t lane = 0; is_alloy && lane < LANES; lane++) {
            slot->element[lane] = elements[slot->lane[lane]];
            slot->entries[lane] = (lane_integer)three_body_entry(sites->three, elements[first_lane + lane],
                                                                 elements[slot->lane[lane]], 0);
        }
    }
}

// Each neighbour gains its force in whole quanta, and the central atom loses the same.
INLINE void add_site_forces(const Sites *sites, size_t first_lane, Totals *totals, LaneSums *sums) {
    const ManyBody *many = &sites->three->many;
    const vreal per_quantum = v_all(1 / many_body_quantum(many));
    const double per_cutoff = 1 / many->cutoff;
    vbits own[3] = {0};
    if (many->wants_totals)
        totals_make_room(totals, sites->count);
    for (const Slot *slot = sites->slots; slot < sites->slots + sites->count; slot++) {
        vreal size = v_abs(slot->energy) * per_cutoff;
        vbits quanta[3];
        for_unrolled (int k = 0; k < 3; k++) {
            size += v_abs(slot->gradient[k]);
            quanta[k] = (vbits)v_fnma(slot->gradient[k], per_quantum, v_all(ROUNDER)) - ROUNDER_BITS;
            own[k] += quanta[k];
        }
        totals->largest =
            v_max(totals->largest, v_select(v_less(ALL_LANES, size, v_all(INFINITY)), size, v_all(INFINITY)));
        for_unrolled (int lane = 0; lane < LANES; lane++)
            for_unrolled (int k = 0; k < 3; k++)
                sums[slot->lane[lane]].at[k] += quanta[k][lane];
        if (many->wants_totals)
            totals_add(totals, slot->energy, slot->separation,
                       (vreal[]){-slot->gradient[0], -slot->gradient[1], -slot->gradient[2]});
    }
    for_unrolled (size_t lane = 0; lane < LANES; lane++)
        for_unrolled (int k = 0; k < 3; k++)
            sums[first_lane + lane].at[k] -= own[k][lane];
}

// Takes the groups of a cluster from both kinds of chunk, in which `next` are the first that are left.
INLINE void find_neighbours(const ManyBody *many, size_t index, size_t cluster, size_t next[PARTNER_KINDS],
                            int counts[CLUSTER_SIZE], ManyBodyWorker *worker) {
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++) {
        const PairChunk *chunk = &many->list.chunks[kind][index];
        for (; next[kind] < chunk->groups.count && chunk->groups.items[next[kind]].cluster == cluster;
             next[kind]++) {
            const int crowded =
                add_neighbours(many, chunk, &chunk->groups.items[next[kind]], worker->scratch, counts);
            if (crowded >= 0)
                worker->crowded_id =
                    1 + many->list.clusters->particles->id->int64s[cluster * CLUSTER_SIZE + (size_t)crowded];
        }
    }
}

// Sets the energy and gradient of every slot.
typedef void SiteLaw(Sites *sites, bool is_alloy);

INLINE void sweep_sites(const ManyBody *many, size_t index, SiteLaw *law, bool is_alloy,
                        ManyBodyWorker *worker) {
    const size_t first = index * CHUNK_CLUSTERS, cluster_count = many->list.clusters->local_count;
    size_t next[PARTNER_KINDS] = {0};
    Totals totals = totals_begin(many);
    Sites sites;
    sites.three = (const ThreeBody *)many;
    for (size_t cluster = first; cluster < first + CHUNK_CLUSTERS && cluster < cluster_count; cluster++) {
        int counts[CLUSTER_SIZE] = {0};
        find_neighbours(many, index, cluster, next, counts, worker);
        for (int row = 0; row < CLUSTER_SIZE; row += LANES) {
            const size_t first_lane = cluster * CLUSTER_SIZE + (size_t)row;
            sort_into_slots(&sites, worker->scratch, cluster, row, counts);
            measure_slots(&sites, first_lane, is_alloy, &totals);
            law(&sites, is_alloy);
            add_site_forces(&sites, first_lane, &totals, worker->sums);
        }
    }
    totals_finish(&totals, many, worker);
}
