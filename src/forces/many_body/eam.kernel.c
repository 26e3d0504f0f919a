// The two sweeps of eam.h, with a near pair in each lane. A group's pairs go through each stage together, as
// one pair's way from its positions to its sums is too long a chain for the processor to overlap with the next.
//
// A pair must come out the same from either end. So where the two atoms' terms meet, they are multiplied and
// then added, with no FMA.
#include "forces/many_body/eam.h"

#include "forces/many_body/near_lanes.h"

enum { OWN, PARTNER };

// One group's pairs.
typedef struct {
    const Eam *eam;
    EamScratch *scratch;
    size_t first_lane; // of its cluster
    const uint32_t *pairs;
    NearRows rows;
    size_t count;
    vquad own[CLUSTER_SIZE];
} Batch;

// With one element, the last column becomes the sum of the two atoms' F'.
INLINE void subtract_rows(Batch *batch) {
    const vquad *rows = (const vquad *)batch->eam->many.rows;
    const uint32_t *pairs = batch->pairs;
    vquad *separations = (vquad *)batch->scratch->separations;
    for_unrolled (int row = 0; row < CLUSTER_SIZE; row++)
        batch->own[row] *= (vquad){-1, -1, -1, 1};
    for (size_t first = 0, count = batch->count; first < count; first += LANES)
        for_unrolled (size_t n = first; n < first + LANES; n++)
            separations[n] = rows[pairs[n] & NEAR_LANE_MASK] + batch->own[pairs[n] >> NEAR_ROW_SHIFT];
}

// Finds each pair's distance and piece, as piece_at does, in the table of the first element.
INLINE void find_pieces(const Batch *batch) {
    const EamTables tables = batch->eam->tables;
    const vreal middle_of_last = v_all((double)tables.pieces_in_r - 0.5);
    EamScratch *scratch = batch->scratch;
    for (size_t n = 0, count = batch->count; n < count; n += LANES) {
        vreal d[4];
        v_load_quads((const vquad *)scratch->separations + n, d);
        const vreal r = v_sqrt(v_dot(d, d)), x = r * tables.per_length;
        const vreal rounded = (v_min(x, middle_of_last) - 0.5) + ROUNDER;
        v_store(scratch->distances + n, r);
        v_store(scratch->parts + n, v_min(x - (rounded - ROUNDER), v_all(1)));
        *(vaddresses *)&scratch->pieces[OWN][n] =
            (uintptr_t)tables.pairs + (vaddresses)((vbits)rounded - ROUNDER_BITS) * sizeof(PairPieces);
    }
}

INLINE void choose_tables(const Batch *batch) {
    const ManyBody *many = &batch->eam->many;
    const size_t elements = (size_t)many->map.count,
                 table = batch->eam->tables.pieces_in_r * sizeof(PairPieces) / sizeof(double);
    EamScratch *scratch = batch->scratch;
    for (size_t n = 0, count = (batch->count + LANES - 1) / LANES * LANES; n < count; n++) {
        const size_t own = batch->first_lane + (batch->pairs[n] >> NEAR_ROW_SHIFT),
                     partner = batch->pairs[n] & NEAR_LANE_MASK;
        const size_t i = (size_t)many->lane_elements[own], j = (size_t)many->lane_elements[partner];
        scratch->pieces[PARTNER][n] = scratch->pieces[OWN][n] + (j * elements + i) * table;
        scratch->pieces[OWN][n] += (i * elements + j) * table;
        scratch->slopes[OWN][n] = many->rows[own].at[EAM_COLUMN];
        scratch->slopes[PARTNER][n] = many->rows[partner].at[EAM_COLUMN];
    }
}

INLINE void measure(Batch *batch, bool is_alloy) {
    subtract_rows(batch);
    find_pieces(batch);
    if (is_alloy)
        choose_tables(batch);
}

INLINE vreal cubic(const vreal c[4], vreal x) {
    return v_fma(v_fma(v_fma(c[3], x, c[2]), x, c[1]), x, c[0]);
}

INLINE vreal cubic_slope(const vreal c[4], vreal x) {
    return v_fma(v_fma(c[3], 1.5 * x, c[2]), x + x, c[1]);
}

INLINE vreal density_at(const EamScratch *scratch, int end, size_t n) {
    vreal c[4];
    v_gather_quads(scratch->pieces[end] + n, 0, c);
    return cubic(c, v_load(scratch->parts + n));
}

