#include "forces/gravity/fmm/expansion.h"

void expansion_prepare(Expansion *expansion, int order, double softening2) {
    *expansion = (Expansion){.order = order,
                             .moment_count = terms_up_to(order - 1),
                             .local_count = terms_up_to(order),
                             .softening2 = softening2,
                             .length = 1};
    const int strides[3] = {1, order + 1, (order + 1) * (order + 1)};
    int count = 1;
    for (int degree = 1; degree <= order; degree++) {
        for (int x = degree; x >= 0; x--) {
            for (int y = degree - x; y >= 0; y--, count++) {
                const int exponents[3] = {x, y, degree - x - y};
                const int axis = leading_axis(x, y), exponent = exponents[axis];
                int slot = x + y * strides[1] + exponents[2] * strides[2], lower = slot - strides[axis];
                expansion->terms[count] = (Monomial){.degree = degree,
                                                     .slot = slot,
                                                     .axis = axis,
                                                     .lower = expansion->term_at[lower],
                                                     .inverse_exponent = 1.0 / exponent};
                expansion->term_at[slot] = count;
            }
        }
    }
}

// powers[m] = offset^m / m!
static void list_powers(const Expansion *expansion, Vec3 offset, int count, double *powers) {
    powers[0] = 1;
    for (int m = 1; m < count; m++) {
        const Monomial *term = &expansion->terms[m];
        powers[m] = powers[term->lower] * (offset.at[term->axis] * term->inverse_exponent);
    }
}

void expansion_m2m(const Expansion *expansion, const double *child, Vec3 offset, double *parent) {
    double powers[MOST_TERMS] = {0};
    list_powers(expansion, vec3_scale(-1, offset), expansion->moment_count, powers);
    for (int n = 0; n < expansion->moment_count; n++) {
        const int *sum_with = expansion->term_at + expansion->terms[n].slot;
        for (int m = terms_up_to(expansion->order - 1 - expansion->terms[n].degree) - 1; m >= 0; m--)
            parent[sum_with[expansion->terms[m].slot]] += child[n] * powers[m];
    }
}

void expansion_l2l(const Expansion *expansion, const double *parent, Vec3 offset, double *child) {
    double powers[MOST_TERMS] = {0};
    list_powers(expansion, offset, expansion->local_count, powers);
    for (int n = 0; n < expansion->local_count; n++) {
        const int *sum_with = expansion->term_at + expansion->terms[n].slot;
        double sum = 0;
        for (int m = terms_up_to(expansion->order - expansion->terms[n].degree) - 1; m >= 0; m--)
            sum += parent[sum_with[expansion->terms[m].slot]] * powers[m];
        child[n] = sum;
    }
}
