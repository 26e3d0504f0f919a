// As much of classic NetCDF (versions 1 and 2) as Amber's restarts and trajectories need: variables of reals.
#pragma once

#include "core/error.h"
#include "core/memory.h"

#include <stdint.h>
#include <stdio.h>

enum { NETCDF_NAME_BYTES = 32 };

typedef struct {
    char name[NETCDF_NAME_BYTES]; // cut short if need be
    int type;
    bool has_frames;
    int64_t count; // of its numbers, in one frame
    int64_t begin, bytes;
    double scale; // its scale_factor
} NetcdfVariable;

// Starts zeroed but for the first two, and ends with free(variables.items).
typedef struct {
    FILE *stream;
    const char *path;
    int64_t frames, frame_bytes;
    LIST(NetcdfVariable) variables;
} Netcdf;

bool netcdf_read_header(Netcdf *file, Error *error);

// NULL if there is none.
const NetcdfVariable *netcdf_find(const Netcdf *file, const char *name);

// Reads from the number `first` on.
bool netcdf_read(const Netcdf *file, const NetcdfVariable *variable, int64_t frame, int64_t first, size_t count,
                 double *numbers, Error *error);
