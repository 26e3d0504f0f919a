// The run directory: who is using it, and which of its files are Stormer's. All of these are collective.
#pragma once

#include "parallel/comm.h"

#define DIAGNOSTICS_FILE "diagnostics.h5"

typedef struct {
    const Comm *comm;
    const char *path;
    int lock; // a descriptor on rank 0, or -1; the system releases it when a job is killed
} Directory;

// Takes the lock, refusing a directory that another run has, and removes the drafts that a kill has left. A
// directory that does not exist is made only if `create`.
bool directory_claim(Directory *directory, bool create, Error *error);
void directory_release(Directory *directory);

// Before a new run. With `fresh`, removes Stormer's files; without, refuses to overwrite results.
bool directory_clear(const Directory *directory, bool fresh, Error *error);

bool directory_write_input(const Directory *directory, const char *input, Error *error);
