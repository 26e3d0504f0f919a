// The pair kernel: f_i = sum over j of round(f_over_r(r^2) (x_i - x_j)), in whole quanta, over the tiles of a
// chunk. It follows the cluster kernels of Pall and Hess (2013), but adds integers where they add floats, so
// that the order of the pairs cannot change a bit.
//
// In double precision one FMA both multiplies and rounds, by adding 1.5 x 2^52. The bits of the result are then
// the whole number plus BIAS, and are added as they are, modulo 2^64. Every lane of a tile gains one BIAS, even
// if it has no pair. So the bias is not taken off in the loop: the visits to each cluster are counted when the
// list is pruned, and pair_collect takes off visits x BIAS at the end. In single precision a conversion rounds,
// and BIAS is zero.
#include "forces/pair/pair_tile.h"

// One tile is a chain of some 70 cycles, too long for the processor to overlap with the next by itself, so
// three are in flight at once. Narrower vectors have too few registers for that, and overlap a tile's parts
// instead; but the chain of a charged law is so long that it gains 15% even there.
INLINE bool is_pipelined(PairForm form) {
    return (VECTOR_BYTES == 64 || form == PAIR_CHARGED) && pair_words(form) == 1;
}

// Moves three tiles on by a stage each, the last of them being `next`. At the end of the list it finishes the
// other two instead, and returns false.
INLINE bool advance(const Pass *pass, const Sweep *sweep, const Tile *next, PairForm form, bool with_energy,
                    TilePairs *oldest, TilePairs *middle, TilePairs *newest, TileTotals *tally) {
    if (__builtin_expect(next == sweep->end, 0)) {
        select_pairs(pass, next - 1, form, middle, tally);
        accumulate(pass, form, with_energy, oldest, tally);
        accumulate(pass, form, with_energy, middle, tally);
        return false;
    }
    measure(pass, sweep, next, form, newest);
    select_pairs(pass, next - 1, form, middle, tally);
    accumulate(pass, form, with_energy, oldest, tally);
    return true;
}

// One loop takes all the group's rows: they are too short, and too uneven, for a branch at each to be foreseen.
INLINE TileTotals sweep_tiles(const Pass *pass, const Sweep *sweep, PairForm form, bool with_energy) {
    TileTotals tally = {.least_r2 = v_all(INFINITY)};
    TilePairs a, b, c;
    const Tile *tile = sweep->begin;
    if (!is_pipelined(form) || tile + 1 == sweep->end) {
        for (; tile < sweep->end; tile++) {
            measure(pass, sweep, tile, form, &a);
            select_pairs(pass, tile, form, &a, &tally);
            accumulate(pass, form, with_energy, &a, &tally);
        }
        return tally;
    }
    measure(pass, sweep, tile, form, &a);
    measure(pass, sweep, tile + 1, form, &b);
    select_pairs(pass, tile, form, &a, &tally);
    for (;; tile = in_register(tile + 3)) { // the three take turns, so that none is ever copied
        if (!advance(pass, sweep, tile + 2, form, with_energy, &a, &b, &c, &tally))
            break;
        if (!advance(pass, sweep, tile + 3, form, with_energy, &b, &c, &a, &tally))
            break;
        if (!advance(pass, sweep, tile + 4, form, with_energy, &c, &a, &b, &tally))
            break;
    }
    return tally;
}

// Finds the pairs that the sweep left out for being too close.
INLINE void note_close_pairs(const Pass *pass, const Sweep *sweep, PairForm form, PairWorker *worker) {
    for (const Tile *tile = sweep->begin; tile < sweep->end; tile++) {
        TilePairs pairs;
        unsigned close = 0;
        measure(pass, sweep, tile, form, &pairs);
        FOR_EACH_PART (p) {
            Mask near = within_cutoff(pass, &pairs, p, tile, form);
            close |= mask_bits(near ^ not_close(pass, &pairs, p, near, form)) << p * SPAN;
        }
        for (; close; close &= close - 1)
            pair_note_close(worker,
                            pair_in_tile(sweep->group, sweep->partners, ROW_SIZE, *tile, __builtin_ctz(close)));
    }
}

INLINE Sums *sums_of(const Pass *pass, size_t cluster, PairForm form) {
    return pass->sums + cluster * pair_words(form);
}

