// How far a Gauss-Radau step has converged, and how long it should have been. All are collective.
#pragma once

#include "integrators/adaptive/radau_streams.h"
#include "integrators/system.h"

// What the last sweep changed, as a part of the acceleration. Infinite if it met a failure.
double radau_last_change(const System *system, const RadauStreams *streams);

#define NO_CULPRIT SIZE_MAX

typedef struct {
    double scale;   // that the step may be multiplied by
    size_t culprit; // the particle or variable that sets it, if this rank has that
} StepVerdict;

// `reference` is the size of a step that is usual for the system.
StepVerdict radau_judge(const System *system, const RadauStreams *streams, double tolerance, double time,
                        double reference);

// Names the culprit, and the mass that pulls hardest on it.
Stall radau_blame(const System *system, StepVerdict verdict, double time);

// Whether a jump or a kink in the force is what limited the step.
bool radau_met_jump(const System *system, const RadauStreams *streams, StepVerdict verdict);
