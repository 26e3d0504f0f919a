// A pair potential that is given at some distances: rows of r, U and perhaps the force, in the input, in a
// plain file, or in a section of a LAMMPS table file.
//
// Between rows it is the cubic through their energies and slopes, so the force is the energy's own derivative.
// Without forces, the slopes are those of a cubic spline. Where the energies change by more than the forces
// explain, as at an unshifted cutoff or when they have few digits, the energy takes a step and the force does
// not feel it.
#pragma once

#include "forces/potential_file.h"
#include "forces/radial.h"

typedef struct {
    double r, energy, slope;
    double step; // the part of its rise from the row before that is no work of the force
} Sample;

// Starts zeroed, and ends with free(items). In ascending order of r.
typedef LIST(Sample) Samples;

// `table` is a path, {file, keyword}, or a list of rows.
void samples_locate(Value *table, const char *input_path);
bool samples_read(Samples *samples, Value *table, const ForceContext *context, Error *error);

// NaN before the first row.
Radial samples_at(const Samples *samples, double r);

extern const Option table_options[];
