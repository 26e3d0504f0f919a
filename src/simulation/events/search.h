// Finds the bodies and pairs to which something may have happened in a step, from its two ends.
#pragma once

#include "simulation/events/rules.h"

typedef LIST(Suspect) Suspects;

typedef struct {
    const Particles *particles;
    Simd simd;
    const Rules *rules;
    const Court *court;
    State first, last;
    double h;
} Stride;

// Collective. Gives every rank them all, in an order that the ranks do not affect.
void search_for_suspects(const Stride *stride, Suspects *suspects);

// Whether the event is due at once, because it holds and has yet to act. One that only records waits for a
// change.
static inline bool suspect_is_overdue(const Court *court, const Suspect *suspect, Instant first) {
    return court->rules[suspect->rule].input->action != ACTION_RECORD && rule_holds(court, suspect, first);
}