INLINE double find_densest(const Batch *batch, bool is_alloy) {
    vreal densest = v_all(0);
    for (size_t n = 0; n < batch->count; n += LANES) {
        for_unrolled (int end = OWN; end <= (is_alloy ? PARTNER : OWN); end++)
            densest = v_max(densest,
                            v_keep(mask_of_first(batch->count - n), v_abs(density_at(batch->scratch, end, n))));
    }
    return v_greatest(densest);
}

// Each row's own sum is a difference of running totals. Adding to it in memory would make every pair wait for
// the one before.
INLINE void add_densities(const Batch *batch, bool is_alloy, LaneSums *sums) {
    EamScratch *scratch = batch->scratch;
    const vreal per_quantum = v_all(1 / batch->eam->density_quantum);
    const size_t count = batch->count;
    for (size_t n = 0; n < count; n += LANES) {
        for_unrolled (int end = OWN; end <= (is_alloy ? PARTNER : OWN); end++) {
            vbits quanta =
                (vbits)v_fma(density_at(scratch, end, n), per_quantum, v_all(ROUNDER)) - ROUNDER_BITS;
            memcpy(scratch->results[end] + n, &quanta, sizeof quanta);
        }
    }
    const uint32_t *pairs = batch->pairs;
    uint64_t *restrict to_own = scratch->results[OWN], running = 0, before = 0;
    for (size_t n = 0; n < count; n++) {
        sums[pairs[n] & NEAR_LANE_MASK].at[EAM_COLUMN] += is_alloy ? scratch->results[PARTNER][n] : to_own[n];
        to_own[n] = running += to_own[n];
    }
    for_unrolled (int row = 0; row < CLUSTER_SIZE; row++) {
        const size_t end = batch->rows.row_ends[row];
        const uint64_t after = end ? to_own[end - 1] : 0;
        sums[batch->first_lane + row].at[EAM_COLUMN] += after - before;
        before = after;
    }
}

// Leaves each pair's force over its distance, in quanta.
INLINE void find_forces(const Batch *batch, bool is_alloy, bool with_totals, Totals *totals) {
    const ManyBody *many = &batch->eam->many;
    EamScratch *scratch = batch->scratch;
    const double per_length = batch->eam->tables.per_length, per_quantum = 1 / many_body_quantum(many),
                 per_cutoff = 1 / many->cutoff;
    vreal largest = totals->largest, least_r = v_all(INFINITY);
    for (size_t n = 0, count = batch->count; n < count; n += LANES) {
        const Mask present = mask_of_first(count - n);
        const vreal r = v_load(scratch->distances + n), part = v_load(scratch->parts + n), inverse = 1 / r;
        vreal c[4], d[4], embedding;
        v_load_quads((const vquad *)scratch->separations + n, d);
        v_gather_quads(scratch->pieces[OWN] + n, 0, c);
        if (is_alloy) {
            embedding = v_load(scratch->slopes[OWN] + n) * cubic_slope(c, part);
            v_gather_quads(scratch->pieces[PARTNER] + n, 0, c);
            embedding += v_load(scratch->slopes[PARTNER] + n) * cubic_slope(c, part);
        } else {
            embedding = d[EAM_COLUMN] * cubic_slope(c, part);
        }
        v_gather_quads(scratch->pieces[OWN] + n, sizeof(Piece) / sizeof(double), c);
        const vreal energy = v_keep(present, cubic(c, part) * inverse);
        const vreal force = v_keep(present, v_fnma(v_fma(cubic_slope(c, part), inverse, embedding),
                                                   v_all(per_length), energy * inverse));
        const vreal f_over_r = v_keep(present, force * inverse);
        v_store((double *)scratch->results[OWN] + n, f_over_r * per_quantum);
        largest = v_max(v_max(v_abs(force), v_abs(energy) * per_cutoff), largest);
        least_r = v_min_among(present, least_r, r);
        if (with_totals)
            totals_add(totals, energy, d, (vreal[]){f_over_r * d[0], f_over_r * d[1], f_over_r * d[2]});
    }
    totals->largest = largest;
    totals->least_r2 = v_min(totals->least_r2, least_r * least_r);
}

