// Everything that a run writes, and when: diagnostics, frames and checkpoints. None of it alters the run.
#pragma once

#include "io/output/directory.h"
#include "io/output/progress.h"
#include "io/output/trajectory.h"
#include "simulation/cadence.h"
#include "simulation/diagnostics.h"

// Starts zeroed, and must not move once opened.
typedef struct {
    Simulation *simulation;
    const Directory *directory;
    char *resolved_input;
    Provenance provenance;
    Diagnostics diagnostics;
    Trajectory trajectory;
    Cadence cadence;
    int64_t detours; // stages that have ended, and listed times that fell within steps; see SEQUENCE_DATASET
    double loop_seconds; // of all the jobs of this run
    Closing closing;
    double checkpoint_seconds; // that the last one took
} Recorder;

// All are collective, and leave failures in the simulation's error.
bool recorder_open(Recorder *recorder, Simulation *simulation, const Directory *directory, Simd simd);
void recorder_destroy(Recorder *recorder);

// Writes the input and a checkpoint, of a stage that has yet to take a step.
bool recorder_save_start(Recorder *recorder);

// Where a function takes `has_tally`, that says whether diagnostics_tally holds the present energies.

// At the first step of a stage, and not on a resume. The first stage also saves the start.
bool recorder_begin(Recorder *recorder, bool has_tally, double force_error);

// Takes up the output of earlier jobs.
bool recorder_resume(Recorder *recorder, Text *warnings);

// At the last step of a stage that another follows.
bool recorder_end_stage(Recorder *recorder);

// For a run that is found at its end: records that last step, if no job has.
bool recorder_close(Recorder *recorder);

// Rows and frames.
bool recorder_record(Recorder *recorder, Due due, bool has_tally);

// Records the next listed time, by a step to there that is then taken back. So it has the integrator's own
// accuracy, and leaves no trace in the run.
bool recorder_take_detour(Recorder *recorder);

// Makes rows and frames visible, and then writes a checkpoint that counts on them.
bool recorder_checkpoint(Recorder *recorder);
bool recorder_publish(Recorder *recorder, bool finished);
