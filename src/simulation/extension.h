// Whether the stages of an input can go on from a checkpoint that another input wrote. That is settled before
// anything is written.
#pragma once

#include "io/output/checkpoint.h"
#include "simulation/simulation.h"

// Collective. It reads the checkpoint for itself, and only if the stages differ.
bool extension_check(const Input *input, const Input *stored, const Checkpoint *checkpoint,
                     const char *directory, Machine machine, Error *error);