// Counts the chunk's visits from `next` up to those of the group after this one, and fetches those clusters
// early.
INLINE size_t prepare_visits(const Pass *pass, const PairChunk *chunk, size_t g, size_t next, PairForm form,
                             PairWorker *worker) {
    enum { SECOND_CACHE = 2 };
    size_t end = chunk->groups.items[g + 1 < chunk->groups.count ? g + 1 : g].visits_end;
    for (; next < end; next++) {
        Visits visits = chunk->visits.items[next];
        worker->visits[visits.cluster] += visits.tiles;
        for_unrolled (size_t byte = 0; byte < sizeof(Words); byte += CACHE_LINE)
            __builtin_prefetch((const char *)&pass->coordinates[visits.cluster] + byte, 0, SECOND_CACHE);
        for_unrolled (size_t byte = 0; byte < pair_words(form) * sizeof(Sums); byte += CACHE_LINE)
            __builtin_prefetch((const char *)sums_of(pass, visits.cluster, form) + byte, 1, SECOND_CACHE);
    }
    return next;
}

INLINE void locate_partners(const Pass *pass, size_t count, PairForm form, Sweep *sweep) {
    const uint32_t *partners = sweep->partners;
    for (size_t first = 0; first < count; first += ADDRESS_LANES) {
        vaddresses clusters = v_widen_indices(partners + first);
        *(vaddresses *)&sweep->coordinates_of[first] = (uintptr_t)pass->coordinates + clusters * sizeof(Words);
        *(vaddresses *)&sweep->sums_of[first] =
            (uintptr_t)pass->sums + clusters * (pair_words(form) * sizeof(Sums));
    }
}

INLINE void begin_rows(const Pass *pass, const Grid *grid, const PairGroup *group, PairForm form,
                       Row rows[ROWS]) {
    const Words own = shifted(&pass->coordinates[group->cluster], grid, group);
    for_unrolled (int r = 0; r < ROWS; r++) {
        for_unrolled (int k = 0; k < 3; k++) {
            rows[r].position[k] = v_fill_spans(own.at[k], r);
            FOR_EACH_WORD (word, form)
                rows[r].sum[word][k] = (vbits){0};
        }
        for (int i = 0; pair_has_types(form) && i < ROW_SIZE; i++)
            rows[r].parameters[i] = (const real *)pass->model->parameters +
                                    pass->types[group->cluster * CLUSTER_SIZE + r * ROW_SIZE + i] *
                                        pass->stride * PAIR_PARAMETER_COUNT;
        if (form == PAIR_CHARGED) {
            const size_t first = (size_t)group->cluster * CLUSTER_SIZE;
            const int32_t *types = pass->types + first + (size_t)r * ROW_SIZE;
            rows[r].charge = (vreal)v_fill_spans(pass->charges + first, r);
            rows[r].has_well =
                pass->model->charged.has_well[types[0]] | pass->model->charged.has_well[types[ROW_SIZE - 1]];
        }
    }
}

// Of one component of the force on a shifted cluster, for the virial (pair_collect.real.kernel.c).
INLINE void note_image_force(const PairGroup *group, const lane_bits bias[CLUSTER_SIZE],
                             const lane_bits totals[CLUSTER_SIZE], __int128 by_period[3]) {
    __int128 force = 0;
    for (int i = 0; i < CLUSTER_SIZE; i++)
        force += (lane_integer)(bias[i] - BIAS - totals[i]);
    for (int j = 0; j < 3; j++)
        by_period[j] += group->image[j] * force;
}

// Takes the rows' totals from their own cluster, as one more visit: each visit leaves BIAS in every lane.
INLINE void finish_rows(const Pass *pass, const PairGroup *group, const Row rows[ROWS], PairForm form,
                        PairWorker *worker) {
    lane_bits bias[CLUSTER_SIZE], totals[CLUSTER_SIZE];
    for (int i = 0; i < CLUSTER_SIZE; i++)
        bias[i] = BIAS + BIAS * CLUSTER_SIZE * group->tiles_in_row[i];
    FOR_EACH_WORD (word, form) {
        Sums *own = sums_of(pass, group->cluster, form) + word;
        for_unrolled (int k = 0; k < 3; k++) {
            vbits sums[ROWS];
            for_unrolled (int r = 0; r < ROWS; r++)
                sums[r] = rows[r].sum[word][k];
            v_sum_spans(sums, totals);
            FOR_EACH_PART (p)
                *(vspan *)&own->at[k][p] += ((vspan *)bias)[p] - ((vspan *)totals)[p];
            if (pass->notes_images && group_is_shifted(group))
                note_image_force(group, bias, totals, worker->image_forces[word][k]);
        }
    }
    worker->visits[group->cluster]++;
}

INLINE Pass begin_pass(const PairJob *job, PairWorker *worker, const ChargedLanes *charged, bool with_energy) {
    const PairModel *model = job->model;
    Pass pass = {.model = model,
                 .coordinates = job->coordinates,
                 .types = job->types,
                 .charges = job->charges,
                 .charged = charged,
                 .sums = worker->sums,
                 .stride = (size_t)model->stride,
                 .notes_images = job->with_tensor,
                 .few_types = model->type_count < LANES,
                 .energy_scale = with_energy ? sum_scale(model->energy_bound) : (SumScale){.quanta = {0}}};
    for_unrolled (int which = 0; which < PAIR_PARAMETER_COUNT; which++)
        pass.only[which] = v_all(((const real *)model->parameters)[pair_parameter_index(model, 1, 1, which)]);
    return pass;
}

