#include "core/formula.h"
#include "core/formula_functions.h"
#include "core/random.h"
#include "core/text.h"

#include <criterion/criterion.h>
#include <string.h>

static Formula *compile(const char *text, Error *error) {
    Constant k = {"k", 3};
    Value source = {VALUE_SCALAR, {"input", 1, 1}, (char *)text};
    return formula_compile(&source, (const char *const[]){"x", "y", NULL}, &(Constants){&k, 1}, error);
}

static Jet evaluate(const char *text, Jet x, Jet y) {
    Error error = {0};
    Formula *formula = compile(text, &error);
    cr_assert(formula, "%s", error.message);
    Jet result = formula_evaluate(formula, (Jet[]){x, y});
    formula_destroy(formula);
    return result;
}

Test(formula, follows_the_usual_precedence) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"1 + 2*3", 7},    {"-x^2", -4},   {"2^3^2", 512},
                 {"2**-1", 0.5},    {"8/4/2", 1},   {"1 - 2 - 3", -4},
                 {"k*(x + y)", 21}, {"1e-1*10", 1}, {"max(x, -y) + .5", 2.5},
                 {"cos(pi)", -1},   {"(-x)^3", -8}, {"mod(-1, y)", 4}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cr_expect_eq(evaluate(cases[i].text, (Jet){2}, (Jet){5}).value, cases[i].value, "%s", cases[i].text);
}

Test(formula, errors_point_at_their_column) {
    static const char *const cases[][2] = {
        {"1 + ", "input:1:5:"}, {"2 x", "input:1:3:"}, {"x*(1 + z)", "input:1:8:"}, {"sin(1, 2)", "input:1:1:"},
        {"(x", "input:1:3:"},   {"x)", "input:1:2:"},  {"1 + 1e999", "input:1:5:"}, {"0x10", "input:1:1:"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error = {0};
        cr_expect_null(compile(cases[i][0], &error));
        cr_expect_eq(strncmp(error.message, cases[i][1], strlen(cases[i][1])), 0, "%s", error.message);
    }
}

Test(formula, derivatives_of_every_function_match_differences) {
    const double h = 1e-5;
    Random random = random_stream(1, RANDOM_PROBE, 0, 0);
    for (const Function *function = formula_functions; function->name; function++) {
        const char *name = function->name;
        char *text = text_equal(name, "~") ? text_copy("-(x*y)")
                     : !formula_is_name(name)
                         ? text_format("(x*y) %s (x + y)", name)
                         : text_format(function->unary ? "%s(x*y)" : "%s(x*y, x + y)", name);
        for (int trial = 0; trial < 20; trial++) {
            double x = 0.2 + 0.7 * random_uniform(&random), y = 0.2 + 0.7 * random_uniform(&random);
            Jet exact = evaluate(text, (Jet){x, 1}, (Jet){y, 0, 1});
            Jet above = evaluate(text, (Jet){x, 1}, (Jet){y + h}),
                below = evaluate(text, (Jet){x, 1}, (Jet){y - h});
            cr_assert_float_eq(exact.along_b, (above.value - below.value) / (2 * h), 1e-6, "%s", text);
            cr_assert_float_eq(exact.along_both, (above.along_a - below.along_a) / (2 * h), 1e-5, "%s", text);
        }
        free(text);
    }
}

Test(formula, powers_have_derivatives_at_zero) {
    Jet square = evaluate("x^2 + sqrt(y)", (Jet){0, 1, 1}, (Jet){0});
    cr_assert(square.value == 0 && square.along_a == 0 && square.along_both == 2);
}

// A damped oscillator passes through all of these.
Test(formula, a_square_keeps_its_derivatives_after_it_underflows) {
    for (int power = -1074; power < 0; power++) {
        double x = ldexp(1, power);
        Jet square = evaluate("x^2", (Jet){x, 1, 1}, (Jet){0});
        cr_expect(square.along_a == 2 * x && square.along_both == 2, "at %g", x);
    }
}

// Each is (y / x)^12, whose derivatives at x = y are -12 / x and 156 / x^2.
Test(formula, derivatives_hold_in_any_unit_of_length) {
    const char *const texts[] = {"y^12/x^12",      "y^12*x^-12", "y^12*(x^12)^-1",
                                 "y^12/(x^6*x^6)", "(y/x)^12",   "exp(log(y^12) - log(x^12))"};
    for (size_t t = 0; t < COUNT_OF(texts); t++)
        for (int power = -20; power <= 20; power++) {
            double x = pow(10, power);
            Jet found = evaluate(texts[t], (Jet){x, 1, 1}, (Jet){x});
            cr_expect_float_eq(found.along_a * x, -12, 1e-11, "%s at %g", texts[t], x);
            cr_expect_float_eq(found.along_both * x * x, 156, 1e-10, "%s at %g", texts[t], x);
        }
}

Test(formula, a_switch_is_flat_all_the_way_to_overflow) {
    for (int eighths = 800; eighths < 8000; eighths++) {
        Jet x = {eighths / 8e3, 1, 1};
        Jet off = evaluate("1/(1 + 4*exp(1000*x))", x, (Jet){0});
        cr_expect(fabs(off.along_a) < 1e-30 && fabs(off.along_both) < 1e-30, "at %g", x.value);
        // This one ends as infinity over infinity, and may fail, but must not give a wrong slope.
        Jet on = evaluate("exp(1000*x)/(1 + exp(1000*x))", (Jet){x.value, 1}, (Jet){0});
        cr_expect(fabs(on.along_a) < 1e-11 || (x.value > 0.7 && !isfinite(on.along_a)), "at %g", x.value);
    }
}

Test(formula, polynomials_are_told_by_their_form) {
    static const struct {
        const char *text;
        bool is_polynomial;
    } cases[] = {{"k*x^2/2 - x", true}, {"-(x - 1)^4/(2*y) + sin(y)*x", true},
                 {"1/y", true},         {"1/x", false},
                 {"x^-2", false},       {"2^x", false},
                 {"x^y", false},        {"y + exp(x*y)", false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Formula *formula = compile(cases[i].text, &(Error){0});
        cr_expect_eq(formula_is_polynomial(formula, 1), cases[i].is_polynomial, "%s", cases[i].text);
        formula_destroy(formula);
    }
}

Test(formula, conditions_chain_and_bind_as_in_python) {
    static const struct {
        const char *text;
        bool holds;
    } cases[] = {{"x < y", true},
                 {"1 < y < 4", false},
                 {"2 <= x <= 2", true},
                 {"x + 3 == y", true},
                 {"x != 2", false},
                 {"x > 1 or y > 9 and x > 9", true},
                 {"(x > 1 or y > 9) and x > 9", false},
                 {"not x > 3 and y > 3", true},
                 {"(x + 1) * 2 > y", true}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error = {0};
        Value source = {VALUE_SCALAR, {"input", 1, 1}, (char *)cases[i].text};
        Formula *condition =
            formula_compile_condition(&source, (const char *const[]){"x", "y", NULL}, &(Constants){0}, &error);
        cr_assert(condition, "%s", error.message);
        cr_expect_eq(formula_evaluate(condition, (Jet[]){{2}, {5}}).value, cases[i].holds, "%s", cases[i].text);
        formula_destroy(condition);
    }
}
