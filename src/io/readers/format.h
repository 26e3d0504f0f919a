// What a format of particle file is. To add one, write its file and list it in format.c.
#pragma once

#include "io/hdf5/read.h"
#include "io/readers/intake.h"
#include "text/lines.h"

// Recognisers and the foreign formats that are refused look at no more than this many lines with words.
enum { LINES_OF_EVIDENCE = 60 };

// A format has either the functions for text, which get `lines` at the start of the file, or those for HDF5.
// One without a recogniser is read only when it is named.
typedef struct {
    DESCRIPTOR;
    bool (*recognises_text)(Lines *lines);
    bool (*read_text)(const ParticleFile *file, Lines *lines, Intake *intake, Error *error);
    bool (*recognises_hdf5)(hid_t root);
    bool (*read_hdf5)(const ParticleFile *file, hid_t root, Intake *intake, Error *error);
    bool has_part_types; // that ParticleFile.part_types can choose from
} FileFormat;

// The first descriptor, `auto`, reads nothing.
extern const Catalogue file_formats;
extern const FileFormat automatic_format, amber_netcdf_format;
