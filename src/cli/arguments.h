// The command line.
#pragma once

#include "core/error.h"
#include "core/kernels.h"
#include "core/memory.h"

typedef enum { COMMAND_RUN, COMMAND_CHECK, COMMAND_LIST, COMMAND_HELP, COMMAND_VERSION } Command;

// Starts zeroed.
typedef struct {
    Command command;
    const char *subject; // the input, or what to list
    char *directory;
    LIST(const char *) overrides;
    double max_walltime; // seconds; infinite for none
    Simd simd;
    bool fresh, quiet, json;
} Arguments;

extern const char usage[];

bool arguments_parse(Arguments *arguments, int count, char **words, Error *error);
void arguments_destroy(Arguments *arguments);
