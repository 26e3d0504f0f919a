// Gravity by the fast multipole method, to a stated rms relative error.
#pragma once

#include "forces/gravity/fmm/tree.h"

typedef struct Fmm Fmm;

// Than direct summation, for these particles.
bool fmm_is_faster(const ForceContext *context, double tolerance);

Fmm *fmm_create(GravitySettings settings, double tolerance, ForceTraits *traits);
void fmm_destroy(Fmm *fmm);

void fmm_accelerate(Fmm *fmm, const Evaluation *evaluation);

// The rms relative error against direct summation, over about a thousand bodies.
double fmm_measure_error(Fmm *fmm, const Evaluation *evaluation);

// Collective. That error, for the pulls on a tree's bodies.
double tree_sample_error(const Tree *tree, const Pull *pulls);
