// What can be told of a file before its format is known. These leave `lines` at the start of the file.
#pragma once

#include "text/lines.h"

bool detect_hdf5(Lines *lines);
bool detect_netcdf(Lines *lines);

// Names the kinds of binary file that are often given by mistake, and says what to do with each.
bool refuse_foreign_binary(Lines *lines, Error *error);

// The same for text: an empty file, and LAMMPS's dumps and molecule templates.
bool refuse_foreign_text(Lines *lines, Error *error);
