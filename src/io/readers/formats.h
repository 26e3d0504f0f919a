// The reader of each format. A text reader gets `lines` at the start of the file.
#pragma once

#include "io/readers/intake.h"
#include "io/readers/lines.h"

bool csv_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error);
