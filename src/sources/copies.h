// Copying one set of particles into another, with their attributes, bonds and terms: once, to join sources, or
// many times, to replicate a periodic cell.
#pragma once

#include "io/readers/reading.h"
#include "sources/cells.h"

typedef struct {
    int64_t first, last;
} IdRange;

// Collective.
IdRange id_range_of(const Particles *particles);

typedef struct {
    Cells cells;      // along the edges of the original's box
    Vec3 offset;      // of the first copy
    int64_t id_shift; // likewise; each further copy's ids follow on
    const int *types; // for each of the original's types, what it becomes; or NULL
} Copies;

// Collective. If the original is on one rank and `to` on several, each of them has it whole and makes a share
// of the copies. Bonds and terms that cross a periodic face join one copy to the next.
void copies_add(const Particles *original, Copies copies, Particles *to, Extras *extras);
