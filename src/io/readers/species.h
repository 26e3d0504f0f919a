// Types from the labels in a file. Whole numbers from 1 stand for themselves; any other labels, such as
// chemical symbols, are numbered in order of first appearance.
#pragma once

#include "io/readers/intake.h"
#include "io/readers/words.h"

// Starts zeroed.
typedef struct {
    bool numbered;
    LIST(char *) names;
} Species;

bool species_type(Species *species, Word label, int *type, Error *error);

// The type of a name that has appeared, in any letter case, or 0.
int species_find(const Species *species, const char *name);

void species_note(const Species *species, Intake *intake);
void species_destroy(Species *species);
