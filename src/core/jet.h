// Hyper-dual numbers (Fike and Alonso 2011): a value with its exact derivatives along two directions, and the
// mixed second derivative. With A^2 = B^2 = 0, the Taylor series of any f ends, and gives the chain rule:
//
//     f(x + a A + b B + c AB) = f + f' a A + f' b B + (f' c + f'' a b) AB.
//
// The departures from this algebra are at infinities, where it would give NaN for a force that is finite.
#pragma once

#include <math.h>
#include <stdbool.h>

typedef struct {
    double value, along_a, along_b, along_both;
} Jet;

// A product in which zero wins over infinity, so that a singularity that no direction moves towards is
// harmless.
static inline double jet_term(double factor, double derivative) {
    return derivative == 0 ? 0 : factor * derivative;
}

static inline bool jet_has_finite_derivatives(Jet x) {
    return isfinite(x.along_a + x.along_b + x.along_both);
}

// A number that merely overflows is left infinite with no derivatives, so that 1 / (1 + exp(1000 x)) has the
// force 0, and not NaN.
static inline bool jet_is_at_pole(Jet x) {
    return isinf(x.value) && !jet_has_finite_derivatives(x);
}

static inline Jet jet_constant(double value) {
    return (Jet){.value = value};
}

// The derivatives of x may overflow before x does, which is nothing to an f that has levelled off.
static inline bool jet_has_levelled_off(Jet x, double slope) {
    const double huge = 0x1p512; // the square root of the range of a double
    bool is_flat_and_far = fabs(x.value) > huge && fabs(slope) < 1 / huge;
    return is_flat_and_far && isfinite(x.value) && !jet_has_finite_derivatives(x);
}

// f(x), given f, f' and f'' at x's value.
static inline Jet jet_chain(Jet x, double f, double slope, double curvature) {
    bool overflows = isinf(f) && x.value != 0;
    if (overflows || jet_has_levelled_off(x, slope))
        return jet_constant(f);
    return (Jet){.value = f,
                 .along_a = jet_term(slope, x.along_a),
                 .along_b = jet_term(slope, x.along_b),
                 .along_both =
                     jet_term(slope, x.along_both) + jet_term(jet_term(curvature, x.along_a), x.along_b)};
}

static inline Jet jet_add(Jet x, double sign, Jet y) {
    return (Jet){.value = x.value + sign * y.value,
                 .along_a = x.along_a + sign * y.along_a,
                 .along_b = x.along_b + sign * y.along_b,
                 .along_both = x.along_both + sign * y.along_both};
}

// factor x + constant
static inline Jet jet_linear(double factor, Jet x, double constant) {
    return jet_add(jet_constant(constant), factor, x);
}

static inline Jet jet_multiply(Jet x, Jet y) {
    if (isinf(x.value * y.value) && !jet_is_at_pole(x) && !jet_is_at_pole(y))
        return jet_constant(x.value * y.value);
    return (Jet){.value = x.value * y.value,
                 .along_a = x.along_a * y.value + x.value * y.along_a,
                 .along_b = x.along_b * y.value + x.value * y.along_b,
                 .along_both = x.along_both * y.value + x.along_a * y.along_b + x.along_b * y.along_a +
                               x.value * y.along_both};
}
