// The symplectic corrector of Wisdom, Holman and Touma (1996): kicks along the Kepler orbits, before and after
// the present, that turn the real state into the one for the map to step. The same kicks, negated, turn it
// back.
#pragma once

enum { HIGHEST_CORRECTOR = 17, MOST_CORRECTOR_KICKS = 2 * (HIGHEST_CORRECTOR - 1) };

// Both in steps.
typedef struct {
    double time, impulse;
} CorrectorKick;

typedef struct {
    CorrectorKick kicks[MOST_CORRECTOR_KICKS];
    int count;
} Corrector;

// The order is odd and at least 3, or 0 for no kicks.
Corrector corrector_of_order(int order);
