// The work that a coupling does by straining the box. The potential energy falls by virial : strain, which is
// taken by the trapezoidal rule between the evaluations before and after, as Verlet's kicks take the forces.
#pragma once

#include "couplings/coupling.h"

// Collective. Strains the box and the particles, and books the work against external fields, which have no
// virial.
void cell_strain(const CouplingContext *context, Matrix change);

// Starts zeroed.
typedef struct {
    double removed; // energy, so far
    Matrix pending; // the strain since the last evaluation; zero between steps
} CellWork;

static inline void cell_work_declare(CellWork *work, const CouplingContext *context, const char *owner) {
    static const Saved members[] = {SAVED(CellWork, removed), {0}};
    store_declare_record(&context->particles->store, owner, members, work);
}

static inline void cell_work_begin(CellWork *work, const CouplingContext *context, Matrix strain) {
    work->removed += matrix_dot(context->now->virial, strain) / 2;
    work->pending = strain;
}

static inline void cell_work_finish(CellWork *work, const CouplingContext *context) {
    work->removed += matrix_dot(context->now->virial, work->pending) / 2;
    work->pending = matrix_identity(0);
}
