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
    double h; // 0 for an instant, at which the suspects are all for whom a recording rule holds
} Stride;

// Collective. Gives every rank them all, in an order that the ranks do not affect.
void search_for_suspects(const Stride *stride, Suspects *suspects);

// Drops those that are also in `earlier`.
void suspects_keep_new(Suspects *suspects, const Suspects *earlier);
