// The Wisdom-Holman map in democratic heliocentric coordinates (Duncan, Levison and Lee 1998): positions from
// the central body, and velocities from the centre of mass. Unlike Jacobi's, they do not mind orbits that
// cross.
#pragma once

#include "integrators/hybrid/close_drift.h"

// Starts zeroed but for its drift, which close_drift_create makes.
typedef struct {
    CloseDrift close;
    LIST(Vec3) kicks, undrifted;
} Heliocentric;

// What one step is taken with.
typedef struct {
    System *system;
    const Lineup *lineup;
    const Switching *switching;
    double time, h;
} MapStep;

// Both take and leave inertial phases.

// By the accelerations, less the pulls that the drift has; but not those of bodies that are exact.
void heliocentric_kick(Heliocentric *map, const MapStep *step, Phases phases, const Vec3 *accelerations,
                       double h);

// All that lies between the two kicks of a step.
void heliocentric_drift(Heliocentric *map, const MapStep *step, Phases phases);

void heliocentric_destroy(Heliocentric *map);
