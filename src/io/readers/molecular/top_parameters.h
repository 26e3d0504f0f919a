// The force field of a GROMACS topology: its defaults, its types of atom, and the parameters that go by those
// types. All are in the file's own units.
#pragma once

#include "io/readers/molecular/blueprint.h"
#include "text/words.h"

// What a row of parameters is for. Only those of dihedrals may have wildcards.
typedef enum {
    TABLE_BONDS,
    TABLE_CONSTRAINTS,
    TABLE_ANGLES,
    TABLE_PAIRS,
    TABLE_WELLS,
    TABLE_MAPS,
    TABLE_DIHEDRALS
} ParameterTable;

typedef struct {
    int name, bonded_name; // among the names
    double mass, charge, well[2];
    char kind; // in lower case: a for an atom
} AtomType;

typedef struct {
    ParameterTable table;
    int function;
    int names[MOST_TERM_ATOMS]; // in whichever direction is lower
    bool adds_up;               // with the rows of the same names
    size_t order;               // in the file
    size_t first, count;        // of its numbers
    Place place;
} ParameterRow;

// Starts zeroed.
typedef struct {
    int64_t rule; // of combination; 0 until [ defaults ]
    bool generates_pairs;
    double well_14, coulomb_14;
    LIST(char *) names; // the first is the wildcard
    LIST(AtomType) atom_types;
    LIST(ParameterRow) rows;
    bool is_sorted;
    Numbers numbers;
    Text *notes;
} TopParameters;

void top_parameters_destroy(TopParameters *parameters);

// Each takes one line of its directive.
bool top_read_defaults(TopParameters *parameters, const Words *words, Error *error);
bool top_read_atom_type(TopParameters *parameters, const Words *words, Error *error);
bool top_read_row(TopParameters *parameters, ParameterTable table, const Words *words, Error *error);

// The index of the type with that name, or -1.
int top_find_atom_type(const TopParameters *parameters, const char *name);

typedef LIST(const ParameterRow *) FoundRows;

// For atoms of those types. It finds several only for the dihedrals whose terms add up.
bool top_find_rows(TopParameters *parameters, ParameterTable table, int function, const int *types,
                   FoundRows *found, Error *error);

static inline int table_atoms(ParameterTable table) {
    static const int atoms[] = {
        [TABLE_BONDS] = 2, [TABLE_CONSTRAINTS] = 2, [TABLE_ANGLES] = 3,   [TABLE_PAIRS] = 2,
        [TABLE_WELLS] = 2, [TABLE_MAPS] = 5,        [TABLE_DIHEDRALS] = 4};
    return atoms[table];
}

// From the two numbers that the rule of combination goes with, in the run's units.
Well top_well(const TopParameters *parameters, const double numbers[2], const Conversion *to);
bool top_well_between(TopParameters *parameters, int type, int other_type, const Conversion *to, Well *well,
                      Error *error);