// The last column gains nonsense, which is cleared with the rest.
INLINE void add_forces(const Batch *batch, LaneSums *lane_sums) {
    vquad_bits *sums = (vquad_bits *)lane_sums, *running_totals = (vquad_bits *)batch->scratch->separations;
    vquad_bits running = {0}, before = {0};
    const uint32_t *pairs = batch->pairs;
    for (size_t n = 0, count = batch->count; n < count; n++) {
        double f_over_r;
        memcpy(&f_over_r, &batch->scratch->results[OWN][n], sizeof f_over_r);
        const vquad_bits quanta = (vquad_bits)(f_over_r * (vquad)running_totals[n] + ROUNDER) - ROUNDER_BITS;
        sums[pairs[n] & NEAR_LANE_MASK] += quanta;
        running_totals[n] = running += quanta;
    }
    for_unrolled (int row = 0; row < CLUSTER_SIZE; row++) {
        const size_t end = batch->rows.row_ends[row];
        const vquad_bits after = running_totals[end ? end - 1 : 0] & (end ? UINT64_MAX : 0);
        sums[batch->first_lane + row] -= after - before;
        before = after;
    }
}

#define FOR_EACH_GROUP(group, many, index)                                                                     \
    for (PartnerKind kind = 0; kind < PARTNER_KINDS; kind++)                                                   \
        FOR_EACH_IN_LIST (PairGroup, group, (many)->list.chunks[kind][index].groups)

INLINE void sweep_densities(const Eam *eam, size_t index, bool is_alloy, ManyBodyWorker *worker) {
    const ManyBody *many = &eam->many;
    NearChunk *near = &eam->chunks.items[index];
    Batch batch = {.eam = eam, .scratch = worker->scratch};
    near->pairs.count = near->rows.count = 0;
    FOR_EACH_GROUP(group, many, index) {
        const PairChunk *chunk = &many->list.chunks[kind][index];
        const size_t tiles = group->inner_end - (group == chunk->groups.items ? 0 : group[-1].inner_end);
        uint32_t *pairs = LIST_RESERVE(near->pairs, near->pairs.count + tiles * CLUSTER_SIZE + NEAR_PADDING) +
                          near->pairs.count;
        place_own(many, group, batch.own);
        batch.first_lane = (size_t)group->cluster * CLUSTER_SIZE;
        batch.pairs = pairs;
        batch.rows = list_near_pairs(many, chunk, group, batch.own, pairs);
        batch.count = near_count(&batch.rows);
        near->pairs.count += batch.count;
        LIST_PUSH(near->rows, batch.rows);
        if (!batch.count)
            continue;
        measure(&batch, is_alloy);
        if (eam->has_spike)
            worker->largest = greater(worker->largest, find_densest(&batch, is_alloy));
        add_densities(&batch, is_alloy, worker->sums);
    }
}

INLINE void sweep_forces(const Eam *eam, size_t index, bool is_alloy, bool with_totals,
                         ManyBodyWorker *worker) {
    const ManyBody *many = &eam->many;
    const NearChunk *near = &eam->chunks.items[index];
    const NearRows *rows = near->rows.items;
    Batch batch = {.eam = eam, .scratch = worker->scratch, .pairs = near->pairs.items};
    Totals totals = totals_begin(many);
    FOR_EACH_GROUP(group, many, index) {
        batch.rows = *rows++;
        batch.count = near_count(&batch.rows);
        if (!batch.count)
            continue;
        place_own(many, group, batch.own);
        batch.first_lane = (size_t)group->cluster * CLUSTER_SIZE;
        measure(&batch, is_alloy);
        if (with_totals)
            totals_make_room(&totals, (batch.count + LANES - 1) / LANES);
        find_forces(&batch, is_alloy, with_totals, &totals);
        add_forces(&batch, worker->sums);
        batch.pairs += batch.count;
    }
    totals_finish(&totals, many, worker);
}

void KERNEL(eam_densities)(const ManyBody *many, size_t chunk, ManyBodyWorker *worker) {
    if (many->lane_elements)
        sweep_densities((const Eam *)many, chunk, true, worker);
    else
        sweep_densities((const Eam *)many, chunk, false, worker);
}

void KERNEL(eam_forces)(const ManyBody *many, size_t chunk, ManyBodyWorker *worker) {
    const Eam *eam = (const Eam *)many;
    if (many->lane_elements)
        sweep_forces(eam, chunk, true, many->wants_totals, worker);
    else if (many->wants_totals)
        sweep_forces(eam, chunk, false, true, worker);
    else
        sweep_forces(eam, chunk, false, false, worker);
}
