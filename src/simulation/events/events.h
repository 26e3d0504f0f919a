// Steps in which events may happen. One that changes any body's course cuts the step at its own time, and the
// rest follows from there, so the steps stay on their grid. One that is only recorded, or takes a tracer away,
// leaves the step whole, and so changes no other body's bits.
#pragma once

#include "simulation/events/timing.h"
#include "state/owners.h"

// Output that falls within a step.
typedef struct {
    void *context;
    // The next such time, if it comes before that clock; otherwise NaN.
    double (*next_before)(void *context, const Clock *clock);
    // Records it from the simulation's present state and clock, which it leaves as they are.
    bool (*record)(void *context);
} Interludes;

// Starts zeroed, and must not move once opened.
typedef struct {
    Simulation *simulation;
    Rules rules;
    Backup backup; // of the start of a piece of the step
    State first;   // and the positions and velocities there
    bool knows_first;
    double time; // likewise
    Suspects suspects;
    Findings findings;
    bool has_changed_masses; // for the caller to clear
} Events;

// All are collective.

// In each stage, once all the other state has been declared. Closing comes before the stage ends.
void events_open(Events *events, Simulation *simulation);
void events_close(Events *events);

// Takes a step, and returns the clock as it then should be: earlier, if an event has stopped the run.
Clock events_step(Events *events, double h, const Interludes *interludes);
