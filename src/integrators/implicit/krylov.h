// Linear solvers that need only products of a matrix with vectors, so no matrix is ever formed.
#pragma once

#include "integrators/vectors.h"

enum { MOST_STAGES = 3, BASIS_SIZE = 30 };

// Below this, numbers lose digits to underflow, and no relative tolerance can be met.
#define NEGLIGIBLE 1e-290

// One vector of the system for each stage of a method.
typedef struct {
    int count;
    Field *stage[MOST_STAGES];
} Stack;

Stack stack_create(System *system, int count, const char *name, int index);
double stack_norm(const System *system, Stack stack);
void stack_scale(const System *system, Stack stack, double factor);
void stack_combine(const System *system, Stack out, double a, Stack first, double b, Stack second);

typedef struct {
    System *system;
    void *context;
    void (*multiply)(void *context, Stack vector, Stack out);
    // In the inner product of the masses, and for one stage only.
    bool symmetric;
    void (*precondition)(void *context, const Field *residual, Field *out); // optional; for the symmetric case
} Operator;

// Arnoldi's process: given an orthonormal basis[0 .. j], makes basis[j + 1] from the matrix times basis[j], and
// sets column[0 .. j + 1] of the Hessenberg matrix. Its last entry is zero if the space is exhausted.
void arnoldi_extend(const Operator *matrix, Stack *basis, int j, double *column);

typedef struct {
    double residual; // relative to the right-hand side
    int64_t iterations;
} Solution;

// Improves `x` until the residual is `tolerance` of the right-hand side, which it normalises.
// Conjugate gradients serve a symmetric
// matrix for as long as it proves positive; restarted GMRES serves all others.
Solution krylov_solve(const Operator *matrix, Stack right, Stack x, double tolerance, int64_t most_iterations);
