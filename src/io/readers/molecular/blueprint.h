// A topology as its readers make it: blueprints of molecules, and how many of each follow one another. Every
// rank reads it whole, and keeps what concerns its own atoms.
#pragma once

#include "io/readers/reading.h"

enum { ATOM_NAME_BYTES = 16 };

typedef struct {
    int type; // from 1
    bool is_hydrogen;
    double charge, mass;
    int64_t residue, molecule; // the second from 0, within the blueprint
    char name[ATOM_NAME_BYTES], residue_name[RESIDUE_NAME_BYTES + 1];
} BlueprintAtom;

// Its ids are indices of its atoms. One may hold many molecules, as that of an Amber file does.
typedef struct {
    LIST(BlueprintAtom) atoms;
    TermList terms;
    BondList bonds; // the chemical ones
} Blueprint;

typedef struct {
    size_t blueprint;
    int64_t count;
} BlueprintRun;

// Starts zeroed.
typedef struct {
    LIST(Blueprint) blueprints;
    LIST(BlueprintRun) runs;
    LIST(char *) type_names;
    Topology tables; // its wells and maps
    Box box;         // for coordinates that have none
} MolecularSystem;

void blueprint_destroy(Blueprint *blueprint);
void molecular_system_destroy(MolecularSystem *system);

// Of a file, in the run's units. Energies are in mass x length^2 / time^2.
typedef struct {
    double length, energy, mass, charge;
} Conversion;

// From daltons and elementary charges. Refuses units that have no place for molecules.
bool conversion_choose(const Units *units, double metres, double kilojoules_per_mole, Place place,
                       Conversion *conversion, Error *error);

static inline double radians(double degrees) {
    return degrees * M_PI / 180;
}

// By its mass, which may have been raised, and by its name if it has one.
bool atom_is_hydrogen(const char *name, double daltons);

// The letter that a name such as 1HB or Cl- takes from its element, in lower case.
char atom_initial(const char *name);

void blueprint_exclude(Blueprint *blueprint, int64_t a, int64_t b);

// Excludes the pairs that are up to `reach` bonds apart. Those that are just so far also get `pair`, unless
// that is NULL.
void blueprint_exclude_bonded(Blueprint *blueprint, int reach, const Term *pair);

// By the bonds. For a blueprint of many.
void blueprint_number_molecules(Blueprint *blueprint);

// Last of all. Finds waters and bonds to hydrogen, drops repeated exclusions, and orders the terms by leader.
void blueprint_finish(Blueprint *blueprint, double dalton);

// The blueprints' own terms for one atom.
TermList blueprint_terms_of(const Blueprint *blueprint, int64_t atom);
BondList blueprint_bonds_of(const Blueprint *blueprint, int64_t atom);

// Room for the wells of so many types, and no maps.
void molecular_system_begin_tables(MolecularSystem *system, int type_count);

// Returns where it starts, for a TERM_CMAP.
double molecular_system_add_map(MolecularSystem *system, int size, const double *energies, double unit);
