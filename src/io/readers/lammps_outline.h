// The first pass over a LAMMPS data file: its header, and where each section is and how long. Sections may then
// be read in the order that suits, and a file that is cut short is refused before any is.
#pragma once

#include "io/readers/stated_units.h"
#include "text/words.h"

typedef enum {
    SECTION_ATOMS,
    SECTION_VELOCITIES,
    SECTION_MASSES,
    SECTION_BONDS,
    SECTION_LABELS,
    // These are read only for a force field. The coefficients are in the order of CoeffsKind.
    SECTION_ANGLES,
    SECTION_DIHEDRALS,
    SECTION_IMPROPERS,
    SECTION_PAIR_COEFFS,
    SECTION_BOND_COEFFS,
    SECTION_ANGLE_COEFFS,
    SECTION_DIHEDRAL_COEFFS,
    SECTION_IMPROPER_COEFFS,
    SECTION_PAIR_IJ_COEFFS,
    SECTION_KINDS
} SectionKind;

typedef struct {
    Place heading; // line 0 if the section is absent
    Bookmark start;
    int64_t rows;
    char hint[40]; // the first word of the comment after its heading, which names its style
} Section;

extern const char *const section_names[SECTION_KINDS];

typedef struct {
    int64_t atoms, atom_types, bonds, bond_types;
    int64_t counted[SECTION_KINDS]; // the rows that the header gives the sections of a force field
    bool is_force_field;            // and whether they are read
    Box box;
    Section sections[SECTION_KINDS];
    Place end;
    StatedUnits units;   // from the title
    char style_hint[32]; // the first word of the comment after "Atoms"
} Outline;

bool lammps_outline_read(Outline *outline, Lines *lines, Intake *intake, Error *error);

// Refuses more rows than the header counts. This is a step of its own because an unsupported atom style is the
// better thing to report first.
bool lammps_outline_check_surplus(const Outline *outline, Error *error);

// Calls `read` on each row of a section, until it fails. An absent section has none.
typedef bool RowReader(void *context, const Words *row, Error *error);
bool section_read(const Section *section, Lines *lines, RowReader *read, void *context, Error *error);
