// Which pairs of bodies are too close for a kick, and which bodies too near the centre for the step.
#pragma once

#include "integrators/hybrid/lineup.h"

// The first has mass, and the lower index.
typedef struct {
    uint32_t first, second;
} ClosePair;

typedef LIST(ClosePair) ClosePairs;

// Starts zeroed but for its settings.
typedef struct {
    double hill_radii;
    bool pairs_need_all_forces; // as gravity is not the only force that is strong between close bodies
    ClosePairs pairs;           // by their second body and then their first, so those with a tracer come last
    LIST(bool) is_exact;        // for each body: it takes the whole step by Gauss-Radau, with all the forces
    size_t exact_count;
    LIST(Bounds) reaches;
} Switching;

// For a new step.
void switching_clear(Switching *switching, const Lineup *lineup);

// Adds what these inertial phases call for. Returns whether that was anything new.
bool switching_extend(Switching *switching, const Lineup *lineup, const System *system, Phases phases,
                      double h);

void switching_destroy(Switching *switching);
