// Between the elements of a Kepler orbit, and a position and velocity.
#pragma once

#include "core/vec3.h"

static const double DEGREE_OF_ARC = M_PI / 180;

// Angles are in radians. For a hyperbola, a < 0.
typedef struct {
    double a, e, inclination, node, periapsis, mean_anomaly;
} OrbitalElements;

void orbit_to_state(OrbitalElements elements, double mu, Vec3 *position, Vec3 *velocity);

// By the pericentre's distance and the true anomaly, in place of `a` and the mean one, so a parabola will do.
void conic_to_state(OrbitalElements elements, double pericentre, double true_anomaly, double mu, Vec3 *position,
                    Vec3 *velocity);

// Angles are from 0 to 2 pi, but for a hyperbola's mean anomaly. The node of a flat orbit is 0, and so is the
// periapsis of a circle.
OrbitalElements orbit_from_state(double mu, Vec3 position, Vec3 velocity);

// Only a and e, at a small part of the cost.
OrbitalElements orbit_shape(double mu, Vec3 position, Vec3 velocity);
