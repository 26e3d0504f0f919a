// What the pair kernel does with one tile, in three stages: measure, select, accumulate.
#pragma once

#include "core/simd/fixed_sum.h"
#include "forces/pair/pair_charged.h"
#include "forces/pair/pair_lanes.h"

_Static_assert(GROUP_PARTNERS *ROWS *PARTS <= FIXED_SUM_TERMS, "a group's energies must not overflow");

// One row of the group's own cluster.
typedef struct {
    vbits position[3], sum[PAIR_MOST_WORDS][3];
    const real *parameters[ROW_SIZE];
    vreal charge;
    bool has_well;
} Row;

// What stays the same throughout a chunk.
typedef struct {
    const PairModel *model;
    const Words *coordinates;
    const int32_t *types;
    Sums *sums;
    size_t stride;
    bool few_types, notes_images;
    vreal only[PAIR_PARAMETER_COUNT]; // the parameters, when there is one type
    SumScale energy_scale;
    const lane_bits *charges;
    const ChargedLanes *charged;
} Pass;

// One group's tiles, with the addresses that they stand for.
typedef struct {
    const Words *coordinates_of[GROUP_PARTNERS];
    Sums *sums_of[GROUP_PARTNERS];
    Row *row_at[ROWS];
    const PairGroup *group;
    const uint32_t *partners;
    const Tile *begin, *end;
} Sweep;

// What a group's tiles come to, besides forces.
typedef struct {
    vreal least_r2;
    Mask has_close; // in place of that, for a charged law
    FixedSum energy, coulomb, virial;
} TileTotals;

// A tile on its way through the stages.
typedef struct {
    Row *row;
    Sums *sums;
    vreal d[PARTS][3], r2[PARTS], ratio[PARTS];
    vinteger types[PARTS];
    size_t first_lane; // of the partner
    vreal force_cubic[PARTS][4];
    const double *intervals[PARTS][LANES];
    Mask within[PARTS];
} TilePairs;

#define FOR_EACH_PART(p) for_unrolled (int(p) = 0; (p) < PARTS; (p)++)
#define FOR_EACH_WORD(word, form) for_unrolled (int(word) = 0; (word) < pair_words(form); (word)++)

INLINE vreal parameter(const Pass *pass, const TilePairs *pairs, int p, PairForm form, PairParameter which) {
    if (!pair_has_types(form))
        return pass->only[which];
    return v_lookup_by_span(pairs->row->parameters, which * pass->stride, pairs->types[p], pass->few_types);
}

INLINE void measure(const Pass *pass, const Sweep *sweep, const Tile *tile, PairForm form, TilePairs *pairs) {
    const Words *others = sweep->coordinates_of[tile->partner];
    pairs->sums = sweep->sums_of[tile->partner];
    pairs->row = sweep->row_at[tile->row];
    pairs->first_lane = (size_t)sweep->partners[tile->partner] * CLUSTER_SIZE;
    FOR_EACH_PART (p) {
        for_unrolled (int k = 0; k < 3; k++)
            pairs->d[p][k] =
                separation(v_repeat_span(((const vspan *)others->at[k])[p]), pairs->row->position[k]);
        pairs->r2[p] = v_dot(pairs->d[p], pairs->d[p]);
        if (form == PAIR_CHARGED)
            pairs->r2[p] *= pass->charged->per_cutoff2;
        else if (pair_has_types(form))
            pairs->types[p] = v_load_span_indices(pass->types + pairs->first_lane + (size_t)p * SPAN);
    }
}

INLINE Mask within_cutoff(const Pass *pass, const TilePairs *pairs, int p, const Tile *tile, PairForm form) {
    return v_less(mask_from_bits(in_register((unsigned)tile->lanes) >> p * SPAN), pairs->r2[p],
                  form == PAIR_CHARGED ? v_all(1) : parameter(pass, pairs, p, form, PAIR_CUTOFF2));
}

