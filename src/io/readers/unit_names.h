// Units, and whole systems of them, as people and programs write them.
#pragma once

#include "core/units.h"

#include <stdbool.h>
#include <stddef.h>

typedef enum { MEASURE_NONE, MEASURE_LENGTH, MEASURE_SPEED, MEASURE_MASS, MEASURE_TIME } Measure;

// In lower case, without blanks, brackets or the marks that join words.
enum { LONGEST_SQUEEZED = 64 };
typedef struct {
    char text[LONGEST_SQUEEZED];
} Squeezed;
Squeezed squeeze(const char *text, size_t length);

// The size in SI of a unit such as "(km / s)" or "1e+10 solMass", or 0 if it is unknown.
double unit_named(const char *name, Measure measure);

// For the units of a model, such as sigma, which have no size.
bool unit_is_reduced(const char *name);

// In SI, and indexed by Measure. All are 0 for reduced units.
typedef struct {
    double of[MEASURE_MASS + 1];
} UnitSizes;

UnitSizes unit_sizes(const Units *units);

// Knows Stormer's systems, LAMMPS's styles and the output units of JPL Horizons, which have no mass.
bool unit_system_named(const char *name, UnitSizes *sizes);

const char *unit_examples(Measure measure);
