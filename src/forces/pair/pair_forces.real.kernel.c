#include "forces/pair/pair_lanes.h"

typedef double vwide __attribute__((vector_size(VECTOR_BYTES)));
enum { WIDE_LANES = VECTOR_BYTES / sizeof(double) };

// Terms are split onto two fixed grids, 2^-36 and 2^-72 of their bound, on which additions are exact.
typedef struct {
    vwide coarse, fine;
} GridSum;

// One particle, as it goes through its row of the list.
typedef struct {
    vbits position[3], sum[3];
    const real *parameters;
    uint32_t lane; // among all clusters
} Row;

typedef struct {
    const PairModel *model;
    const Words *coordinates;
    const int32_t *types;
    Words *sums;
    uint32_t *visits;
    int stride;
    bool few_types;
    vreal only[PAIR_PARAMETER_COUNT]; // the parameters, when there is one type
    vreal widest_close2;
    double rounder;
    GridSum energy, virial;
} Pass;

INLINE void grid_sum_add(GridSum *sum, vreal terms, double rounder) {
    for_unrolled (int first = 0; first < LANES; first += WIDE_LANES) {
        vwide term;
        for_unrolled (int lane = 0; lane < WIDE_LANES; lane++)
            term[lane] = terms[first + lane];
        vwide coarse = (term + rounder) - rounder;
        sum->coarse += coarse;
        sum->fine += (term - coarse + rounder * 0x1p-36) - rounder * 0x1p-36;
    }
}

INLINE void grid_sum_flush(GridSum *sum, double unit, ExactSum *total) {
    double coarse = 0, fine = 0;
    for_unrolled (int lane = 0; lane < WIDE_LANES; lane++) {
        coarse += sum->coarse[lane];
        fine += sum->fine[lane];
    }
    exact_sum_add(total, unit * coarse);
    exact_sum_add(total, unit * fine);
    *sum = (GridSum){0};
}

INLINE bool has_types(PairForm form) {
    return form == PAIR_MIXTURE || form == PAIR_FORCE_SHIFTED;
}

INLINE vreal parameter(const Pass *pass, const Row *row, PairForm form, vinteger types, PairParameter which) {
    if (!has_types(form))
        return pass->only[which];
    return v_lookup(row->parameters + which * pass->stride, types, pass->few_types);
}

INLINE vreal lennard_jones(const Pass *pass, const Row *row, PairForm form, vinteger types, vreal r2,
                           vreal inverse2, vreal *energy) {
    vreal repulsion = parameter(pass, row, form, types, PAIR_REPULSION);
    vreal attraction = parameter(pass, row, form, types, PAIR_ATTRACTION);
    vreal inverse4 = inverse2 * inverse2, inverse6 = inverse4 * inverse2;
    vreal push = v_fma(repulsion, inverse6, -attraction) * (inverse4 * inverse4);
    *energy = v_fma(repulsion, inverse6, -2 * attraction) * inverse6 * (real)(1.0 / 12) -
              parameter(pass, row, form, types, PAIR_ENERGY_SHIFT);
    if (form == PAIR_FORCE_SHIFTED) {
        vreal shift = parameter(pass, row, form, types, PAIR_FORCE_SHIFT) * r2 * v_inverse_root_cubed(r2);
        push -= shift;
        *energy = v_fma(shift, r2, *energy);
    }
    return push;
}

#ifndef KERNEL_SINGLE
INLINE vreal cubic(const double coefficients[4], vinteger index, vreal x) {
    vreal value = v_lookup(coefficients + 3, index, false);
    for_unrolled (int power = 2; power >= 0; power--)
        value = v_fma(value, x, v_lookup(coefficients + power, index, false));
    return value;
}

INLINE vreal tabulated(const PairModel *model, Mask within, vreal r2, bool with_energy, vreal *energy) {
    vbits leading = (vbits)r2 >> model->table_shift;
    vreal offset = r2 - (vreal)(leading << model->table_shift);
    vinteger index = (vinteger)v_keep(
        within, (vreal)((leading - model->table_start) * (sizeof(PairInterval) / sizeof(double))));
    *energy = with_energy ? cubic(model->table->energy, index, offset) : r2;
    return cubic(model->table->push, index, offset);
}
#endif

// One vector of pairs, part-way through.
typedef struct {
    uint32_t clusters[ENTRIES];
    int lane;
    vreal d[3], r2, push, energy;
    vinteger types;
    Mask within;
} Pairs;

