// The chemical elements, for files that give symbols in place of masses.
#pragma once

#include <stdint.h>

typedef struct {
    const char *symbol;
    double daltons;
} ChemicalElement;

// These return NULL if there is no such element. A label is a symbol in any letter case, perhaps with a suffix
// as in C12 or Na+.
const ChemicalElement *element_numbered(int64_t atomic_number);
const ChemicalElement *element_labelled(const char *label);
