// Particles from users' files. Every rank streams through the file and keeps its share of the particles, so no
// rank holds a file whole and the readers need no messages.
#pragma once

#include "core/text.h"
#include "core/units.h"
#include "particles/bonds.h"
#include "particles/names.h"

typedef enum {
    FORMAT_AUTO,
    FORMAT_CSV,
    FORMAT_XYZ,
    FORMAT_EXTXYZ,
    FORMAT_LAMMPS,
    FORMAT_GADGET,
    FORMAT_H5MD,
    FORMAT_HORIZONS
} FileFormat;
extern const char *const file_format_names[];

typedef enum { STYLE_AUTO, STYLE_ATOMIC, STYLE_CHARGE, STYLE_BOND, STYLE_MOLECULAR, STYLE_FULL } AtomStyle;
extern const char *const atom_style_names[];

enum { MOST_PART_TYPES = 32 };

#define FRAME_DEFAULT INT64_MIN

typedef struct {
    const char *path;
    FileFormat format;
    AtomStyle atom_style;
    // From 0; negative counts from the end. FRAME_DEFAULT is the first, or the last of a trajectory.
    int64_t frame;
    const Units *units;      // of the run
    const Units *numbers_in; // whatever the file says; NULL to go by the file
    uint32_t part_types;     // a bit for each of GADGET's that is wanted; 0 for all
    bool open_axes[3];       // those along which the run will not be periodic
} ParticleFile;

// What a file gave besides particles and their box.
typedef struct {
    BondList bonds; // each on exactly one rank
    NameList names;
    bool periodicity_stated; // false where the format has a box but does not say whether it is periodic
    Text notes;              // lines for the user: what was assumed or left unused
} FileExtras;

void file_extras_destroy(FileExtras *extras);

// Adds this rank's share of the particles, with unwrapped positions, and sets their box if the file has one.
// Not collective: the caller brings the ranks to agree on an error.
bool particle_file_read(const ParticleFile *file, Particles *particles, FileExtras *extras, Error *error);
