// Amber's topology, by ambermd.org/prmtop.pdf. Its springs are K x^2, in kcal/mol, angstroms and radians.
#pragma once

#include "io/readers/molecular/blueprint.h"
#include "text/lines.h"

bool prmtop_read(Lines *lines, const Units *units, MolecularSystem *system, Error *error);