// Vector v of a row: an entry may take several vectors, or a vector two entries.
INLINE void measure(const Pass *pass, const Row *row, const uint32_t *entries, size_t v, PairForm form,
                    Pairs *pairs) {
    unsigned listed = 0;
    pairs->lane = (int)(v % PARTS) * SPAN;
    for_unrolled (int e = 0; e < ENTRIES; e++) {
        const uint32_t *entry = &entries[v / PARTS * ENTRIES + e];
        pairs->clusters[e] = *entry >> 8;
        listed |= (*entry & 0xff) << 8 * e;
    }
    for_unrolled (int k = 0; k < 3; k++)
        pairs->d[k] =
            separation(row->position[k], load_words(pass->coordinates, pairs->clusters, k, pairs->lane));
    pairs->r2 = v_dot(pairs->d, pairs->d) * LENGTH2_SCALE;
    pairs->types = has_types(form) ? load_types(pass->types, pairs->clusters, pairs->lane) : (vinteger){0};
    pairs->within = v_less(mask_from_bits(listed >> pairs->lane), pairs->r2,
                           parameter(pass, row, form, pairs->types, PAIR_CUTOFF2));
}

INLINE void apply_law(const Pass *pass, const Row *row, PairForm form, bool with_energy, Pairs *pairs,
                      int count) {
#ifndef KERNEL_SINGLE
    if (form == PAIR_TABLE) {
        for_unrolled (int v = 0; v < count; v++)
            pairs[v].push = tabulated(pass->model, pairs[v].within, pairs[v].r2, with_energy, &pairs[v].energy);
        return;
    }
#endif
    vreal inverse2[INTERLEAVE];
    for_unrolled (int v = 0; v < count; v++)
        inverse2[v] = v_reciprocal(pairs[v].r2);
    for_unrolled (int v = 0; v < count; v++)
        pairs[v].push =
            lennard_jones(pass, row, form, pairs[v].types, pairs[v].r2, inverse2[v], &pairs[v].energy);
}

INLINE void accumulate(Pass *pass, Row *row, bool with_energy, const Pairs *pairs) {
    vreal push = v_keep(pairs->within, pairs->push);
    for_unrolled (int k = 0; k < 3; k++) {
        vbits force = quantise(push, pairs->d[k]);
        row->sum[k] += force;
        add_words(pass->sums, pairs->clusters, k, pairs->lane, force);
    }
    if (with_energy) {
        grid_sum_add(&pass->energy, v_keep(pairs->within, pairs->energy), pass->rounder);
        grid_sum_add(&pass->virial, push * pairs->r2, pass->rounder);
    }
}

// Vectors first to first + count, a stage at a time: the arithmetic of one is a chain too long for the
// processor to overlap with the next by itself. Does nothing, and returns false, if any pair may be too close.
INLINE bool interact(Pass *pass, Row *row, const uint32_t *entries, size_t first, int count, PairForm form,
                     bool with_energy) {
    Pairs pairs[INTERLEAVE];
    Mask close = {0};
    for_unrolled (int v = 0; v < count; v++) {
        measure(pass, row, entries + first / PARTS * ENTRIES, v, form, &pairs[v]);
        Mask near = v_less(pairs[v].within, pairs[v].r2, pass->widest_close2);
        close = v ? mask_or(close, near) : near;
    }
    if (__builtin_expect(mask_any(close), 0))
        return false;
    apply_law(pass, row, form, with_energy, pairs, count);
    for_unrolled (int v = 0; v < count; v++)
        accumulate(pass, row, with_energy, &pairs[v]);
    return true;
}

// The same for one vector, which leaves out and notes the pairs that are too close.
INLINE void interact_warily(Pass *pass, Row *row, const uint32_t *entries, size_t v, PairForm form,
                            bool with_energy, const PairGroup *group, PairWorker *worker) {
    Pairs pairs;
    measure(pass, row, entries, v, form, &pairs);
    Mask close = v_less(pairs.within, pairs.r2, parameter(pass, row, form, pairs.types, PAIR_CLOSE2));
    pairs.within ^= close;
    apply_law(pass, row, form, with_energy, &pairs, 1);
    accumulate(pass, row, with_energy, &pairs);
    for (unsigned bits = mask_bits(close); bits; bits &= bits - 1) {
        int lane = __builtin_ctz(bits);
        pair_note_close(worker, group, row->lane,
                        pairs.clusters[lane / SPAN] * CLUSTER_SIZE + pairs.lane + lane % SPAN);
    }
}

// Returns how many vectors it has done, which is all of them unless a pair is too close.
INLINE size_t run_row(Pass *pass, Row *row, const uint32_t *entries, size_t count, PairForm form,
                      bool with_energy) {
    const int most = with_energy || form == PAIR_TABLE ? PARTS : INTERLEAVE;
    size_t done = 0;
    for (; done + most <= count; done += most)
        if (!interact(pass, row, entries, done, most, form, with_energy))
            return done;
    if (most > PARTS && count - done == PARTS)
        return interact(pass, row, entries, done, PARTS, form, with_energy) ? count : done;
    if (most > 2 * PARTS && count - done == 2 * PARTS)
        return interact(pass, row, entries, done, 2 * PARTS, form, with_energy) ? count : done;
    return done;
}

