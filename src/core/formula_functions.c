#include "core/formula_functions.h"

#include <math.h>

// With derivatives as shares of the value, the chain rule takes x f' and x^2 f''. For a power those are of the
// size of f, where f' and f'' may be out of range: in C / r^12 in metres, say.
static Jet relative(Jet x) {
    double share = 1 / x.value;
    return (Jet){.value = x.value,
                 .along_a = jet_term(share, x.along_a),
                 .along_b = jet_term(share, x.along_b),
                 .along_both = jet_term(share, x.along_both)};
}

static inline bool is_constant(Jet x) {
    return x.along_a == 0 && x.along_b == 0 && x.along_both == 0;
}

// Defines jet_NAME from f(x), and from f' and f'' in terms of x and f.
#define UNARY(name, function, slope, curvature) CHAINED(name, argument, function, slope, curvature)
// The same, from x f' and x^2 f''.
#define RELATIVE(name, function, slope, curvature) CHAINED(name, relative(argument), function, slope, curvature)
#define CHAINED(name, inner, function, slope, curvature)                                                       \
    Jet jet_##name(Jet argument) {                                                                             \
        double x = argument.value, f = (function);                                                             \
        if (is_constant(argument))                                                                             \
            return jet_constant(f);                                                                            \
        return jet_chain(inner, f, slope, curvature);                                                          \
    }

// clang-format off
static RELATIVE(inverse, 1 / x,    -f,       2 * f)
static RELATIVE(log,     log(x),   1,        -1)
static RELATIVE(log10,   log10(x), M_LOG10E, -M_LOG10E)

static UNARY(negate,  -x,                -1,                         0)
       UNARY(sqrt,    sqrt(x),           0.5 / f,                    -0.25 / (x * f))
static UNARY(cbrt,    cbrt(x),           f / (3 * x),                -2 * f / (9 * x * x))
       UNARY(exp,     exp(x),            f,                          f)
       UNARY(sin,     sin(x),            cos(x),                     -f)
static UNARY(cos,     cos(x),            -sin(x),                    -f)
static UNARY(tan,     tan(x),            1 + f * f,                  2 * f * (1 + f * f))
static UNARY(asin,    asin(x),           1 / sqrt(1 - x * x),        x * pow(1 - x * x, -1.5))
static UNARY(acos,    acos(x),           -1 / sqrt(1 - x * x),       -x * pow(1 - x * x, -1.5))
static UNARY(atan,    atan(x),           1 / (1 + x * x),            -2 * x * pow(1 + x * x, -2))
static UNARY(sinh,    sinh(x),           cosh(x),                    f)
static UNARY(cosh,    cosh(x),           sinh(x),                    f)
static UNARY(tanh,    tanh(x),           1 - f * f,                  -2 * f * (1 - f * f))
static UNARY(erf,     erf(x),            M_2_SQRTPI * exp(-x * x),   -2 * x * M_2_SQRTPI * exp(-x * x))
static UNARY(erfc,    erfc(x),           -M_2_SQRTPI * exp(-x * x),  2 * x * M_2_SQRTPI * exp(-x * x))
static UNARY(abs,     fabs(x),           (x > 0) - (x < 0),          0)
static UNARY(sign,    (x > 0) - (x < 0), 0,                          0)
static UNARY(step,    x >= 0,            0,                          0)
static UNARY(floor,   floor(x),          0,                          0)
static UNARY(ceil,    ceil(x),           0,                          0)
    // clang-format on

    static Jet jet_plus(Jet x, Jet y) {
    return jet_add(x, 1, y);
}

static Jet jet_minus(Jet x, Jet y) {
    return jet_add(x, -1, y);
}

static Jet with_value(Jet derivatives, double value) {
    derivatives.value = value;
    return derivatives;
}

Jet jet_divide(Jet x, Jet y) {
    return with_value(jet_multiply(x, jet_inverse(y)), x.value / y.value);
}

Jet jet_power(Jet x, Jet y) {
    double p = y.value, f = pow(x.value, p);
    if (!is_constant(y))
        return with_value(jet_exp(jet_multiply(y, jet_log(x))), f);
    if (isnormal(x.value) && isnormal(f))
        return jet_chain(relative(x), f, p * f, p * (p - 1) * f);
    return jet_chain(x, f, jet_term(pow(x.value, p - 1), p), jet_term(pow(x.value, p - 2), p * (p - 1)));
}

