#include "io/readers/format.h"

// A file goes to the first that recognises it, and CSV takes any text.
// clang-format off
#define FORMATS(X) \
    X(automatic_format) \
    X(horizons_format) \
    X(gro_format) \
    X(amber_format) \
    X(amber_netcdf_format) \
    X(pdb_format) \
    X(lammps_format) \
    X(xyz_format) \
    X(extxyz_format) \
    X(csv_format) \
    X(gadget_format) \
    X(h5md_format)
// clang-format on

typedef FileFormat Listed;
DEFINE_CATALOGUE(file_formats, "format", FORMATS);

const FileFormat automatic_format = {.name = "auto", .help = "Whichever the content shows"};
