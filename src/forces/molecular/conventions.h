// What a LAMMPS data file does not say about its coefficients, and the input's force_field says in its place.
#pragma once

#include "core/options.h"

#define FORCE_FIELD_NAME "force_field"

typedef enum {
    COEFFS_PAIR,
    COEFFS_BOND,
    COEFFS_ANGLE,
    COEFFS_DIHEDRAL,
    COEFFS_IMPROPER,
    COEFFS_KINDS
} CoeffsKind;
typedef enum { MIXING_OF_STYLE, MIXING_GEOMETRIC, MIXING_ARITHMETIC } Mixing;

// Zeroed, it says nothing.
typedef struct {
    const Value *given; // the force's options
    const Value *styles[COEFFS_KINDS];
    Mixing mixing;
    bool has_scale_14;
    double lennard_jones, coulomb; // the weights of 1-4 pairs
} Conventions;

extern const Option style_options[], scale_14_options[];

// From a force_field's map of options.
bool conventions_read(Conventions *conventions, Value *given, Error *error);

// The first of its keys that is given, or NULL.
const Value *conventions_first_key(const Conventions *conventions);

bool conventions_equal(const Conventions *a, const Conventions *b);
