// The operators and functions that formulas may use, each with its first and second derivatives.
#pragma once

#include "core/jet.h"

// Where it may change far more sharply than its values elsewhere suggest.
typedef enum {
    GENTLE,
    STEEP_NEAR_ZERO,          // of its last argument
    STEEP_UNLESS_WHOLE_POWER, // near a base of zero
    STEEP_WHERE_EQUAL,
    WAVY,
    BROKEN_AT_RIGHT_ANGLES,
    BROKEN_AT_INTEGERS, // of its argument, or the quotient of its two
} Shape;

typedef struct {
    const char *name;
    Jet (*unary)(Jet);
    Jet (*binary)(Jet, Jet);
    Shape shape;
} Function;

// Ends with a zeroed entry. Operators are named by their signs; negation is "~".
extern const Function formula_functions[];

// For conditions. Longer signs come before those that they begin with.
extern const Function formula_comparisons[], formula_and, formula_or;

// For laws that are written in C.
Jet jet_divide(Jet x, Jet y);
Jet jet_power(Jet x, Jet y);
Jet jet_sqrt(Jet a);
Jet jet_exp(Jet a);
Jet jet_sin(Jet a);
