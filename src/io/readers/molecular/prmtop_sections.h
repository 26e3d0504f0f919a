// The sections of an Amber topology: %FLAG, then %FORMAT, then fields of a fixed width, which may touch.
#pragma once

#include "io/readers/molecular/structure.h"

enum { LABEL_BYTES = 9 };

typedef struct {
    char characters[LABEL_BYTES];
} ShortLabel;

// It has either numbers or labels.
typedef struct {
    char name[WIDEST_COLUMN + 1];
    Place place;
    Numbers numbers;
    LIST(ShortLabel) labels;
} PrmtopSection;

// Starts zeroed.
typedef struct {
    LIST(PrmtopSection) list;
    Place end;
} PrmtopSections;

bool prmtop_sections_read(PrmtopSections *sections, Lines *lines, Error *error);
void prmtop_sections_destroy(PrmtopSections *sections);

// NULL if there is none.
const PrmtopSection *prmtop_find(const PrmtopSections *sections, const char *name);

// These set the error and return NULL unless it is there, with that many entries. The last also needs them to
// be whole numbers within a range.
const ShortLabel *prmtop_labels(const PrmtopSections *sections, const char *name, int64_t count, Error *error);
const double *prmtop_numbers(const PrmtopSections *sections, const char *name, int64_t count, Error *error);
const double *prmtop_indices(const PrmtopSections *sections, const char *name, int64_t count, double least,
                             double most, Error *error);
