// When, within a step, each suspect's rule comes to hold. Every rank finds the same.
#pragma once

#include "particles/roster.h"
#include "simulation/events/search.h"

// An event whose time counts from the start of the step.
typedef struct {
    Event event;
    const Suspect *suspect;
    EventAction action;
} Finding;

typedef LIST(Finding) Findings;

typedef struct {
    const Stride *stride;
    Store *store;
    bool may_leave_tracers; // out of the steps; see state/narrowing.h
    Error *error;
    void *context;
    // Collective. The state after a step of only this length from the same start. It may overwrite the stride's
    // last.
    State (*state_after)(void *context, double h);
} Rerun;

// Collective. In the order in which they act.
void timing_find(const Rerun *rerun, const Suspects *suspects, Findings *findings);

// Whether it changes the course of any body that remains, and so must interrupt the step.
static inline bool finding_interrupts(const Finding *finding) {
    const Suspect *suspect = finding->suspect;
    if (finding->action == ACTION_REMOVE || finding->action == ACTION_MERGE)
        return suspect->masses[finding->event.ids[1] == NO_PARTICLE ? 0 : 1] > 0;
    return finding->action != ACTION_RECORD;
}
