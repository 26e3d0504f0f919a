// GROMACS's topology, in kJ/mol, nanometres and degrees.
#pragma once

#include "io/readers/molecular/blueprint.h"
#include "io/readers/molecular/top_lines.h"

bool top_read(TopLines *lines, const Units *units, MolecularSystem *system, Text *notes, Error *error);
