// The chemical elements, for files that give symbols in place of masses.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *symbol;
    double daltons;
} ChemicalElement;

// These return NULL if there is no such element. A label is a symbol in any letter case, perhaps with a suffix
// as in C12 or Na+.
const ChemicalElement *element_numbered(int64_t atomic_number);
const ChemicalElement *element_labelled(const char *label);

// Whether a label is an element's symbol, and no force field's or structure's name for another atom.
bool label_can_only_be_element(const char *label);

// For a symbol of two letters in the wrong case, such as CA, the lighter element whose atom it may name
// instead. Otherwise NULL.
const ChemicalElement *element_also_labelled(const char *label);

// Where the Protein Data Bank gives an atom of amino acids the symbol of this element, its name. Otherwise
// NULL.
const char *element_name_if_in_proteins(const ChemicalElement *element);
