// Jacobi coordinates: each body is placed relative to the centre of mass of those inside it, and the heaviest
// body's entry holds the centre of mass of all. Where a fixed mass dominates, every body is placed relative to
// that.
#pragma once

#include "integrators/system.h"

typedef struct {
    Field *mu;      // G M of its Kepler orbit; 0 for the centre of mass, which moves in a line
    Field *inner;   // int32: how many massive bodies are inside this one; 0 marks the heaviest
    size_t count;   // of massive bodies; 0 about a fixed mass
    double *shares; // a body's part of the mass up to and with it
    Vec3 *table;
    // This rank's particles, as they were in that arrangement: those with mass, and the ends of the stretches
    // in which
    // all have the same bodies inside.
    LIST(uint32_t) massive, stretch_ends;
    uint64_t arrangement;
} Jacobi;

// Collective. At the start of a run it orders the bodies outwards from the heaviest, by the size of each one's
// orbit about those before it.
Jacobi jacobi_create(System *system);
// Orders and weighs them again, when some have merged, left or been deflected.
void jacobi_arrange(Jacobi *jacobi, System *system);
void jacobi_destroy(Jacobi *jacobi);

// Collective, and linear: they serve positions, velocities and accelerations. A fixed centre is at `origin`.
void jacobi_from_inertial(Jacobi *jacobi, const System *system, const Field *inertial, Vec3 origin, Field *out);
void jacobi_to_inertial(Jacobi *jacobi, const System *system, const Field *relative, Vec3 origin, Field *out);
