// What .gro, PDB and Amber files of coordinates share: fixed columns, cells given by angles, and atoms that a
// topology may or may not describe.
#pragma once

#include "io/readers/molecular/blueprint.h"
#include "io/readers/species.h"
#include "io/readers/stated_units.h"

enum { WIDEST_COLUMN = 40 };

// Part of a line, without its blanks. The word lasts as long as the column.
typedef struct {
    char text[WIDEST_COLUMN + 1];
    Place place;
} Column;

// `first` counts from 0. A line that ends early gives an empty one.
Column column_at(const char *line, Place place, size_t first, size_t width);

static inline Word column_word(Column *column) {
    return (Word){.text = column->text, .place = column->place};
}

// Three numbers side by side.
bool columns_to_vector(const char *line, Place place, size_t first, size_t width, const char *what,
                       Vec3 *vector, Error *error);

// Makes the box periodic, with a along x and b in the xy plane. The angles are in degrees.
bool box_from_cell(Box *box, Vec3 lengths, Vec3 angles, Place place, Error *error);

typedef struct {
    Particle particle;
    const char *name, *residue_name, *element; // any may be empty
    int64_t residue;
    Place place;
} StructureAtom;

// Starts zeroed but for its intake.
typedef struct {
    Intake *intake;
    Species species;
    bool moves; // any atom
} Structure;

// Without a topology, its element gives its type and mass.
bool structure_add(Structure *structure, StructureAtom atom, Error *error);

// Converts from those units of length and speed, in SI, and ends it. `ok` is whether all has gone well.
bool structure_finish(Structure *structure, bool ok, double metres, double speed, const char *units,
                      Error *error);
