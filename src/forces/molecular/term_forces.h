// The forces of a topology's terms. A term is computed once, by the rank of its leader, into a slot for each of
// its atoms. Every atom then adds up its slots in an order that the ids alone decide. So the bits do not depend
// on the ranks, and no scale of force has to be guessed, as it would for sums of integers.
#pragma once

#include "core/threads.h"
#include "forces/request.h"
#include "particles/topology/linked_terms.h"

typedef struct {
    const Particles *particles;
    LinkedTerms terms;
    double *charges; // of each linked atom
    int32_t *types;
    Vec3 *slots;              // those of this rank's terms, and then those that other ranks send
    uint32_t *remote_slots;   // which go to other ranks
    uint32_t *starts, *order; // local atom i has the slots order[starts[i]] up to order[starts[i + 1]]
} TermForces;

// Takes those of the kinds that the roles have. If there are none, terms.kinds is zero and it must not be used.
TermForces term_forces_create(const Particles *particles, const Roles *roles, TermKinds kinds);
void term_forces_destroy(TermForces *forces);

// One evaluation.
typedef struct {
    TermForces *forces;
    const Request *request;
    LinkedVectors positions;
    NearImages images;
    const void *constants; // of the laws
} TermPass;

// Collective.
TermPass term_pass_begin(TermForces *forces, const Request *request, const void *constants);

// Each kind must be either computed or skipped. Given `sums`, and a request that wants any, the first fills
// them and adds the virial.
enum { TERM_ENERGY, TERM_COULOMB, TERM_VIRIAL, TERM_SUMS = TERM_VIRIAL + TENSOR_COMPONENTS };
void term_pass_compute(const TermPass *pass, TermKind kind, TermSource *sweep, ExactSum sums[TERM_SUMS]);
void term_pass_skip(const TermPass *pass, TermKind kind);

// Collective. Adds the slots to the forces.
void term_pass_finish(TermPass *pass, Vec3 *forces);

// What a law is given, and what it fills in.
typedef struct {
    const TermPass *pass;
    const double *parameters;
    const uint32_t *atoms;   // indices of the links
    Vec3 x[MOST_TERM_ATOMS]; // from the first atom; the virial takes them as the law leaves them
    Vec3 *f;
    double energy, coulomb;
} TermState;

typedef void TermLaw(TermState *term);

static inline __attribute__((always_inline)) void sweep_terms(const TermPass *pass, TermKind kind, TermLaw *law,
                                                              size_t begin, size_t end,
                                                              double sums[][TERM_BATCH]) {
    const LinkedTerms *terms = &pass->forces->terms;
    const int count = TERM_SHAPES[kind].atoms;
    for (size_t t = begin; t < end; t++) {
        const size_t slot = linked_term_slot(terms, kind, t);
        TermState term;
        term.pass = pass;
        term.parameters = terms->parameters[terms->of[kind].first + t];
        term.atoms = terms->links.index + slot;
        term.f = pass->forces->slots + slot;
        term.energy = term.coulomb = 0;
        term_offsets(&pass->images, &pass->positions, term.atoms, count, term.x);
        law(&term);
        if (!sums)
            continue;
        sums[TERM_ENERGY][t - begin] = term.energy;
        sums[TERM_COULOMB][t - begin] = term.coulomb;
        for (int c = 0; c < TENSOR_COMPONENTS; c++) {
            const int a = TENSOR_AXES[c][0], b = TENSOR_AXES[c][1];
            double moment = 0;
            for (int n = count > 1; n < count; n++)
                moment += term.x[n].at[a] * term.f[n].at[b] + term.x[n].at[b] * term.f[n].at[a];
            sums[TERM_VIRIAL + c][t - begin] = moment / 2;
        }
    }
}

// A TermSource for a TermPass, whose sums may be NULL, with the law inlined.
#define DEFINE_SWEEP(name, kind, law)                                                                          \
    static void name(const void *pass, size_t begin, size_t end, double sums[][TERM_BATCH]) {                  \
        sweep_terms(pass, kind, law, begin, end, sums);                                                        \
    }

// For a force of f_over_r x separation between two atoms.
static inline void term_set_central(TermState *term, double f_over_r) {
    term->f[1] = vec3_scale(f_over_r, term->x[1]);
    term->f[0] = vec3_scale(-1, term->f[1]);
}