INLINE void run_chunk(const PairJob *job, const PairChunk *chunk, PairWorker *worker, PairForm form,
                      bool with_energy) {
    ChargedLanes charged;
    if (form == PAIR_CHARGED)
        charged_lanes_fill(&charged, &job->model->charged);
    const Pass pass = begin_pass(job, worker, &charged, with_energy);
    const double above_rounding = 1.001;
    const vreal beyond_close2 = v_all((real)(above_rounding * job->model->widest_close2));
    FixedTotal energy = {0}, coulomb = {0}, virial = {0};
    Row rows[ROWS];
    Sweep sweep;
    for_unrolled (int r = 0; r < ROWS; r++)
        sweep.row_at[r] = &rows[r];
    for (size_t g = 0, outer = 0, inner = 0, visited = 0; g < chunk->groups.count; g++) {
        const PairGroup *group = sweep.group = &chunk->groups.items[g];
        const size_t partner_count = group->outer_end - outer, tile_count = group->inner_end - inner;
        sweep.partners = chunk->outer.items + outer;
        sweep.begin = chunk->inner.items + inner;
        sweep.end = sweep.begin + tile_count;
        outer = group->outer_end;
        inner = group->inner_end;
        visited = prepare_visits(&pass, chunk, g, visited, form, worker);
        if (!tile_count)
            continue;
        locate_partners(&pass, partner_count, form, &sweep);
        begin_rows(&pass, &job->clusters->grid, group, form, rows);
        TileTotals tally = sweep_tiles(&pass, &sweep, form, with_energy);
        finish_rows(&pass, group, rows, form, worker);
        if (mask_any(form == PAIR_CHARGED ? tally.has_close
                                          : v_less(mask_from_bits(~0U), tally.least_r2, beyond_close2)))
            note_close_pairs(&pass, &sweep, form, worker);
        if (with_energy) {
            fixed_sum_flush(tally.energy, &pass.energy_scale, tile_count * PARTS, &energy);
            fixed_sum_flush(tally.virial, &pass.energy_scale, tile_count * PARTS, &virial);
            if (form == PAIR_CHARGED)
                fixed_sum_flush(tally.coulomb, &pass.energy_scale, tile_count * PARTS, &coulomb);
        }
    }
    fixed_total_finish(&energy, &pass.energy_scale, job->model->energy_unit, &worker->tally.potential);
    fixed_total_finish(&virial, &pass.energy_scale, job->model->energy_unit, &worker->tally.virial);
    fixed_total_finish(&coulomb, &pass.energy_scale, job->model->energy_unit, &worker->coulomb);
}

// A function of its own for each form, with and without energies, gives each loop all the registers.
#define DEFINE_FORM(name, form)                                                                                \
    static void name##_forces(const PairJob *job, const PairChunk *chunk, PairWorker *worker) {                \
        run_chunk(job, chunk, worker, form, false);                                                            \
    }                                                                                                          \
    static void name##_energies(const PairJob *job, const PairChunk *chunk, PairWorker *worker) {              \
        run_chunk(job, chunk, worker, form, true);                                                             \
    }

DEFINE_FORM(one_type, PAIR_ONE_TYPE)
DEFINE_FORM(mixture, PAIR_MIXTURE)
DEFINE_FORM(force_shifted, PAIR_FORCE_SHIFTED)
DEFINE_FORM(charged, PAIR_CHARGED)
#ifndef KERNEL_SINGLE
DEFINE_FORM(wide_range, PAIR_WIDE_RANGE)
DEFINE_FORM(table, PAIR_TABLE)
DEFINE_FORM(tables, PAIR_TABLES)
#endif

void KERNEL(pair_forces)(const PairJob *job, const PairChunk *chunk, PairWorker *worker) {
    static PairKernel *const forms[][2] = {
        [PAIR_ONE_TYPE] = {one_type_forces, one_type_energies},
        [PAIR_MIXTURE] = {mixture_forces, mixture_energies},
        [PAIR_FORCE_SHIFTED] = {force_shifted_forces, force_shifted_energies},
        [PAIR_CHARGED] = {charged_forces, charged_energies},
#ifndef KERNEL_SINGLE
        [PAIR_WIDE_RANGE] = {wide_range_forces, wide_range_energies},
        [PAIR_TABLE] = {table_forces, table_energies},
        [PAIR_TABLES] = {tables_forces, tables_energies},
#endif
    };
    if (!chunk->inner.count)
        return;
    forms[job->model->form][job->with_energy](job, chunk, worker);
}
