// Types from the labels in a file. Whole numbers from 1 stand for themselves; any other labels, such as
// chemical symbols, are numbered in order of first appearance.
#pragma once

#include "io/readers/intake.h"
#include "text/words.h"

// Starts zeroed.
typedef struct {
    bool numbered;
    LIST(char *) names; // of types 1, 2, ...; where they are numbered, NULL until described
} Species;

bool species_type(Species *species, Word label, int *type, Intake *intake, Error *error);

// The type that has exactly this name, or 0.
int species_find(const Species *species, const char *name);

// Names a numbered type. One that is described in two ways is left without a name.
void species_describe(Species *species, int type, const char *name);

// Gives the types their names, and says how they were numbered.
void species_finish(const Species *species, Intake *intake);
void species_destroy(Species *species);
