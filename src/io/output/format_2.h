// Checkpoints of format 2, which has the layout of today's and fewer entries.
#pragma once

#include "state/snapshot.h"

// Adds the entries that it lacks, as does format 1. Zeros are right for all: the box is not tilted, the run is
// in its only stage, and its diagnostics go on without the datasets that they began without.
void format_2_complete(Snapshot *snapshot);
