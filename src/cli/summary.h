// What `stormer run` prints when it ends.
#pragma once

#include "simulation/run.h"

// Collective. `traffic` is what this rank has sent while stepping.
void print_summary(const Job *job, Traffic traffic, bool speaks);
