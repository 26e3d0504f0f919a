// The input's particles.topology: a GROMACS or an Amber file.
#pragma once

#include "core/options.h"
#include "io/readers/reading.h"

typedef struct {
    Value *given; // NULL for none
    const char *path;
    Value *include, *define;
    bool check_names;
} TopologyFile;

extern const Option topology_options[];

// Rewrites its paths in full.
bool topology_file_locate(TopologyFile *file, const char *input_path, Error *error);

// Gives its atoms to particles that have their coordinates, of which there are `total` on all ranks. Not
// collective: the caller brings the ranks to agree on an error.
bool topology_file_apply(const TopologyFile *file, const Units *units, int64_t total, Particles *particles,
                         Extras *extras, Error *error);
