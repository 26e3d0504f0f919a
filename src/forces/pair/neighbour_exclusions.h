// The pairs that a neighbour list leaves out: those that are bonded, or that a topology excludes.
#pragma once

#include "forces/pair/neighbour_list.h"

// Collective. After each build.
void neighbour_locate_excluded(NeighbourList *list);
