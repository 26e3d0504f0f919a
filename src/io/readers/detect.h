// Telling a file's format from its content. These leave `lines` at the start of the file.
#pragma once

#include "io/lines.h"
#include "io/readers/particle_file.h"

bool detect_hdf5(Lines *lines);

// Names the kinds of binary file that are often given by mistake, and says what to do with each.
bool refuse_foreign_binary(Lines *lines, Error *error);

// A text file that looks like no other format is taken for a table.
bool detect_text_format(Lines *lines, FileFormat *format, Error *error);
