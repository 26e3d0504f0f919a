// What a start with a topology needs besides its particles. All of these are collective.
#pragma once

#include "io/readers/molecular/topology_file.h"

bool molecular_start_dress(Particles *particles, const TopologyFile *file, const Units *units, Extras *extras,
                           Error *error);

// A bond of many times its length shows coordinates that belong to another topology, or to another box.
bool molecular_start_check_bonds(const Particles *particles, Place place, Error *error);

// Restraints hold atoms to where they are now.
void molecular_start_anchor(Particles *particles);
