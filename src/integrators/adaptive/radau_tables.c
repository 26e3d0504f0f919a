// The tables are worked out in extended precision from the nodes as they are rounded. Any disagreement between
// them would be the same in every step, and so make the energy drift.
#include "integrators/adaptive/radau_tables.h"

#include <math.h>

// Coefficients of the powers, from the lowest.
typedef struct {
    long double of[RADAU_TERMS];
} Polynomial;

// The nodes are the zeros of P_7 + P_8, on -1 to 1.
static long double radau_polynomial(long double x) {
    long double lower = 1, upper = x;
    for (int n = 1; n < RADAU_TERMS; n++) {
        const long double next = ((2 * n + 1) * x * upper - n * lower) / (n + 1);
        lower = upper;
        upper = next;
    }
    return lower + upper;
}

// By the secant rule, from the zero of the Chebyshev polynomials' like sum.
static double find_node(int n) {
    long double x = -cosl(2 * M_PI * n / (2 * RADAU_TERMS - 1)), before = x + 1e-3L;
    while (fabsl(x - before) > 1e-15L) {
        const long double value = radau_polynomial(x),
                          slope = (value - radau_polynomial(before)) / (x - before);
        before = x;
        x -= value / slope;
    }
    return (double)((x + 1) / 2);
}

static Polynomial times_root(Polynomial p, long double root) {
    for (int j = RADAU_TERMS - 1; j >= 0; j--)
        p.of[j] = (j ? p.of[j - 1] : 0) - root * p.of[j];
    return p;
}

// From 0 to s, that many times over.
static long double integral(const Polynomial *p, long double s, int times) {
    long double sum = 0;
    for (int j = RADAU_TERMS - 1; j >= 0; j--) {
        long double term = p->of[j];
        for (int t = 1; t <= times; t++)
            term *= s / (j + t);
        sum = sum * s + term;
    }
    return sum;
}

// The integral of s^m P_j is m (m - 1) ... (m - j + 1) / ((m + 1) ... (m + j + 1)).
static long double legendre_amplitude(const Polynomial *p, int j) {
    long double sum = 0;
    for (int m = j; m < RADAU_TERMS; m++) {
        long double moment = 1.0L / (m + 1);
        for (int n = 0; n < j; n++)
            moment *= (long double)(m - n) / (m + n + 2);
        sum += p->of[m] * moment;
    }
    return (2 * j + 1) * sum;
}

// s N_j = N_(j+1) + c_j N_j.
static void fill_from_powers(RadauTables *tables) {
    tables->from_powers[0][0] = 1;
    for (int k = 1; k < RADAU_TERMS; k++)
        for (int j = 1; j <= k; j++)
            tables->from_powers[j][k] =
                tables->from_powers[j - 1][k - 1] + tables->nodes[j] * tables->from_powers[j][k - 1];
}

static void set_weight(RadauWeights *weights, int k, long double weight) {
    weights->of[k] = (double)weight;
    if (k < FINE_TERMS)
        weights->remainders[k] = (double)(weight - weights->of[k]);
}

void radau_tables_fill(RadauTables *tables) {
    *tables = (RadauTables){.nodes[RADAU_END] = 1};
    for (int n = 1; n < RADAU_TERMS; n++)
        tables->nodes[n] = find_node(n);
    Polynomial from_start = {{1}}, from_end = {{1}};
    for (int k = 0; k < RADAU_TERMS; k++) {
        for (int n = 0; n <= RADAU_END; n++) {
            tables->basis[n][k] = k <= n ? (double)integral(&from_start, tables->nodes[n], 0) : 0;
            set_weight(&tables->once[n], k, integral(&from_start, tables->nodes[n], 1));
            set_weight(&tables->twice[n], k, integral(&from_start, tables->nodes[n], 2));
        }
        for (int j = 0; j < RADAU_TERMS; j++) {
            tables->to_powers_at_end[j][k] = (double)from_end.of[j];
            tables->to_legendre[j][k] = (double)legendre_amplitude(&from_start, j);
        }
        from_start = times_root(from_start, tables->nodes[k]);
        from_end = times_root(from_end, tables->nodes[k] - 1.0L);
    }
    fill_from_powers(tables);
}
