#include "integrators/vectors.h"

#include "core/threads.h"

#include <string.h>

typedef struct {
    double *out;
    const Scaled *terms;
    int count;
} Combination;

static inline void combine_counted(const Combination *combination, int count, size_t begin, size_t end) {
    double factors[MOST_SCALED], *out = combination->out;
    const double *vectors[MOST_SCALED];
    for (int t = 0; t < count; t++) {
        factors[t] = combination->terms[t].factor;
        vectors[t] = combination->terms[t].vector->doubles;
    }
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        double sum = -0.0;
        for (int t = 0; t < count; t++)
            sum += factors[t] * vectors[t][i];
        out[i] = sum;
    }
}

static void combine_range(const void *context, size_t begin, size_t end) {
    const Combination *combination = context;
    // The commonest counts are constants, for the vectoriser.
    if (combination->count == 2)
        combine_counted(combination, 2, begin, end);
    else if (combination->count == 3)
        combine_counted(combination, 3, begin, end);
    else
        combine_counted(combination, combination->count, begin, end);
}

void vector_combine(const System *system, Field *out, const Scaled *terms, int count) {
    threads_for(vector_length(system), STREAMING_GRAIN, combine_range,
                &(Combination){out->doubles, terms, count});
}

typedef struct {
    double *values, *carry;
    double h;
    const double *rate;
} Advance;

static inline void advance_range(const void *context, size_t begin, size_t end) {
    const Advance advance = *(const Advance *)context;
    if (advance.carry) {
#pragma omp simd
        for (size_t i = begin; i < end; i++)
            add_compensated(&advance.values[i], &advance.carry[i], advance.h * advance.rate[i]);
        return;
    }
#pragma omp simd
    for (size_t i = begin; i < end; i++)
        advance.values[i] += advance.h * advance.rate[i];
}

void vector_advance(const System *system, Field *values, Field *carry, double h, const Field *rate) {
    threads_for(vector_length(system), STREAMING_GRAIN, advance_range,
                &(Advance){values->doubles, carry ? carry->doubles : NULL, h, rate->doubles});
}

void vector_copy(const System *system, Field *out, const Field *vector) {
    memcpy(out->data, vector->data, vector_length(system) * sizeof(double));
}

void vector_zero(const System *system, Field *out) {
    memset(out->data, 0, vector_length(system) * sizeof(double));
}

void state_copy(const System *system, State out, State state) {
    for (int p = 0; p < system->part_count; p++)
        vector_copy(system, out.part[p], state.part[p]);
}

typedef struct {
    const Field *a, *b;
    const double *masses;
    double scale; // of both vectors
} Product;

static void particle_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Product *product = context;
    for (size_t i = begin; i < end; i++)
        terms[0][i - begin] = (product->masses ? product->masses[i] : 1) *
                              vec3_dot(vec3_scale(product->scale, product->a->vectors[i]),
                                       vec3_scale(product->scale, product->b->vectors[i]));
}

static double dot(const System *system, Product product) {
    double total = 0;
    if (system->particles) {
        ExactSum sum = {0};
        exact_sum_over(&sum, 1, system->fields->count, particle_terms, &product);
        comm_sum_exactly(system->comm, &sum, &total, 1);
        return total;
    }
    // Equations are whole on one rank, so their order is fixed anyway.
    for (size_t i = 0; i < vector_length(system); i++)
        total += (product.scale * product.a->doubles[i]) * (product.scale * product.b->doubles[i]);
    comm_broadcast(system->comm, &total, sizeof total, 0);
    return total;
}

double vector_dot(const System *system, const Field *a, const Field *b) {
    return dot(system, (Product){a, b, NULL, 1});
}

double vector_mass_dot(const System *system, const Field *a, const Field *b) {
    return dot(system, (Product){a, b, system->particles ? system->particles->mass->doubles : NULL, 1});
}

double vector_norm(const System *system, const Field *vector) {
    double square = vector_dot(system, vector, vector);
    if (square > 0x1p-800 && square < 0x1p800)
        return sqrt(square);
    double scale = square < 1 ? 0x1p600 : 0x1p-600;
    return sqrt(dot(system, (Product){vector, vector, NULL, scale})) / scale;
}
