// What a run directory records of how far its run has got. It is read from one rank, and nothing is changed.
#pragma once

#include "core/text.h"
#include "integrators/schedule.h"

typedef enum { PREPARED, MINIMISING, SHOOTING } PreparationPhase;

// What a run saves, besides its clock, of how far it has got.
typedef struct {
    PreparationPhase phase;
    int64_t work; // steps of minimise and trials of shoot
} PreparationProgress;
void preparation_progress_declare(PreparationProgress *progress, Store *store);

typedef struct {
    int64_t closed_at; // the step at which a job last reached the end, or -1
} Closing;
void closing_declare(Closing *closing, Store *store);

// Starts zeroed.
typedef struct {
    bool in_use; // by a job, now
    bool has_checkpoint, has_rows, has_frames;
    Clock clock; // of the checkpoint that a job would resume from; without one, of the last row
    StageStart stage;
    bool has_stopped; // at an event
    Closing closing;
    PreparationProgress preparation;
    char *input;   // of the latest job; NULL if none has got so far
    char *failure; // the message of a run that failed, or NULL
} Progress;

// Refuses what is no run directory.
bool progress_read(Progress *progress, const char *directory, Text *warnings, Error *error);
void progress_destroy(Progress *progress);
