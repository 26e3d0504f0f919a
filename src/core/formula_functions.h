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
