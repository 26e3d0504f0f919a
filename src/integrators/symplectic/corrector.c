// To first order in the perturbation B, the map sums B at the middles of the steps where the motion integrates
// it. By Euler and Maclaurin's formula the two differ, at any time, by an impulse
//
//     h f(x) B,   f = ((x / 2) / sinh(x / 2) - 1) / x,   x = h d/dt along the Kepler orbits.
//
// Kicks of b at time a and -b at time -a give 2 b sinh(a x), and n such pairs match f as far as x^(2n - 1).
#include "integrators/symplectic/corrector.h"

#include <math.h>

enum { MOST_PAIRS = (HIGHEST_CORRECTOR - 1) / 2 };

// The times are multiples of the root of this, with which one pair also matches the term in x^3.
static const long double SPACING2 = 7.0L / 40;

// moments[k] is derivative 2k + 1 of f at zero.
static void find_moments(int pairs, long double moments[MOST_PAIRS]) {
    long double sinhc[MOST_PAIRS + 1] = {1}, inverse[MOST_PAIRS + 1] = {1}, factorial = 1; // in powers of x^2
    for (int k = 1; k <= pairs; k++) {
        sinhc[k] = sinhc[k - 1] / (4 * (2 * k) * (2 * k + 1));
        for (int j = 1; j <= k; j++)
            inverse[k] -= sinhc[j] * inverse[k - j];
        moments[k - 1] = factorial * inverse[k];
        factorial *= (2 * k) * (2 * k + 1);
    }
}

// The 2 a b of pair i, by Lagrange's polynomial in a^2.
static long double weight_of(int i, int pairs, const long double moments[MOST_PAIRS]) {
    long double lagrange[MOST_PAIRS] = {1}, weight = 0;
    for (int j = 1; j <= pairs; j++) {
        const long double own = SPACING2 * i * i, other = SPACING2 * j * j;
        for (int k = pairs - 1; j != i && k >= 0; k--)
            lagrange[k] = ((k ? lagrange[k - 1] : 0) - other * lagrange[k]) / (own - other);
    }
    for (int k = 0; k < pairs; k++)
        weight += lagrange[k] * moments[k];
    return weight;
}

// Each kick is given in two halves, in an order that reads the same backwards, which cancels their products.
Corrector corrector_of_order(int order) {
    const int pairs = order / 2;
    Corrector corrector = {.count = 4 * pairs};
    long double moments[MOST_PAIRS];
    find_moments(pairs, moments);
    for (int n = 0; n < 2 * pairs; n++) {
        const int i = n < pairs ? pairs - n : n - pairs + 1;
        const long double time = (n < pairs ? -i : i) * sqrtl(SPACING2);
        corrector.kicks[n] = corrector.kicks[corrector.count - 1 - n] = (CorrectorKick){
            .time = (double)time, .impulse = (double)(weight_of(i, pairs, moments) / (4 * time))};
    }
    return corrector;
}
