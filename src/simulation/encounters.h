// A watch for gravitational encounters that the step is too long to follow, and for moons, which Wisdom and
// Holman's method cannot. Neither need show in the energy, least of all for a tracer. It only warns, once.
#pragma once

#include "simulation/simulation.h"

// Encounters are watched between every particle and these: fixed masses, typed fields and the heaviest bodies.
enum { MOST_WATCHED = 32 };

typedef enum { MISSED_PASSAGE, MOON, TROUBLE_KINDS } Trouble;

// Starts zeroed, and must not move once opened.
typedef struct {
    Simulation *simulation;
    double next_look; // a step
    size_t body_count;
    int64_t body_ids[MOST_WATCHED];
    double lightest_mass; // among them
    Field *look_at;       // the step at which each particle needs its next look
    bool has_warned[TROUBLE_KINDS];
} Encounters;

// All are collective.
void encounters_open(Encounters *encounters, Simulation *simulation);
void encounters_choose_bodies(Encounters *encounters); // again, when masses have changed
void encounters_look(Encounters *encounters);

// At the start and after every step.
static inline void encounters_watch(Encounters *encounters) {
    if ((double)encounters->simulation->schedule.clock.step >= encounters->next_look)
        encounters_look(encounters);
}
