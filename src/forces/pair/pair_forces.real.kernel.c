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

INLINE vreal parameter(const Pass *pass, const Row *row, PairForm form, vinteger types, PairParameter which) {
    if (form == PAIR_ONE_TYPE || form == PAIR_TABLE)
        return pass->only[which];
    return v_lookup(row->parameters + which * pass->stride, types, pass->few_types);
}

INLINE vreal lennard_jones(const Pass *pass, const Row *row, PairForm form, vinteger types, vreal r2,
                           vreal *energy) {
    vreal repulsion = parameter(pass, row, form, types, PAIR_REPULSION);
    vreal attraction = parameter(pass, row, form, types, PAIR_ATTRACTION);
    vreal inverse2 = v_reciprocal(r2), inverse4 = inverse2 * inverse2, inverse6 = inverse4 * inverse2;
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

static __attribute__((noinline, cold)) void note_close(PairWorker *worker, const PairGroup *group,
                                                       uint32_t own_lane, const uint32_t *entries,
                                                       int first_lane, unsigned bits) {
    for (int lane = 0; lane < LANES && worker->close.count < worker->most_close; lane++) {
        if (bits >> lane & 1) {
            uint32_t other = (entries[lane / SPAN] >> 8) * CLUSTER_SIZE + first_lane + lane % SPAN;
            LIST_PUSH(worker->close,
                      (ClosePair){{own_lane, other}, {group->image[0], group->image[1], group->image[2]}});
        }
    }
}

// One vector of pairs. Returns the lanes that are too close.
INLINE unsigned interact(Pass *pass, Row *row, const uint32_t *entries, int lane, PairForm form,
                         bool with_energy) {
    uint32_t clusters[ENTRIES], listed = 0;
    for_unrolled (int e = 0; e < ENTRIES; e++) {
        clusters[e] = entries[e] >> 8;
        listed |= (entries[e] & 0xff) << 8 * e;
        pass->visits[clusters[e]] += lane == 0;
    }
    vreal d[3];
    for_unrolled (int k = 0; k < 3; k++)
        d[k] = separation(row->position[k], load_words(pass->coordinates, clusters, k, lane));
    vreal r2 = v_dot(d, d) * LENGTH2_SCALE, energy, push;
    vinteger types = form == PAIR_MIXTURE || form == PAIR_FORCE_SHIFTED
                         ? load_types(pass->types, clusters, lane)
                         : (vinteger){0};
    Mask within = v_less(mask_from_bits(listed >> lane), r2, parameter(pass, row, form, types, PAIR_CUTOFF2));
    Mask close = v_less(within, r2, parameter(pass, row, form, types, PAIR_CLOSE2));
    if (__builtin_expect(mask_bits(close), 0))
        within ^= close;

#ifndef KERNEL_SINGLE
    if (form == PAIR_TABLE)
        push = v_keep(within, tabulated(pass->model, within, r2, with_energy, &energy));
    else
#endif
        push = v_keep(within, lennard_jones(pass, row, form, types, r2, &energy));
    for_unrolled (int k = 0; k < 3; k++) {
        vbits force = quantise(push, d[k]);
        row->sum[k] += force;
        subtract_words(pass->sums, clusters, k, lane, force);
    }
    if (with_energy) {
        grid_sum_add(&pass->energy, v_keep(within, energy), pass->rounder);
        grid_sum_add(&pass->virial, push * r2, pass->rounder);
    }
    return mask_bits(close);
}

// Adds the rows' totals to their own cluster, as one more visit: each visit leaves -BIAS in every lane.
INLINE void finish_group(Pass *pass, const PairGroup *group, uint32_t begin, vbits rows[3][CLUSTER_SIZE]) {
    lane_bits bias[CLUSTER_SIZE], totals[CLUSTER_SIZE];
    for_unrolled (int r = 0; r < CLUSTER_SIZE; r++)
        bias[r] = BIAS + BIAS * CLUSTER_SIZE * (group->row_ends[r] - (r ? group->row_ends[r - 1] : begin));
    for_unrolled (int k = 0; k < 3; k++) {
        sum_rows(rows[k], totals);
        for_unrolled (int r = 0; r < CLUSTER_SIZE; r += SPAN)
            *(vspan *)&pass->sums[group->cluster].at[k][r] += *(vspan *)&totals[r] - *(vspan *)&bias[r];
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
                 .rounder = 0x1.8p16 * model->energy_bound};
    for_unrolled (int p = 0; p < PAIR_PARAMETER_COUNT; p++)
        pass.only[p] = v_all(parameters[type_stride + p * model->stride + 1]);

    const uint32_t *entries = chunk->tight.items;
    for (size_t g = 0, e = 0; g < chunk->groups.count; g++) {
        const PairGroup *group = &chunk->groups.items[g];
        const uint32_t begin = (uint32_t)e;
        if (group->row_ends[CLUSTER_SIZE - 1] == begin)
            continue;
        vbits rows[3][CLUSTER_SIZE];
        for (int r = 0; r < CLUSTER_SIZE; r++) {
            Row row = {.lane = group->cluster * CLUSTER_SIZE + r};
            row.parameters = form == PAIR_MIXTURE || form == PAIR_FORCE_SHIFTED
                                 ? parameters + pass.types[row.lane] * type_stride
                                 : NULL;
            for_unrolled (int k = 0; k < 3; k++)
                row.position[k] = shifted_coordinate(pass.coordinates[group->cluster].at[k][r],
                                                     &job->clusters->grid, k, group->image[k]);
            for (const size_t end = group->row_ends[r]; e < end; e += ENTRIES) {
                for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += SPAN) {
                    unsigned close = interact(&pass, &row, entries + e, lane, form, with_energy);
                    if (__builtin_expect(close, 0))
                        note_close(worker, group, row.lane, entries + e, lane, close);
                }
            }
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
