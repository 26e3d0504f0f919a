// Stillinger and Weber's (1985) potential. With x = 1 / (r - a sigma) within the cutoff a sigma,
//
//     E = sum over pairs of A epsilon (B (sigma / r)^p - (sigma / r)^q) exp(sigma x)
//       + sum over angles jik of lambda epsilon (cos theta - cos theta0)^2 exp(gamma sigma (x_ij + x_ik)).
//
// Where a file's entries ijk and ikj differ, or ijj and jii, LAMMPS takes whichever the order of its atoms
// brings. Here it is their mean.
#pragma once

#include "forces/many_body/three_body.h"

// In the order of the file, and then those that follow from them.
enum {
    SW_EPSILON,
    SW_SIGMA,
    SW_A_CUTOFF,
    SW_LAMBDA,
    SW_GAMMA,
    SW_COSINE,
    SW_A,
    SW_B,
    SW_P,
    SW_Q,
    SW_TOLERANCE,
    SW_IN_FILE,
    SW_CUTOFF = SW_IN_FILE,
    SW_STIFFNESS,
    SW_MEAN_COSINE,
    SW_PARAMETERS
};

typedef struct {
    ThreeBody three;
    bool has_usual_powers; // p = 4 and q = 0 throughout
} StillingerWeber;

DECLARE_KERNEL(ChunkKernel, stillinger_weber_forces);
