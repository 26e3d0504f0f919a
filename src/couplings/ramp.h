// A setting that may change as a run goes: a number, or a formula of the run's time `t` and of the time
// `t_stage` since its stage began.
#pragma once

#include "core/formula.h"
#include "core/options.h"

// Starts zeroed.
typedef struct {
    Formula *formula; // NULL for a number
    double number;
    const Value *given;
} Ramp;

// A number, and a formula's value at `start_time`, must be within the range.
bool ramp_read(Ramp *ramp, const Value *given, const char *name, Range range, const Constants *constants,
               double start_time, Error *error);
void ramp_destroy(Ramp *ramp);

double ramp_at(const Ramp *ramp, double time, double start_time);
bool ramp_varies(const Ramp *ramp);
bool ramps_are_alike(const Ramp *a, const Ramp *b);
