// Constraints that share an atom must be solved together.
#pragma once

#include "couplings/constraints/choice.h"

// Collective. Joins them into groups, and gives the terms of each to its lowest id. Frees the list.
bool constraints_join(HeldList *list, const Comm *comm, Place place, TermList *terms, Error *error);
