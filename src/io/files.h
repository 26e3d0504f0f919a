// File operations that survive a kill or a power cut, with errors in the run directory's terms.
#pragma once

#include "parallel/comm.h"

#define DRAFT_ENDING ".draft"
#define DAMAGED_ENDING ".damaged"

// Sets STATUS_IO with the text of errno, and returns false.
bool file_fail(Error *error, const char *action, const char *path);

bool file_exists(const char *path);
bool file_sync(const char *path, Error *error);

// Collective. Fails unless every rank can open the file with these flags.
bool file_is_shared(const Comm *comm, const char *path, int flags, Error *error);

// Renames, and makes the new name durable.
bool file_replace(const char *from, const char *to, Error *error);
bool file_write_text(const char *path, const char *text, Error *error);

// Makes sure of the disk space for the first `bytes` of a file, which it creates if need be.
bool file_reserve(const char *path, int64_t bytes, Error *error);

// Collective: each rank reads a part. Any change within an 8-byte word, or of the length, changes the sum.
bool file_checksum(const Comm *comm, const char *path, int64_t skipped_bytes, uint64_t *checksum);

// The name under which a file is written before it takes its own. A new string.
char *file_draft_path(const char *path);
