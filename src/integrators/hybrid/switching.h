// Which pairs of bodies are too close for a kick, and which bodies too near the centre for the step.
#pragma once

#include "domain/overlaps.h"
#include "integrators/hybrid/lineup.h"

// The first has mass, and the lower index.
typedef struct {
    uint32_t first, second;
} ClosePair;

typedef LIST(ClosePair) ClosePairs;

// How a body takes a step. Each overrides those before it.
typedef enum {
    BY_MAP,
    FROM_CENTRE, // a tracer, with its velocity taken from the centre's, so that it needs no jump
    IN_PAIR,     // a tracer too, but by the map again, as it must jump with the body that it is close to
    EXACTLY,     // by Gauss-Radau, with all the forces
} Treatment;

typedef struct {
    uint32_t body;
    Treatment treatment;
} Call;

// What one state calls for.
typedef struct {
    ClosePairs pairs;
    LIST(Call) bodies;
    // Of that state, as one step's end is usually the next one's start:
    LIST(Vec3) phases;
    double h;
} Calls;

// Starts zeroed but for its settings.
typedef struct {
    double hill_radii;
    bool pairs_need_all_forces; // as gravity is not the only force that is strong between close bodies
    ClosePairs pairs;           // by their second body and then their first, so those with a tracer come last
    LIST(Treatment) treatments; // of each body

    LIST(uint32_t) treated; // those that are not BY_MAP
    size_t exact_count;
    Calls calls;
    LIST(Ball) reaches;
} Switching;

static inline bool switching_is_exact(const Switching *switching, size_t body) {
    return switching->treatments.items[body] == EXACTLY;
}

// For when the masses have changed.
void switching_forget(Switching *switching);

// For a new step.
void switching_clear(Switching *switching, const Lineup *lineup);

// Adds what these inertial phases call for. Returns whether that was anything new.
bool switching_extend(Switching *switching, const Lineup *lineup, const System *system, Phases phases,
                      double h);

void switching_destroy(Switching *switching);
