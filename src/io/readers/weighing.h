// Masses from the labels of atoms. A label such as CA may be a symbol in capitals, or the name of an atom in a
// protein.
#pragma once

#include "io/readers/intake.h"
#include "text/words.h"

// Starts zeroed.
typedef struct {
    bool has_carbon, has_nitrogen;
    char doubtful[16]; // the first label that is also the name of an atom in a protein
    Place doubtful_place;
} Weighing;

// In daltons. Says which element it chose for a label with two readings. The label's text may be NULL.
bool weighing_mass(Weighing *weighing, Word label, double *mass, Intake *intake, Error *error);

// After the last atom. Refuses a doubtful label among the atoms of a protein's backbone.
bool weighing_check(const Weighing *weighing, Error *error);
