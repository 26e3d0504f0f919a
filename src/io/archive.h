// HDF5 files that are written once and never changed, which is what makes them safe from a kill at any instant.
//
// Rank 0 lays a file out under a draft name and reserves its disk space. All ranks then fill it through
// parallel HDF5, which has no metadata left to change and no way to run out of room. It gets its name only when
// complete.
#pragma once

#include "io/layout.h"

typedef int64_t Hdf5Handle;

typedef struct {
    const Comm *comm;
    char *path, *draft;
    Hdf5Handle file;
    Error *error;
} Archive;

// Collective. `header_bytes` at the start of the file are left for the caller. Always follow with
// archive_close.
Archive archive_create(const Comm *comm, const char *path, const Layout *layout, int64_t header_bytes,
                       Error *error);
// Each rank writes its own blocks. Does nothing after an error.
void archive_write(Archive *archive, const Dataset *dataset, Block block, const void *data);
// Collective. On success the draft is complete and on disk.
bool archive_close(Archive *archive);
// Collective. Gives the draft its name, or removes it if there has been an error.
bool archive_commit(Archive *archive);

// A file whose datasets are those of other files, end to end along the first axis, without a copy. Those that
// do not have rows come from the last.
typedef struct {
    char *path; // relative to the joining file
    int64_t rows;
} Piece;
bool archive_join(const char *path, const Layout *layout, const Piece *pieces, size_t piece_count,
                  Error *error);

// Of a dataset that Stormer wrote. The result borrows `path`.
Dataset archive_describe(Hdf5Handle file, char *path);
bool archive_read(Hdf5Handle file, const Dataset *dataset, Block block, void *data);

// Refuses a file from a later version of the format.
bool archive_check_version(Hdf5Handle file, const char *path, Error *error);
