// At a node c, with the integrals of radau_tables.h,
//
//     v = v0 + h sum of g_k once_k,   x = x0 + h (c v0 + h sum of g_k twice_k).
//
// Sums run from their smallest term. No constant is multiplied by h ahead of the state: at a steady step the
// rounding of that product would never change, and the energy would drift.
#include "integrators/adaptive/radau_streams.h"

#include "core/simd/vector.h"

typedef struct {
    double *g[RADAU_TERMS], *x, *v, *x_carry, *v_carry, *trial_x, *trial_v, *remainder, *mean, *change;
    double h;
} Arrays;

INLINE Arrays arrays_of(const RadauStreams *streams) {
    Arrays arrays = {.x = streams->start.position->doubles,
                     .v = streams->start.velocity->doubles,
                     .x_carry = streams->carry.position->doubles,
                     .v_carry = streams->carry.velocity->doubles,
                     .trial_x = streams->trial.position->doubles,
                     .trial_v = streams->trial.velocity ? streams->trial.velocity->doubles : NULL,
                     .remainder = streams->remainder->doubles,
                     .mean = streams->mean->doubles,
                     .change = streams->change->doubles,
                     .h = streams->h};
    for_unrolled (int k = 0; k < RADAU_TERMS; k++)
        arrays.g[k] = streams->terms[k]->doubles;
    return arrays;
}

// Of terms `first` and above.
INLINE vreal weigh(const vreal g[RADAU_TERMS], const double weights[RADAU_TERMS], int first) {
    vreal sum = g[RADAU_TERMS - 1] * weights[RADAU_TERMS - 1];
    for_unrolled (int k = RADAU_TERMS - 2; k >= first; k--)
        sum = v_fma(g[k], v_all(weights[k]), sum);
    return sum;
}

INLINE vreal integrate(const vreal g[RADAU_TERMS], const RadauWeights *weights, int first) {
    vreal sum = v_all(0);
    for_unrolled (int k = first; k < FINE_TERMS; k++)
        sum = v_fma(g[k], v_all(weights->remainders[k]), sum);
    for_unrolled (int k = RADAU_TERMS - 1; k >= first; k--)
        sum = v_fma(g[k], v_all(weights->of[k]), sum);
    return sum;
}

// Components i to i + count, of which the others in the vector are zeros.
typedef struct {
    size_t i, count;
} Slice;

#define LOAD(array) v_load_some((array) + at.i, at.count)
#define STORE(array, vector) v_store_some((array) + at.i, at.count, vector)

INLINE void place(const Arrays *arrays, const RadauTables *tables, int node, const vreal g[RADAU_TERMS],
                  Slice at) {
    const vreal h = v_all(arrays->h), x = LOAD(arrays->x), v = LOAD(arrays->v), v_carry = LOAD(arrays->v_carry);
    const vreal c = v_all(tables->nodes[node]);
    const vreal travel = v_fma(c, v, v_fma(h, integrate(g, &tables->twice[node], 0), c * v_carry));
    const vreal move = v_fma(h, travel, LOAD(arrays->x_carry)), moved = x + move;
    STORE(arrays->trial_x, moved);
    STORE(arrays->remainder, move - (moved - x));
    if (arrays->trial_v)
        STORE(arrays->trial_v, v + v_fma(h, integrate(g, &tables->once[node], 0), v_carry));
}

INLINE void predict(const RadauStreams *streams, const Arrays *arrays, Slice at) {
    const RadauTables *tables = &streams->tables;
    vreal g[RADAU_TERMS] = {LOAD(arrays->g[0])}, powers[RADAU_TERMS] = {0};
    if (streams->stretch != 0) {
        double scale = 1;
        for_unrolled (int k = 1; k < RADAU_TERMS; k++)
            g[k] = LOAD(arrays->g[k]);
        for_unrolled (int j = 1; j < RADAU_TERMS; j++) {
            scale *= streams->stretch;
            powers[j] = scale * weigh(g, tables->to_powers_at_end[j], j);
        }
        for_unrolled (int j = 1; j < RADAU_TERMS; j++)
            g[j] = weigh(powers, tables->from_powers[j], j);
    }
    for_unrolled (int k = 1; k < RADAU_TERMS; k++)
        STORE(arrays->g[k], g[k]);
    STORE(arrays->mean, integrate(g, &tables->once[RADAU_END], 1));
    place(arrays, tables, 1, g, at);
}

