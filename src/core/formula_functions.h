// The operators and functions that formulas may use, each with its first and second derivatives.
#pragma once

#include "core/jet.h"

typedef struct {
    const char *name;
    Jet (*unary)(Jet);
    Jet (*binary)(Jet, Jet);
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
