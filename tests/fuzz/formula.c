// Any bytes are either a formula or refused with a place inside them. A formula's value does not depend on
// which derivatives are asked for, and it has none along a variable that it does not use.
#include "core/formula.h"
#include "require.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

static const char *const variables[] = {"x", "y", "y'", NULL};

static void require_consistent(const Formula *formula, double x) {
    double value = formula_evaluate(formula, (Jet[]){{x}, {-0.5}, {3}}).value;
    Jet moved = formula_evaluate(formula, (Jet[]){{x, 1}, {-0.5, 0, 1}, {3}});
    require(moved.value == value || (isnan(moved.value) && isnan(value)));
    require(formula_uses(formula, 0) || moved.along_a == 0 || isnan(moved.along_a));
}

static void try_as(bool is_condition, const Value *source, size_t size) {
    const Constants constants = {&(Constant){"k", 2.5}, 1};
    Error error = {0};
    Formula *formula =
        (is_condition ? formula_compile_condition : formula_compile)(source, variables, &constants, &error);
    if (formula) {
        const double points[] = {0, 0.7, -2, 1e300};
        require(error.status == STATUS_OK);
        for (size_t p = 0; p < COUNT_OF(points); p++)
            require_consistent(formula, points[p]);
        if (is_condition && formula_gauge_count(formula) <= MOST_GAUGES) {
            Gauges gauges;
            const bool holds = formula_test(formula, (double[]){0.7, -0.5, 3}, &gauges);
            require(holds == (formula_evaluate(formula, (Jet[]){{0.7}, {-0.5}, {3}}).value != 0));
            require(gauges.count == formula_gauge_count(formula));
        }
    } else {
        size_t column = strtoul(error.message + strlen("fuzz.yaml:1:"), NULL, 10);
        require(error.status == STATUS_BAD_INPUT && column >= 1 && column <= size + 1);
    }
    formula_destroy(formula);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Value source = {VALUE_SCALAR, {"fuzz.yaml", 1, 1}, memcpy(NEW(char, size + 1), data, size)};
    try_as(false, &source, size);
    try_as(true, &source, size);
    free(source.text);
    return 0;
}