// Takes the rows' totals from their own cluster, as one more visit: each visit leaves BIAS in every lane.
INLINE void finish_group(Pass *pass, const PairGroup *group, uint32_t begin, vbits rows[3][CLUSTER_SIZE]) {
    lane_bits bias[CLUSTER_SIZE], totals[CLUSTER_SIZE];
    for_unrolled (int r = 0; r < CLUSTER_SIZE; r++)
        bias[r] = BIAS + BIAS * CLUSTER_SIZE * (group->row_ends[r] - (r ? group->row_ends[r - 1] : begin));
    for_unrolled (int k = 0; k < 3; k++) {
        sum_rows(rows[k], totals);
        for_unrolled (int r = 0; r < CLUSTER_SIZE; r += SPAN)
            *(vspan *)&pass->sums[group->cluster].at[k][r] += *(vspan *)&bias[r] - *(vspan *)&totals[r];
    }
    pass->visits[group->cluster]++;
}

INLINE void run_chunk(const PairJob *job, const PairChunk *chunk, double share, PairWorker *worker,
                      PairForm form, bool with_energy) {
    const PairModel *model = job->model;
    const real *parameters = model->parameters;
    const size_t type_stride = (size_t)PAIR_PARAMETER_COUNT * model->stride;
    Pass pass = {model,
                 job->coordinates,
                 job->types,
                 worker->sums,
                 worker->visits,
                 model->stride,
                 model->type_count < LANES,
                 .widest_close2 = v_all((real)model->widest_close2),
                 .rounder = 0x1.8p16 * model->energy_bound};
    for_unrolled (int p = 0; p < PAIR_PARAMETER_COUNT; p++)
        pass.only[p] = v_all(parameters[type_stride + p * model->stride + 1]);

    for (size_t n = 0; n < chunk->visits.count; n++)
        pass.visits[chunk->visits.items[n].cluster] += chunk->visits.items[n].entries;
    const uint32_t *entries = chunk->tight.items;
    for (size_t g = 0, e = 0; g < chunk->groups.count; g++) {
        const PairGroup *group = &chunk->groups.items[g];
        const uint32_t begin = (uint32_t)e;
        if (group->row_ends[CLUSTER_SIZE - 1] == begin)
            continue;
        const Words own = shifted(&pass.coordinates[group->cluster], &job->clusters->grid, group->image);
        vbits rows[3][CLUSTER_SIZE];
        for (int r = 0; r < CLUSTER_SIZE; r++) {
            Row row = {.lane = group->cluster * CLUSTER_SIZE + r};
            row.parameters = has_types(form) ? parameters + pass.types[row.lane] * type_stride : NULL;
            for_unrolled (int k = 0; k < 3; k++)
                row.position[k] = (vbits){0} + own.at[k][r];
            size_t count = (group->row_ends[r] - e) * PARTS / ENTRIES;
            size_t done = run_row(&pass, &row, entries + e, count, form, with_energy);
            if (__builtin_expect(done < count, 0))
                for (; done < count; done++)
                    interact_warily(&pass, &row, entries + e, done, form, with_energy, group, worker);
            e = group->row_ends[r];
            for_unrolled (int k = 0; k < 3; k++)
                rows[k][r] = row.sum[k];
        }
        finish_group(&pass, group, begin, rows);
        if (with_energy) {
            grid_sum_flush(&pass.energy, share * model->energy_unit, &worker->tally.potential);
            grid_sum_flush(&pass.virial, share * model->energy_unit, &worker->tally.virial);
        }
    }
}

// The compiler makes one loop for each form, with and without energies.
#define RUN_FORM(form)                                                                                         \
    case form:                                                                                                 \
        job->with_energy ? run_chunk(job, chunk, share, worker, form, true)                                    \
                         : run_chunk(job, chunk, share, worker, form, false);                                  \
        break

void KERNEL(pair_forces)(const PairJob *job, const PairChunk *chunk, double share, PairWorker *worker) {
    switch (job->model->form) {
        RUN_FORM(PAIR_ONE_TYPE);
        RUN_FORM(PAIR_MIXTURE);
        RUN_FORM(PAIR_FORCE_SHIFTED);
#ifndef KERNEL_SINGLE
        RUN_FORM(PAIR_TABLE);
#endif
    default:
        break;
    }
}
