// The influence function of a mesh: the smooth part of 1 / r, as a sum over waves mu = k / (2 alpha),
//
//     G = exp(-mu^2) / mu^2 x the product over the axes of U^2 / (the sum of U^2 over the aliases)^2,
//
// where U is the transform of the spline. That is Hockney and Eastwood's (1988) least error for forces that are
// derivatives of the energy, in the separable form of Ballenegger, Cerda and Holm (2012).
#pragma once

#include "mesh/pencils.h"

typedef struct {
    const Pencils *pencils;
    double *sharpening[3]; // the factor for each index along each axis, padded
    Matrix waves;          // that `values` are for
    void *values;          // as a Convolution has them
} Influence;

Influence influence_create(const Pencils *pencils, int order);
void influence_destroy(Influence *influence);

// Does nothing if the waves are the same as before.
void influence_update(Influence *influence, Matrix waves);

// Takes an Influence, and a range of this rank's waves along x.
DECLARE_KERNEL(RangeWork, influence_fill);
