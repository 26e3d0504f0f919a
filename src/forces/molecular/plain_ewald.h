// The waves of an Ewald sum, one by one and without a mesh: the reference that the mesh is checked against.
#pragma once

#include "forces/molecular/charges.h"

typedef struct {
    Vec3 number;         // 2 pi over the wavelength
    double cosine, sine; // the field is number x (cosine sin(k.x) - sine cos(k.x))
} Wave;

// Ends with free(waves.items).
typedef struct {
    double alpha, reach; // of the real-space sum that goes with them
    LIST(Wave) waves;
} PlainEwald;

// Collective. Splits the work evenly for a sample of that size, with errors far below the tolerance.
PlainEwald plain_ewald_create(const Particles *particles, const Vec3 *positions, const Charges *charges,
                              double tolerance, double sample_size, double least_reach);

// The force on a unit charge.
Vec3 plain_ewald_field(const PlainEwald *ewald, Vec3 position);
