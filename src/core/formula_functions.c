#include "core/formula_functions.h"

#include <math.h>

// With derivatives as shares of the value, the chain rule takes x f' and x^2 f''. For a power those are of the
// size of f, where f' and f'' may be out of range: in C / r^12 in metres, say.
static Jet relative(Jet x) {
    double share = 1 / x.value;
    return (Jet){x.value, jet_term(share, x.along_a), jet_term(share, x.along_b),
                 jet_term(share, x.along_both)};
}

// Defines jet_NAME from f(x), and from f' and f'' in terms of x and f.
#define UNARY(name, function, slope, curvature) CHAINED(name, argument, function, slope, curvature)
// The same, from x f' and x^2 f''.
#define RELATIVE(name, function, slope, curvature) CHAINED(name, relative(argument), function, slope, curvature)
#define CHAINED(name, inner, function, slope, curvature)                                                       \
    static Jet jet_##name(Jet argument) {                                                                      \
        double x = argument.value, f = (function);                                                             \
        if (argument.along_a == 0 && argument.along_b == 0 && argument.along_both == 0)                        \
            return (Jet){f};                                                                                   \
        return jet_chain(inner, f, slope, curvature);                                                          \
    }

// clang-format off
RELATIVE(inverse, 1 / x,    -f,       2 * f)
RELATIVE(log,     log(x),   1,        -1)
RELATIVE(log10,   log10(x), M_LOG10E, -M_LOG10E)

UNARY(negate,  -x,                -1,                         0)
UNARY(sqrt,    sqrt(x),           0.5 / f,                    -0.25 / (x * f))
UNARY(cbrt,    cbrt(x),           f / (3 * x),                -2 * f / (9 * x * x))
UNARY(exp,     exp(x),            f,                          f)
UNARY(sin,     sin(x),            cos(x),                     -f)
UNARY(cos,     cos(x),            -sin(x),                    -f)
UNARY(tan,     tan(x),            1 + f * f,                  2 * f * (1 + f * f))
UNARY(asin,    asin(x),           1 / sqrt(1 - x * x),        x * pow(1 - x * x, -1.5))
UNARY(acos,    acos(x),           -1 / sqrt(1 - x * x),       -x * pow(1 - x * x, -1.5))
UNARY(atan,    atan(x),           1 / (1 + x * x),            -2 * x * pow(1 + x * x, -2))
UNARY(sinh,    sinh(x),           cosh(x),                    f)
UNARY(cosh,    cosh(x),           sinh(x),                    f)
UNARY(tanh,    tanh(x),           1 - f * f,                  -2 * f * (1 - f * f))
UNARY(erf,     erf(x),            M_2_SQRTPI * exp(-x * x),   -2 * x * M_2_SQRTPI * exp(-x * x))
UNARY(erfc,    erfc(x),           -M_2_SQRTPI * exp(-x * x),  2 * x * M_2_SQRTPI * exp(-x * x))
UNARY(abs,     fabs(x),           (x > 0) - (x < 0),          0)
UNARY(sign,    (x > 0) - (x < 0), 0,                          0)
UNARY(step,    x >= 0,            0,                          0)
UNARY(floor,   floor(x),          0,                          0)
UNARY(ceil,    ceil(x),           0,                          0)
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

static Jet jet_divide(Jet x, Jet y) {
    return with_value(jet_multiply(x, jet_inverse(y)), x.value / y.value);
}

static Jet jet_power(Jet x, Jet y) {
    double p = y.value, f = pow(x.value, p);
    if (y.along_a != 0 || y.along_b != 0 || y.along_both != 0)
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

const Function formula_functions[] = {
    {"~", jet_negate},
    {"+", .binary = jet_plus},
    {"-", .binary = jet_minus},
    {"*", .binary = jet_multiply},
    {"/", .binary = jet_divide},
    {"^", .binary = jet_power},
    {"sqrt", jet_sqrt},
    {"cbrt", jet_cbrt},
    {"exp", jet_exp},
    {"log", jet_log},
    {"ln", jet_log},
    {"log10", jet_log10},
    {"sin", jet_sin},
    {"cos", jet_cos},
    {"tan", jet_tan},
    {"asin", jet_asin},
    {"acos", jet_acos},
    {"atan", jet_atan},
    {"sinh", jet_sinh},
    {"cosh", jet_cosh},
    {"tanh", jet_tanh},
    {"erf", jet_erf},
    {"erfc", jet_erfc},
    {"abs", jet_abs},
    {"sign", jet_sign},
    {"step", jet_step},
    {"floor", jet_floor},
    {"ceil", jet_ceil},
    {"pow", .binary = jet_power},
    {"atan2", .binary = jet_atan2},
    {"mod", .binary = jet_mod},
    {"min", .binary = jet_min},
    {"max", .binary = jet_max},
    {0},
};
