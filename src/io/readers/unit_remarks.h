// Units in a line of free text: a title, a remark, or the comment of an XYZ frame.
#pragma once

#include "io/readers/stated_units.h"

// Finds a system, as in "units = real", and prose such as "positions in km". A system replaces prose from
// earlier lines; otherwise the first statement of each measure stands.
void remark_read_units(const char *text, Place place, StatedUnits *stated, Intake *intake);
