// Formulas typed in the input, compiled for a stack machine that carries exact derivatives.
#pragma once

#include "core/jet.h"
#include "core/value.h"

typedef struct {
    const char *name;
    double value;
} Constant;
typedef LIST(Constant) Constants;

// Reads the input's map of constants. Each may be a formula of those before it. `map` may be NULL.
bool constants_read(const Value *map, Constants *constants, Error *error);

// A letter or underscore, then also digits.
bool formula_is_name(const char *text);

typedef struct Formula Formula;

// `variables` ends with NULL, and hides constants of the same name. Returns NULL on an error.
Formula *formula_compile(const Value *source, const char *const *variables, const Constants *constants,
                         Error *error);
// With comparisons, `and`, `or` and `not`. Its value is 1 or 0.
Formula *formula_compile_condition(const Value *source, const char *const *variables,
                                   const Constants *constants, Error *error);
void formula_destroy(Formula *formula);

// A finite number, which may be written as a formula of constants.
bool formula_read_number(const Value *source, const Constants *constants, double *number, Error *error);

bool formula_uses(const Formula *formula, int variable);
// In the first `count` variables, as it is written. Any power that is not negative will do.
bool formula_is_polynomial(const Formula *formula, int count);

// What tells whether a condition may change between two places where it has been tested.
typedef enum {
    GAUGE_COMPARISON, // by how much its left side exceeds its right
    GAUGE_STEEPNESS,  // near whose zero a function is steep, as a divisor is
    GAUGE_TURNS,      // of a periodic function
    GAUGE_BREAKS,     // at whose whole values a function jumps
} GaugeKind;

enum { MOST_GAUGES = 64 };
typedef struct {
    int count;
    double values[MOST_GAUGES + 1]; // one is for the caller
    GaugeKind kinds[MOST_GAUGES + 1];
} Gauges;

static inline void gauges_add(Gauges *gauges, GaugeKind kind, double value) {
    gauges->kinds[gauges->count] = kind;
    gauges->values[gauges->count++] = value;
}

int formula_gauge_count(const Formula *formula);
// For a condition with no more gauges than that.
bool formula_test(const Formula *formula, const double *variables, Gauges *gauges);

// Safe on any number of threads.
Jet formula_evaluate(const Formula *formula, const Jet *variables);