// Most rows of water have no well, and the rows come in long runs. `ratio` must hold u^(-3/2).
INLINE ChargedTerms charged_terms(const Pass *pass, const TilePairs *pairs, int p, bool with_energy) {
    const size_t lane = pairs->first_lane + (size_t)p * SPAN;
    const vreal charges = pairs->row->charge * (vreal)v_repeat_span(*(const vspan *)(pass->charges + lane));
    ChargedTerms terms = screened_coulomb(pass->charged, charges, pairs->r2[p], pairs->ratio[p], with_energy);
    if (pairs->row->has_well) {
        const vinteger types = v_load_span_indices(pass->types + lane);
        vreal strengths[2];
        for_unrolled (int which = 0; which < 2; which++)
            strengths[which] = v_lookup_by_span(pairs->row->parameters, (PAIR_REPULSION + which) * pass->stride,
                                                types, pass->few_types);
        add_well(pass->charged, strengths, pairs->r2[p], pairs->ratio[p], with_energy, &terms);
    }
    return terms;
}

INLINE Mask within_limit(const Pass *pass, Mask among, vreal f_over_r) {
    return v_less(among, v_abs(f_over_r), pass->charged->limit);
}

#ifndef KERNEL_SINGLE
// Fetches each lane's interval, and returns those of `among` that the table holds.
INLINE Mask find_intervals(const Pass *pass, TilePairs *pairs, int p, Mask among, PairForm form) {
    const PairModel *model = pass->model;
    const vbits start = (vbits)parameter(pass, pairs, p, form, PAIR_TABLE_START) - BIAS;
    vbits index = (vbits)v_keep(among, (vreal)(((vbits)pairs->r2[p] >> model->table_shift) - start));
    *(vaddresses *)pairs->intervals[p] = (uintptr_t)model->table + (vaddresses)index * sizeof(Cubic);
    v_gather_quads(pairs->intervals[p], 0, pairs->force_cubic[p]);
    return v_less(among, pairs->force_cubic[p][0], v_all(INFINITY));
}
#endif

// The lanes of `among` that the kernel can compute.
INLINE Mask not_close(const Pass *pass, TilePairs *pairs, int p, Mask among, PairForm form) {
    if (form == PAIR_CHARGED) {
        pairs->ratio[p] = v_inverse_root_cubed(pairs->r2[p]);
        return within_limit(pass, among, charged_terms(pass, pairs, p, false).f_over_r);
    }
    Mask outside = v_less(among, parameter(pass, pairs, p, form, PAIR_CLOSE2), pairs->r2[p]);
#ifndef KERNEL_SINGLE
    if (pair_is_tabulated(form))
        return find_intervals(pass, pairs, p, outside, form);
#endif
    return outside;
}

// The division starts here, a stage early, as it takes as long as all the rest.
INLINE void select_pairs(const Pass *pass, const Tile *tile, PairForm form, TilePairs *pairs,
                         TileTotals *tally) {
    FOR_EACH_PART (p) {
        Mask near = within_cutoff(pass, pairs, p, tile, form);
        if (form == PAIR_CHARGED) { // whose close pairs are known by their force
            pairs->within[p] = near;
            pairs->ratio[p] = v_inverse_root_cubed(pairs->r2[p]);
        } else if (pair_is_tabulated(form)) { // a pair that is left out counts as the closest of all
            pairs->within[p] = not_close(pass, pairs, p, near, form);
            tally->least_r2 = v_min_among(near ^ pairs->within[p], tally->least_r2, v_all(0));
        } else {
            tally->least_r2 = v_min_among(near, tally->least_r2, pairs->r2[p]);
            pairs->within[p] = not_close(pass, pairs, p, near, form);
            pairs->ratio[p] = parameter(pass, pairs, p, form, PAIR_SCALE) / pairs->r2[p];
        }
    }
}

// The laws return f_over_r. Neither that nor the energy means anything in lanes that are not within.
INLINE vreal lennard_jones(const Pass *pass, const TilePairs *pairs, int p, PairForm form, vreal *energy) {
    vreal s = pairs->ratio[p], s2 = s * s, s3 = s2 * s, r2 = pairs->r2[p];
    vreal attraction = parameter(pass, pairs, p, form, PAIR_ATTRACTION);
    vreal f_over_r = v_fma(s2, s, -attraction) * (s2 * s2);
    vreal depth = parameter(pass, pairs, p, form, PAIR_SCALE) * (real)(1.0 / 12);
    *energy = v_fma(v_fma(depth, s3, -2 * attraction * depth), s3,
                    -parameter(pass, pairs, p, form, PAIR_ENERGY_SHIFT));
    if (form == PAIR_FORCE_SHIFTED || form == PAIR_WIDE_RANGE) {
        vreal shift = parameter(pass, pairs, p, form, PAIR_FORCE_SHIFT) * (r2 * v_inverse_root_cubed(r2));
        *energy = v_fma(shift, r2, *energy);
        f_over_r -= shift;
    }
    return f_over_r;
}

