// Gravity by the fast multipole method, to a stated rms relative error.
#pragma once

#include "forces/gravity/fmm/tree.h"

typedef struct Fmm Fmm;

// To direct summation: where it is faster, or where the run began with it.
bool fmm_is_preferred(const ForceContext *context, double tolerance);

Fmm *fmm_create(GravitySettings settings, double tolerance, ForceTraits *traits);
void fmm_destroy(Fmm *fmm);

void fmm_accelerate(Fmm *fmm, const Evaluation *evaluation);

// As ForceType.tune. It is never looser than it was created.
bool fmm_tune(Fmm *fmm, int halvings);