static Jet jet_atan2(Jet y, Jet x) {
    Jet turn =
        fabs(x.value) > fabs(y.value) ? jet_atan(jet_divide(y, x)) : jet_negate(jet_atan(jet_divide(x, y)));
    return with_value(turn, atan2(y.value, x.value));
}

static Jet jet_mod(Jet x, Jet y) {
    return jet_add(x, -floor(x.value / y.value), y);
}

static Jet jet_min(Jet x, Jet y) {
    return x.value <= y.value || isnan(x.value) ? x : y;
}

static Jet jet_max(Jet x, Jet y) {
    return x.value >= y.value || isnan(x.value) ? x : y;
}

// Conditions are 1 or 0, and have no derivatives.
#define LOGICAL(name, condition)                                                                               \
    static Jet jet_##name(Jet x, Jet y) {                                                                      \
        return jet_constant(condition);                                                                        \
    }

// clang-format off
LOGICAL(below,    x.value < y.value)
LOGICAL(at_most,  x.value <= y.value)
LOGICAL(above,    x.value > y.value)
LOGICAL(at_least, x.value >= y.value)
LOGICAL(same,     x.value == y.value)
LOGICAL(other,    x.value != y.value)
LOGICAL(both,     x.value != 0 && y.value != 0)
LOGICAL(either,   x.value != 0 || y.value != 0)
// clang-format on

const Function formula_comparisons[] = {
    {"<=", .binary = jet_at_most},
    {">=", .binary = jet_at_least},
    {"==", .binary = jet_same},
    {"!=", .binary = jet_other},
    {"<", .binary = jet_below},
    {">", .binary = jet_above},
    {0},
};
const Function formula_and = {"and", .binary = jet_both}, formula_or = {"or", .binary = jet_either};

const Function formula_functions[] = {
    {"~", .unary = jet_negate},
    {"+", .binary = jet_plus},
    {"-", .binary = jet_minus},
    {"*", .binary = jet_multiply},
    {"/", .binary = jet_divide, .shape = STEEP_NEAR_ZERO},
    {"^", .binary = jet_power, .shape = STEEP_UNLESS_WHOLE_POWER},
    {"sqrt", .unary = jet_sqrt, .shape = STEEP_NEAR_ZERO},
    {"cbrt", .unary = jet_cbrt, .shape = STEEP_NEAR_ZERO},
    {"exp", .unary = jet_exp, .shape = STEEP_NEAR_ZERO},
    {"log", .unary = jet_log, .shape = STEEP_NEAR_ZERO},
    {"ln", .unary = jet_log, .shape = STEEP_NEAR_ZERO},
    {"log10", .unary = jet_log10, .shape = STEEP_NEAR_ZERO},
    {"sin", .unary = jet_sin, .shape = WAVY},
    {"cos", .unary = jet_cos, .shape = WAVY},
    {"tan", .unary = jet_tan, .shape = BROKEN_AT_RIGHT_ANGLES},
    {"asin", .unary = jet_asin},
    {"acos", .unary = jet_acos},
    {"atan", .unary = jet_atan, .shape = STEEP_NEAR_ZERO},
    {"sinh", .unary = jet_sinh, .shape = STEEP_NEAR_ZERO},
    {"cosh", .unary = jet_cosh, .shape = STEEP_NEAR_ZERO},
    {"tanh", .unary = jet_tanh, .shape = STEEP_NEAR_ZERO},
    {"erf", .unary = jet_erf, .shape = STEEP_NEAR_ZERO},
    {"erfc", .unary = jet_erfc, .shape = STEEP_NEAR_ZERO},
    {"abs", .unary = jet_abs},
    {"sign", .unary = jet_sign, .shape = STEEP_NEAR_ZERO},
    {"step", .unary = jet_step, .shape = STEEP_NEAR_ZERO},
    {"floor", .unary = jet_floor, .shape = BROKEN_AT_INTEGERS},
    {"ceil", .unary = jet_ceil, .shape = BROKEN_AT_INTEGERS},
    {"pow", .binary = jet_power, .shape = STEEP_UNLESS_WHOLE_POWER},
    {"atan2", .binary = jet_atan2},
    {"mod", .binary = jet_mod, .shape = BROKEN_AT_INTEGERS},
    {"min", .binary = jet_min, .shape = STEEP_WHERE_EQUAL},
    {"max", .binary = jet_max, .shape = STEEP_WHERE_EQUAL},
    {0},
};
