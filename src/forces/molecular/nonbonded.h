// Coulomb's law and a topology's wells, between all pairs but those that are excluded. It is a sum of
//
//     the near field   the wells, and in a periodic box the real-space sum
//     the far field    the mesh; or in open space all pairs of charges, by gravity's solvers
//     less what the far field has of the excluded pairs.
#pragma once

#include "forces/gravity/direct.h"
#include "forces/gravity/fmm/fmm.h"
#include "forces/molecular/ewald.h"
#include "forces/molecular/near_field.h"
#include "forces/molecular/term_forces.h"

typedef enum { COULOMB_AUTO, COULOMB_DIRECT, COULOMB_FMM, COULOMB_PME } CoulombSolver;
extern const char *const coulomb_solver_names[];

// A force's struct starts with this.
typedef struct {
    CoulombSolver solver;
    double cutoff, tolerance;
    // The force sets these before nonbonded_create:
    const Topology *topology; // NULL for charges alone
    const Roles *exclusions;
    Taper taper;
    int coulomb_term; // among the force's energies; that of the wells is 0
    void (*accelerate)(void *self, const Request *request);

    const ForceContext *context;
    Charges charges;
    double spacing;   // of the particles at the start
    bool prefers_fmm; // to direct summation, as judged then
    bool has_near_field, has_mesh;
    NearField near;
    Ewald ewald;
    DirectSolver direct;
    Fmm *fmm;
    TermForces excluded;
    Field *force, *pull; // scratch
} Nonbonded;

#define NONBONDED_OPTIONS                                                                                      \
    OPTION(Nonbonded, solver, "auto",                                                                          \
           "auto takes pme in a periodic box, and otherwise the faster of the others",                         \
           .choices = coulomb_solver_names),                                                                   \
        OPTION(Nonbonded, tolerance, "0.0001",                                                                 \
               "rms force error, as a part of that between two typical charges at their mean spacing",         \
               BETWEEN(1e-9, 1e-3))

// All of these are collective.
bool nonbonded_create(Nonbonded *nonbonded, const ForceContext *context, const Value *given,
                      ForceTraits *traits, Error *error);

// Sets `force`. False if the positions are out of range.
bool nonbonded_evaluate(Nonbonded *nonbonded, const Request *request);

// Turns `force` into the request's accelerations.
void nonbonded_finish(const Nonbonded *nonbonded, const Request *request);

// For a force's table.
void nonbonded_differentiate(void *self, const Request *request, const Direction *direction);
void nonbonded_add_frequencies(void *self, const Request *request, ExactSum *sum);
double nonbonded_measure_error(void *self, const Request *request, int sample_size);
bool nonbonded_tune(void *self, int halvings);
void nonbonded_destroy(void *self);

#define NONBONDED_FUNCTIONS                                                                                    \
    .differentiate = nonbonded_differentiate, .add_frequencies = nonbonded_add_frequencies,                    \
    .tune = nonbonded_tune
