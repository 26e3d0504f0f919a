// Decides when a run must stop or checkpoint for reasons outside it: signals, the job's time limit, the
// interval between checkpoints. All ranks reach each decision at the same step.
#pragma once

#include "parallel/comm.h"
#include "parallel/signals.h"

typedef struct {
    bool failed, checkpoint;
    int signal;
    bool out_of_time;
    bool looked; // this rank has just read the clock
} Alarms;

typedef struct {
    const Comm *comm;
    double deadline, next_checkpoint; // by clock_seconds; infinite for none
    double saving_seconds;            // that a checkpoint takes
    double now, longest_gap;          // between looks at the clock
    int64_t stride, countdown;        // steps between looks
} Watch;

// `limit` is the job's time in seconds, counted from `began`.
Watch watch_create(const Comm *comm, double began, double limit);

Alarms watch_look(Watch *watch, bool failed);

// Collective, after every step. Alone, most steps cost two tests.
static inline Alarms watch_poll(Watch *watch, bool failed) {
    if (--watch->countdown > 0 && !failed && watch->comm->size == 1)
        return (Alarms){0};
    return watch_look(watch, failed);
}
