// Wall time, and the share of it that each phase of a step takes.
#pragma once

#include <stdbool.h>
#include <time.h>

static inline double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

typedef enum { PHASE_INTEGRATE, PHASE_FORCES, PHASE_SEARCH, PHASE_EXCHANGE, PHASE_OUTPUT, PHASE_COUNT } Phase;

// Charges all time to the current phase. It is switched off where a step costs little more than reading the
// clock.
typedef struct {
    bool running;
    Phase phase;
    double since, seconds[PHASE_COUNT];
} Stopwatch;

// Returns the phase that was left, for switching back.
static inline Phase stopwatch_switch(Stopwatch *stopwatch, Phase phase) {
    Phase left = stopwatch->phase;
    if (stopwatch->running) {
        double now = clock_seconds();
        stopwatch->seconds[left] += now - stopwatch->since;
        stopwatch->since = now;
        stopwatch->phase = phase;
    }
    return left;
}
