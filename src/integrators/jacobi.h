// Jacobi coordinates: each body is placed relative to the centre of mass of those inside it, and the heaviest
// body's entry holds the centre of mass of all. Where a fixed mass dominates, every body is placed relative to
// that.
#pragma once

#include "integrators/system.h"

typedef struct {
    Field *inner;      // int32: how many massive bodies are inside this one; 0 marks the heaviest
    size_t count;      // of massive bodies; 0 about a fixed mass
    double *gm_inside; // G times the mass of the first k bodies, for k up to `count`
    double *shares;    // a body's part of the mass up to and with it
    Vec3 *table;
} Jacobi;

// Collective. Orders the bodies by the size of their orbits about the heaviest at the start of the run.
Jacobi jacobi_create(System *system);
void jacobi_destroy(Jacobi *jacobi);

// Collective, and linear: they serve positions, velocities and accelerations. A fixed centre is at `origin`.
void jacobi_from_inertial(const Jacobi *jacobi, const System *system, const Field *inertial, Vec3 origin,
                          Field *out);
void jacobi_to_inertial(const Jacobi *jacobi, const System *system, const Field *relative, Vec3 origin,
                        Field *out);

// G M of the Kepler orbit of particle i; 0 for the centre of mass, which moves in a line.
static inline double jacobi_mu(const Jacobi *jacobi, const System *system, size_t i) {
    if (!jacobi->count)
        return system->attraction.fixed_gm;
    int inner = jacobi->inner->int32s[i];
    return inner ? jacobi->gm_inside[inner + (system->particles->mass->doubles[i] > 0)] : 0;
}
