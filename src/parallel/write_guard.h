// Keeps the ranks in step when a write through MPI-IO fails on only some of them.
//
// Parallel HDF5 writes a file's superblock from rank 0 as it opens and closes the file. If that fails, rank 0
// skips collectives in which the others wait for ever. So while the guard is up, a failed write is noted here
// and HDF5 is told that it succeeded.
#pragma once

void write_guard_raise(void);
// Returns the errno of this rank's first failed write since the guard was raised, or 0.
int write_guard_lower(void);
