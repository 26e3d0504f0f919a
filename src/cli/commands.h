// The commands. Each is collective, and prints from rank 0 only.
#pragma once

#include "cli/arguments.h"
#include "simulation/simulation.h"

typedef struct {
    Machine machine;
    int cores;    // that this rank may use
    double began; // by clock_seconds
} Process;

bool command_run(const Arguments *arguments, const Input *input, Process process, Error *error);
bool command_check(const Arguments *arguments, const Input *input, Process process, Error *error);
bool command_list(const Arguments *arguments, Process process, Error *error);