#ifndef KERNEL_SINGLE
INLINE vreal cubic(const vreal coefficients[4], vreal x) {
    return v_fma(v_fma(v_fma(coefficients[3], x, coefficients[2]), x, coefficients[1]), x, coefficients[0]);
}

INLINE vreal tabulated(const PairModel *model, const TilePairs *pairs, int p, bool with_energy, vreal *energy) {
    vreal r2 = pairs->r2[p], offset = r2 - (vreal)((vbits)r2 >> model->table_shift << model->table_shift);
    vreal energy_cubic[4];
    if (with_energy)
        v_gather_quads(pairs->intervals[p], model->interval_count * sizeof(Cubic) / sizeof(double),
                       energy_cubic);
    *energy = with_energy ? cubic(energy_cubic, offset) : r2;
    return cubic(pairs->force_cubic[p], offset);
}
#endif

INLINE vreal apply_law(const Pass *pass, const TilePairs *pairs, int p, PairForm form, bool with_energy,
                       vreal *energy) {
#ifndef KERNEL_SINGLE
    if (pair_is_tabulated(form))
        return tabulated(pass->model, pairs, p, with_energy, energy);
#endif
    return lennard_jones(pass, pairs, p, form, energy);
}

// These return f_over_r, or zero in the lanes that the kernel leaves out.
INLINE vreal take_charged(const Pass *pass, const TilePairs *pairs, int p, bool with_energy,
                          TileTotals *tally) {
    const ChargedTerms terms = charged_terms(pass, pairs, p, with_energy);
    const Mask kept = within_limit(pass, pairs->within[p], terms.f_over_r);
    const vreal f_over_r = v_keep(kept, terms.f_over_r);
    tally->has_close |= kept ^ pairs->within[p];
    if (with_energy) {
        fixed_sum_add(&tally->energy, &pass->energy_scale, v_keep(kept, terms.well), v_all(1));
        fixed_sum_add(&tally->coulomb, &pass->energy_scale, v_keep(kept, terms.coulomb), v_all(1));
        fixed_sum_add(&tally->virial, &pass->energy_scale, f_over_r, v_keep(kept, pairs->r2[p]));
    }
    return f_over_r;
}

INLINE vreal take_uncharged(const Pass *pass, const TilePairs *pairs, int p, PairForm form, bool with_energy,
                            TileTotals *tally) {
    vreal energy;
    const vreal f_over_r = v_keep(pairs->within[p], apply_law(pass, pairs, p, form, with_energy, &energy));
    if (with_energy) {
        fixed_sum_add(&tally->energy, &pass->energy_scale, v_keep(pairs->within[p], energy), v_all(1));
        fixed_sum_add(&tally->virial, &pass->energy_scale, f_over_r, v_keep(pairs->within[p], pairs->r2[p]));
    }
    return f_over_r;
}

// The partner gains each force. The row keeps the same sums, which are taken from its particles at the end.
INLINE void accumulate(const Pass *pass, PairForm form, bool with_energy, const TilePairs *pairs,
                       TileTotals *tally) {
    vreal f_over_r[PARTS];
    FOR_EACH_PART (p)
        f_over_r[p] = form == PAIR_CHARGED ? take_charged(pass, pairs, p, with_energy, tally)
                                           : take_uncharged(pass, pairs, p, form, with_energy, tally);
    for_unrolled (int k = 0; k < 3; k++) {
        vbits totals[PAIR_MOST_WORDS] = {0};
        FOR_EACH_PART (p) {
            vbits words[PAIR_MOST_WORDS] = {quantise(f_over_r[p], pairs->d[p][k])};
#ifndef KERNEL_SINGLE
            if (pair_words(form) > 1)
                words[1] = quantise_remainder(f_over_r[p], pairs->d[p][k], words[0]);
#endif
            FOR_EACH_WORD (word, form) {
                pairs->sums[word].at[k][p] += words[word];
                totals[word] += words[word];
            }
        }
        FOR_EACH_WORD (word, form)
            pairs->row->sum[word][k] += totals[word];
    }
}
