// When rows, frames and checkpoints fall due in one stage.
#pragma once

#include "simulation/simulation.h"

typedef struct {
    bool diagnostics, frame, checkpoint;
    bool ends_stage, last; // the second if the run ends with it
    double time;           // to record: a listed one, if the clock misses that only by rounding
} Due;

typedef struct {
    const Simulation *simulation;
    int64_t
        diagnostics_every; // 0 for none: rows are then listed, or the steps are not known and they go by time
    bool has_own_rows, has_own_frames; // besides those of output.times
    int64_t next_step;                 // no step before this one has anything on a cadence
    double next_listed;                // the first of output.times that is still to come; NaN for none
} Cadence;

// For the stage that the simulation is in, from where its clock is.
Cadence cadence_create(const Simulation *simulation);

// For the step that will bring the clock to this, or the start of the run.
Due cadence_plan(Cadence *cadence, const Clock *clock);

static inline Due cadence_due(Cadence *cadence, const Clock *clock) {
    const bool is_quiet = clock->step < cadence->next_step && isnan(cadence->next_listed);
    if (is_quiet && !schedule_ends_at(&cadence->simulation->schedule, clock))
        return (Due){0};
    return cadence_plan(cadence, clock);
}

// Whether a listed time comes before that step ends.
static inline bool cadence_falls_within(const Cadence *cadence, const Clock *clock) {
    return !isnan(cadence->next_listed) && schedule_lead(&cadence->simulation->schedule, clock->time,
                                                         cadence->next_listed, clock->last_step) > 0;
}

// Returns that time, and moves on to the next.
double cadence_take_listed(Cadence *cadence);

// Adds a line if the run is known to end before some of the listed times, or to start after them.
void cadence_warn_of_missed_times(const Input *input, Text *warnings);
