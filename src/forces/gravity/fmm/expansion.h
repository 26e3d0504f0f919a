// Cartesian Taylor expansions of the softened potential about centres of mass (Dehnen 2002). For multi-indices
// n and m, and with D the derivatives of g = (r^2 + softening^2)^(-1/2), the operators of the method are
//
//     P2M  M_m = sum of G mass (-y)^m / m!            for bodies at y from the cell's centre
//     M2M  parent M_(n+m) += M_n (-s)^m / m!          for a child at s from its parent
//     M2L  L_n += sum of M_m D^(n+m) g                at the separation of the two centres
//     L2L  child L_n = sum of L_(n+m) s^m / m!
//     L2P  a = gradient of the sum of L_n y^n / n!
//
// Only terms with |n| + |m| <= order are kept, which treats source and target alike and so conserves momentum.
// Spherical harmonics would need fewer terms, but cannot expand a softened kernel, which is not harmonic.
#pragma once

#include "forces/gravity/p2p.h"

#include <stdint.h>

enum {
    LOWEST_ORDER = 4,
    HIGHEST_ORDER = 9,
    MOST_TERMS = (HIGHEST_ORDER + 1) * (HIGHEST_ORDER + 2) * (HIGHEST_ORDER + 3) / 6,
    MOST_SLOTS = (HIGHEST_ORDER + 1) * (HIGHEST_ORDER + 1) * (HIGHEST_ORDER + 1),
};

static inline int terms_up_to(int degree) {
    return (degree + 1) * (degree + 2) * (degree + 3) / 6;
}

// The first axis on which a term has an exponent, given those on x and y.
static inline int leading_axis(int x, int y) {
    if (x > 0)
        return 0;
    return y > 0 ? 1 : 2;
}

// Terms are in order of degree. A term's slot is its place in a cube of exponents, so slot(n + m) = slot(n) +
// slot(m).
typedef struct {
    int degree, slot;
    int axis, lower;         // the term is `lower` times the coordinate on `axis`
    double inverse_exponent; // on that axis
} Monomial;

typedef struct {
    int order;
    int moment_count, local_count; // terms up to order - 1, and up to order
    bool has_dipoles;              // which vanish about a centre of mass, but not among charges
    double softening2;
    double length; // a power of two, of about the size of the system
    Monomial terms[MOST_TERMS];
    int term_at[MOST_SLOTS];
} Expansion;

void expansion_prepare(Expansion *expansion, int order, double softening2);

// M2M. Adds a child's moments to its parent's; `offset` is the child's centre less the parent's.
void expansion_m2m(const Expansion *expansion, const double *child, Vec3 offset, double *parent);
// L2L. Sets a child's local expansion from its parent's.
void expansion_l2l(const Expansion *expansion, const double *parent, Vec3 offset, double *child);

// P2M. Sets the moments of bodies about a centre.
typedef void P2mKernel(const Expansion *expansion, Bodies bodies, Vec3 centre, double *moments);
DECLARE_KERNEL(P2mKernel, expansion_p2m);

// The listed sources. Source c has its centre at centres[c x centre_stride]. Without moments they are single
// bodies, whose G m follows their position.
typedef struct {
    const uint32_t *cells;
    size_t count;
    const double *centres, *moments;
    size_t centre_stride;
} FarSources;

// M2L. Adds far cells to the local expansion about a centre.
typedef void M2lKernel(const Expansion *expansion, const FarSources *far, Vec3 centre, bool with_potential,
                       double *local);
DECLARE_KERNEL(M2lKernel, expansion_m2l);

// L2P. Adds the pull of a local expansion on bodies.
typedef void L2pKernel(const Expansion *expansion, const double *local, Vec3 centre, Bodies bodies,
                       bool with_potential, Pull *pulls);
DECLARE_KERNEL(L2pKernel, expansion_l2p);
