// Making wide lists, from the clusters' trees of boxes.
#pragma once

#include "forces/pair/pair_list.h"

// Fills every chunk's groups, wide list and visits, and notes each particle's work for the next decomposition.
void pair_search(PairList *list);
