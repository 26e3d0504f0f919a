// The work of stencil.h, with a particle's points along z in the lanes. Lanes beyond the order have no weight.
#include "mesh/stencil.h"

#include "core/simd/integer.h"

enum { MOST_PARTS = (MOST_MESH_ORDER + LANES - 1) / LANES };

#define FOR_EACH_PART(p, order) for_unrolled (int(p) = 0; (p)*LANES < (order); (p)++)

// A number for each point of a row.
typedef union {
    vreal parts[MOST_PARTS];
    real at[MOST_PARTS * LANES];
} Row;

typedef struct {
    Row by_power[MOST_MESH_ORDER];
} Polynomials;

INLINE Polynomials polynomials_of(const Spline *spline, bool differentiated) {
    Polynomials polynomials = {0};
    for (int power = differentiated; power < spline->order; power++)
        for (int j = 0; j < spline->order; j++)
            polynomials.by_power[power - differentiated].at[j] =
                (real)((differentiated ? power : 1) * spline->weights[power][j]);
    return polynomials;
}

INLINE void evaluate(const Polynomials *polynomials, int order, int degree, const Footing *footing,
                     Row rows[3]) {
    for_unrolled (int k = 0; k < 3; k++) {
        FOR_EACH_PART (p, order) {
            vreal sum = polynomials->by_power[degree].parts[p];
            for_unrolled (int power = degree - 1; power >= 0; power--)
                sum = v_fma(sum, v_all((real)footing->offset[k]), polynomials->by_power[power].parts[p]);
            rows[k].parts[p] = sum;
        }
    }
}

INLINE vbits rounded_product(vreal a, vreal b) {
#ifdef KERNEL_SINGLE
    return (vbits)v_nearest_integer(a * b);
#else
    return (vbits)v_fma(a, b, v_all(0x1.8p52)) - (vbits)v_all(0x1.8p52);
#endif
}

INLINE void spread(const Stencils *work, int order, int begin, int end) {
    const Polynomials polynomials = polynomials_of(work->spline, false);
    const Block block = work->block;
    real *values = work->values;
    memset(values + block_row(&block, begin, 0), 0, block_row(&block, end - begin, 0) * sizeof(real));
    for (size_t i = 0; i < work->count; i++) {
        const Footing *footing = &work->footings[i];
        const int *corner = footing->corner;
        if (work->sources[i] == 0 || corner[0] >= end || corner[0] + order <= begin)
            continue;
        Row weights[3], along_z[MOST_MESH_ORDER];
        evaluate(&polynomials, order, order - 1, footing, weights);
        const real source = (real)(work->sources[i] * work->quanta_per_source);
        for_unrolled (int y = 0; y < order; y++)
            FOR_EACH_PART (p, order)
                along_z[y].parts[p] = weights[1].at[y] * (source * weights[2].parts[p]);
        const int last = end - corner[0] < order ? end - corner[0] : order;
        for (int x = begin > corner[0] ? begin - corner[0] : 0; x < last; x++) {
            real *row = values + block_row(&block, corner[0] + x, corner[1]) + corner[2];
            const vreal weight = v_all(weights[0].at[x]);
            for_unrolled (int y = 0; y < order; y++, row += block.row_length)
                FOR_EACH_PART (p, order)
                    v_store(row + (size_t)p * LANES, (vreal)((vbits)v_load(row + (size_t)p * LANES) +
                                                             rounded_product(weight, along_z[y].parts[p])));
        }
    }
}

INLINE Vec3 slopes_at(const Stencils *work, int order, const int corner[3], const Row weights[3],
                      const Row rates[3]) {
    vreal totals[3] = {0};
    FOR_EACH_PART (p, order) {
        vreal sums[3] = {0};
        for (int x = 0; x < order; x++) {
            const real *row = (const real *)work->values + block_row(&work->block, corner[0] + x, corner[1]) +
                              corner[2] + (size_t)p * LANES;
            vreal level = {0}, slope = {0};
            for_unrolled (int y = 0; y < order; y++, row += work->block.row_length) {
                level = v_fma(v_all(weights[1].at[y]), v_load(row), level);
                slope = v_fma(v_all(rates[1].at[y]), v_load(row), slope);
            }
            sums[0] = v_fma(v_all(rates[0].at[x]), level, sums[0]);
            sums[1] = v_fma(v_all(weights[0].at[x]), slope, sums[1]);
            sums[2] = v_fma(v_all(weights[0].at[x]), level, sums[2]);
        }
        for_unrolled (int k = 0; k < 3; k++)
            totals[k] = v_fma(sums[k], (k == 2 ? rates : weights)[2].parts[p], totals[k]);
    }
    return vec3(v_sum(totals[0]), v_sum(totals[1]), v_sum(totals[2]));
}

INLINE void gather(const Stencils *shared, int order, size_t begin, size_t end) {
    const Stencils work = *shared;
    const Polynomials polynomials = polynomials_of(work.spline, false),
                      derivatives = polynomials_of(work.spline, true);
    for (size_t i = begin; i < end; i++) {
        if (work.sources[i] == 0) {
            work.forces[i] = vec3(0, 0, 0);
            continue;
        }
        Row weights[3], rates[3];
        evaluate(&polynomials, order, order - 1, &work.footings[i], weights);
        evaluate(&derivatives, order, order - 2, &work.footings[i], rates);
        const Vec3 slopes = slopes_at(&work, order, work.footings[i].corner, weights, rates);
        work.forces[i] = vec3_scale(work.sources[i], matrix_apply(slopes, &work.slopes_to_force));
    }
}

// In these, each order is a constant for the compiler.

void KERNEL(stencil_spread)(const void *context, size_t begin, size_t end) {
    const Stencils *work = context;
    for_unrolled (size_t n = 0; n < COUNT_OF(MESH_ORDERS); n++)
        if (MESH_ORDERS[n] == work->spline->order)
            spread(work, MESH_ORDERS[n], (int)begin, (int)end);
}

void KERNEL(stencil_gather)(const void *context, size_t begin, size_t end) {
    const Stencils *work = context;
    for_unrolled (size_t n = 0; n < COUNT_OF(MESH_ORDERS); n++)
        if (MESH_ORDERS[n] == work->spline->order)
            gather(work, MESH_ORDERS[n], begin, end);
}
