// What is asked of a reader, and what it gives besides particles.
#pragma once

#include "core/catalogue.h"
#include "core/text.h"
#include "core/units.h"
#include "forces/molecular/conventions.h"
#include "particles/bonds.h"
#include "particles/names.h"
#include "particles/topology/terms.h"

typedef enum { STYLE_AUTO, STYLE_ATOMIC, STYLE_CHARGE, STYLE_BOND, STYLE_MOLECULAR, STYLE_FULL } AtomStyle;
extern const char *const atom_style_names[];

enum { MOST_PART_TYPES = 32 };

#define FRAME_DEFAULT INT64_MIN

typedef struct {
    const char *path;
    const Descriptor *format; // from file_formats; NULL or `auto` goes by the content
    AtomStyle atom_style;
    // From 0; negative counts from the end. FRAME_DEFAULT is the first, or the last of a trajectory.
    int64_t frame;
    const Units *units;             // of the run
    const Units *numbers_in;        // whatever the file says; NULL to go by the file
    uint32_t part_types;            // a bit for each of GADGET's that is wanted; 0 for all
    bool forces_give_masses;        // so a file that has none leaves them NaN
    bool has_topology;              // beside it, which gives the types
    const Conventions *conventions; // if its own coefficients are wanted
    bool open_axes[3];              // those along which the run will not be periodic
} ParticleFile;

// What a file, or any other source, gave besides particles and their box.
typedef struct {
    BondList bonds; // each on exactly one rank
    TermList terms; // likewise
    NameList names;
    int64_t renamed;         // of this rank's atoms, by a topology
    bool periodicity_stated; // the source says whether its box is periodic, which some formats do not
    Text notes;              // lines for the user: what was assumed or left unused
} Extras;

void extras_destroy(Extras *extras);
