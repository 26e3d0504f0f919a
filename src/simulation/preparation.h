// What comes before the first step of a stage: `minimise`, and then `shoot`. Either may be long, so their
// progress is saved state, from which a later job continues to the same bits.
#pragma once

#include "io/output/progress.h"
#include "simulation/shooting.h"

// Starts zeroed, and must not move once opened.
typedef struct {
    Simulation *simulation;
    PreparationProgress progress;
    Course course; // while it is minimising
    Trials trials; // while it is shooting
} Preparation;

// Declares the state of the phase that the run is in.
void preparation_open(Preparation *preparation, Simulation *simulation);

static inline bool preparation_is_unfinished(const Preparation *preparation) {
    return preparation->progress.phase != PREPARED;
}

// Collective. Does whatever is left to do.
bool preparation_run(Preparation *preparation, Machine machine, Pause pause, Text *notes);
