// Bringing the children or bodies of other ranks' cells into this rank's tree.
#pragma once

#include "forces/gravity/fmm/tree.h"

// Collective. `cells` may hold repeats.
void tree_fetch(Tree *tree, const uint32_t *cells, size_t count);
