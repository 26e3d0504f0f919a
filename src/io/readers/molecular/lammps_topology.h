// A LAMMPS data file as its own topology.
#pragma once

#include "io/readers/lammps_outline.h"
#include "io/readers/molecular/blueprint.h"

// Every atom of the file, on every rank. Starts zeroed, and ends with lammps_atoms_destroy.
typedef struct {
    Blueprint blueprint;
    LIST(int64_t) ids;
} LammpsAtoms;

void lammps_atoms_destroy(LammpsAtoms *atoms);

// From the units that the file is in.
bool lammps_conversion(const Outline *outline, const Intake *intake, Conversion *to, Error *error);

// For particles that have been read, with the atoms' masses in the file's units. Replaces the bonds.
bool lammps_topology_read(const Outline *outline, Lines *lines, LammpsAtoms *atoms, Intake *intake,
                          Error *error);
