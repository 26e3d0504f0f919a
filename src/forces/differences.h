// Derivatives of a force, by central differences of the force itself. They cost two evaluations, where exact
// ones would cost hundreds. Both are collective.
#pragma once

#include "forces/request.h"
#include "particles/particles.h"

// A move must be this many steps of the grid, which may be the coarse one of another force.
static const double LEAST_MOVE_IN_STEPS = 1e3;

// Of a length or speed on which a smooth force changes: the difference is then good to about its square.
static const double DIFFERENCE_STEP = 1e-5;

typedef struct {
    void (*accelerate)(void *self, const Request *request);
    void *self;
    Particles *particles;
    double move, boost; // the largest changes of any position and velocity; no boost if the force takes none
} Differences;

void differences_differentiate(Differences differences, const Request *request, const Direction *direction);
void differences_add_frequencies(Differences differences, const Request *request, ExactSum *sum);