// Changing g_n alone carries the correction smoothly on to the later nodes, which is why few sweeps are needed.
INLINE void correct(const RadauStreams *streams, const Arrays *arrays, int node, Slice at) {
    const RadauTables *tables = &streams->tables;
    vreal g[RADAU_TERMS], known = v_all(0);
    for_unrolled (int k = 0; k < RADAU_TERMS; k++)
        g[k] = LOAD(arrays->g[k]);
    for_unrolled (int k = node - 1; k > 0; k--)
        known = v_fma(g[k], v_all(tables->basis[node][k]), known);
    g[node] = (LOAD(streams->acceleration->doubles) - g[0] - known) / tables->basis[node][node];
    STORE(arrays->g[node], g[node]);
    const bool is_last = node + 1 == RADAU_TERMS;
    place(arrays, tables, is_last ? 1 : node + 1, g, at);
    if (!is_last)
        return;
    const vreal mean = integrate(g, &tables->once[RADAU_END], 1);
    STORE(arrays->change, mean - LOAD(arrays->mean));
    STORE(arrays->mean, mean);
}

INLINE void try_end(const RadauStreams *streams, const Arrays *arrays, Slice at) {
    vreal g[RADAU_TERMS];
    for_unrolled (int k = 0; k < RADAU_TERMS; k++)
        g[k] = LOAD(arrays->g[k]);
    place(arrays, &streams->tables, RADAU_END, g, at);
}

// value + carry += h (rate + small), without rounding the large product or its sum (Knuth's two-sum).
INLINE void advance(double *values, double *carries, vreal h, vreal rate, vreal small, Slice at) {
    const vreal value = LOAD(values), product = h * rate, sum = value + product, taken = sum - value;
    const vreal lost = (value - (sum - taken)) + (product - taken) + v_fma(h, rate, -product);
    const vreal owed = v_fma(h, small, LOAD(carries) + lost), total = sum + owed;
    STORE(values, total);
    STORE(carries, owed - (total - sum));
}

INLINE void finish(const RadauStreams *streams, const Arrays *arrays, Slice at) {
    const vreal h = v_all(arrays->h);
    vreal g[RADAU_TERMS];
    for_unrolled (int k = 0; k < RADAU_TERMS; k++)
        g[k] = LOAD(arrays->g[k]);
    advance(arrays->x, arrays->x_carry, h, LOAD(arrays->v),
            v_fma(h, integrate(g, &streams->tables.twice[RADAU_END], 0), LOAD(arrays->v_carry)), at);
    advance(arrays->v, arrays->v_carry, h, g[0], LOAD(arrays->mean), at);
}

// Whole vectors come first, for which the compiler knows the count.
#define FOR_EACH_VECTOR(work, ...)                                                                             \
    do {                                                                                                       \
        size_t i = begin;                                                                                      \
        for (; i + LANES <= end; i += LANES)                                                                   \
            work(__VA_ARGS__, (Slice){i, LANES});                                                              \
        if (i < end)                                                                                           \
            work(__VA_ARGS__, (Slice){i, end - i});                                                            \
    } while (0)

void KERNEL(radau_predict)(const void *context, size_t begin, size_t end) {
    const Arrays arrays = arrays_of(context);
    FOR_EACH_VECTOR(predict, context, &arrays);
}

void KERNEL(radau_correct)(const void *context, size_t begin, size_t end) {
    const RadauStreams *streams = context;
    const Arrays arrays = arrays_of(streams);
    for_unrolled (int node = 1; node < RADAU_TERMS; node++)
        if (node == streams->node)
            FOR_EACH_VECTOR(correct, streams, &arrays, node);
}

void KERNEL(radau_try_end)(const void *context, size_t begin, size_t end) {
    const Arrays arrays = arrays_of(context);
    FOR_EACH_VECTOR(try_end, context, &arrays);
}

void KERNEL(radau_finish)(const void *context, size_t begin, size_t end) {
    const Arrays arrays = arrays_of(context);
    FOR_EACH_VECTOR(finish, context, &arrays);
}
