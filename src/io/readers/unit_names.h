// Units as people write them in the heading of a column.
#pragma once

#include "core/units.h"

#include <stdbool.h>

typedef enum { MEASURE_NONE, MEASURE_LENGTH, MEASURE_TIME, MEASURE_MASS, MEASURE_SPEED } Measure;

// The size of the named unit in SI, or 0 if it is unknown. `name` has no spaces.
double unit_named(const char *name, Measure measure);

// The factor that takes numbers from a unit of this size to `units`, which are not reduced.
double unit_factor(double size, Measure measure, const Units *units);

const char *unit_examples(Measure measure);
