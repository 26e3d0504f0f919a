// Everhart's (1985) Gauss-Radau method of order 15 for x'' = a(t, x, v), with the care for rounding of Rein and
// Spiegel (2015). It is the whole of gauss_radau, and the part of hybrid that follows encounters.
#pragma once

#include "integrators/adaptive/radau_streams.h"
#include "integrators/system.h"

typedef struct {
    double tolerance;   // sets the step; see radau_control.c
    double convergence; // the part of the acceleration that the iteration may leave wrong
} RadauAccuracy;

// Must not move once created.
typedef struct {
    System *system;
    RadauAccuracy accuracy;
    RadauStreams streams;
    // Sizes, which are zero when it knows nothing of the motion:
    double next_step, longest_step;
    double last_step; // that the terms are of, with its sign
    int64_t jumps;    // steps that have met one, since the last that was long
} Radau;

// With an owner, what it learns from one step for the next is saved state.
void radau_create(Radau *radau, System *system, RadauAccuracy accuracy, const char *owner);

// For a system whose state has been replaced.
void radau_forget(Radau *radau);

// The rest are collective.

// The size of the next step, which is first sought by trials from `cap` down.
double radau_next_step(Radau *radau, double time, double cap);

// In as many steps as that takes. If they shrink without end or stay far too short, it sets the system's error
// and `stall`.
void radau_advance(Radau *radau, double time, double h);
