// The constants of the Gauss-Radau step. With s from 0 to 1 along it, the acceleration is Newton's polynomial
//
//     a(s) = sum of g_k N_k(s),   N_k(s) = (s - c_0) ... (s - c_(k-1)),
//
// through its values at the eight nodes c_n of Radau's quadrature, of which c_0 = 0.
#pragma once

enum { RADAU_TERMS = 8, RADAU_END = RADAU_TERMS };

// Of each g_k in an integral. The largest terms' weights keep what rounding took from them: without that the
// outer planets' energy drifts by 1e-20 a step.
enum { FINE_TERMS = 3 };
typedef struct {
    double of[RADAU_TERMS], remainders[FINE_TERMS];
} RadauWeights;

typedef struct {
    double nodes[RADAU_TERMS + 1]; // and the end of the step, at RADAU_END
    // At each of those: N_k, and its first and second integrals.
    double basis[RADAU_TERMS + 1][RADAU_TERMS];
    RadauWeights once[RADAU_TERMS + 1], twice[RADAU_TERMS + 1];
    // Row j turns the g_k into the coefficient of (s - 1)^j, and the coefficients of s^k into g_j.
    double to_powers_at_end[RADAU_TERMS][RADAU_TERMS], from_powers[RADAU_TERMS][RADAU_TERMS];
    // Row j turns the g_k into the amplitude of Legendre's polynomial P_j over the step.
    double to_legendre[RADAU_TERMS][RADAU_TERMS];
} RadauTables;

void radau_tables_fill(RadauTables *tables);
