// One [ moleculetype ] of a GROMACS topology, by the reference manual's table of interactions.
#pragma once

#include "io/readers/molecular/top_parameters.h"

typedef enum {
    PART_ATOMS,
    PART_BONDS,
    PART_PAIRS,
    PART_ANGLES,
    PART_DIHEDRALS,
    PART_MAPS,
    PART_CONSTRAINTS,
    PART_SETTLES,
    PART_EXCLUSIONS,
    PART_RESTRAINTS,
    PART_SITES,
} MoleculePart;

typedef struct {
    char *name;
    Place place;
    int reach;           // of its exclusions, in bonds
    Blueprint blueprint; // whose types are indices of the parameters' atom types
    Error *fault;        // the first, which counts only if the molecule is used; or NULL
} TopMolecule;

// What the molecules of a file share.
typedef struct {
    TopParameters parameters;
    Conversion to;
    MolecularSystem *system;
    LIST(size_t) map_rows; // the first number of each that the system has
    Numbers map_starts;
} TopContext;

// One line of that part.
bool top_molecule_read(TopMolecule *molecule, TopContext *context, MoleculePart part, const Words *words,
                       Error *error);

bool top_molecule_finish(TopMolecule *molecule, const TopContext *context, Error *error);
