// Tersoff's (1988, 1989) bond-order potential, in the general form of LAMMPS's files:
//
//     E    = sum over i and j of f(r_ij) (A exp(-lambda1 r_ij) - b_ij B exp(-lambda2 r_ij)) / 2
//     b_ij = (1 + (beta zeta_ij)^n)^(-1 / 2n)
//     zeta_ij = sum over k of f(r_ik) g(theta_jik) exp((lambda3 (r_ij - r_ik))^m)
//     g    = gamma (1 + c^2 / d^2 - c^2 / (d^2 + (cos theta - cos theta0)^2)),
//
// where f falls as a half sine wave from 1 at R - D to 0 at R + D.
#pragma once

#include "forces/many_body/three_body.h"

// In the order of the file, and then those that follow from them.
enum {
    TERSOFF_M,
    TERSOFF_GAMMA,
    TERSOFF_LAMBDA3,
    TERSOFF_C,
    TERSOFF_D,
    TERSOFF_COSINE,
    TERSOFF_N,
    TERSOFF_BETA,
    TERSOFF_LAMBDA2,
    TERSOFF_B,
    TERSOFF_MIDDLE,
    TERSOFF_HALF_WIDTH,
    TERSOFF_LAMBDA1,
    TERSOFF_A,
    TERSOFF_IN_FILE,
    TERSOFF_STRENGTH = TERSOFF_IN_FILE, // gamma c^2 / d^2
    TERSOFF_PHASE_RATE,                 // pi / 4D
    TERSOFF_ORDER_POWER,                // -1 / 2n
    TERSOFF_PARAMETERS
};

// The exponent in zeta is held within this, at which it is 1e30, as in LAMMPS.
static const double TERSOFF_MOST_EXPONENT = 69.0776;

typedef struct {
    ThreeBody three;
    bool has_lambda3;
} Tersoff;

DECLARE_KERNEL(ChunkKernel, tersoff_forces);
