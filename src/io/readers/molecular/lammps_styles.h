// The styles of a LAMMPS data file's coefficients, by LAMMPS's manual. Its springs are K x^2, and its angles
// are in degrees.
#pragma once

#include "io/readers/lammps_outline.h"
#include "io/readers/molecular/blueprint.h"

// Turns a type's coefficients into terms, whose atoms are later filled in: those of a 1-4 pair or of a
// Urey-Bradley spring are the ends. Returns whether they make sense.
typedef bool StyleTranslation(const double *given, size_t count, const Conversion *to, TermList *terms);

typedef struct {
    CoeffsKind kind;
    const char *name;
    size_t fewest, most;         // coefficients
    StyleTranslation *translate; // NULL for pairs
    bool is_usual;               // may be assumed from the number of its coefficients
} LammpsStyle;

// From the input, or the section's comment, or else `count` coefficients. NULL on an error.
const LammpsStyle *lammps_style_of(CoeffsKind kind, const Section *section, size_t count, Intake *intake,
                                   Error *error);
