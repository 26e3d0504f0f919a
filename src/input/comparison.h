// Whether an input is that of the run that it is to continue.
#pragma once

#include "input/schema.h"

// Refuses any difference that would change the trajectory, or the datasets, of a run that is being continued.
// A key that is left out, and whose former default is stored, gains that value in the input's tree.
bool input_check_unchanged(const Input *input, const Input *stored, Error *error);

// That leaves out the stages. Those before the one that is `reached` must be the same, and that one but for its
// length.
bool input_check_stages_unchanged(const Input *input, const Input *stored, size_t reached, Error *error);
