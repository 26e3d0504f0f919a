// The command line.
#pragma once

#include "core/error.h"
#include "core/kernels.h"
#include "core/memory.h"

typedef enum {
    COMMAND_RUN,
    COMMAND_CHECK,
    COMMAND_STATUS,
    COMMAND_LIST,
    COMMAND_HELP,
    COMMAND_VERSION
} Command;

// Starts zeroed.
typedef struct {
    Command command;
    const char *subject; // the input, the directory to report on, or what to list
    char *directory;
    LIST(const char *) overrides;
    double max_walltime; // seconds; infinite for none
    Simd simd;
    bool fresh, quiet, json, verify;
} Arguments;

extern const char usage[];

bool arguments_parse(Arguments *arguments, int count, char **words, Error *error);
void arguments_destroy(Arguments *arguments);
