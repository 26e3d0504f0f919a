// P2P: the kernels that sum gravity body by body, with Plummer's softening:
//
//     a_i = sum of G m_j (x_j - x_i) / s^3,   depth_i = sum of G m_j / s,   s^2 = |x_j - x_i|^2 + softening^2.
//
// The depth is taken as s^2 x G m / s^3, which needs no second root. But for the mutual kernel, each target
// adds its sources in the order given, in a lane of its own, so its result does not depend on which other
// targets it is computed with.
#pragma once

#include "core/kernels.h"
#include "forces/gravity/bodies.h"

// Sets pulls[i] for target i. If the targets are a part of the sources' array, each leaves itself out.
typedef void P2pKernel(PullLaw law, Bodies targets, Bodies sources, Pull *pulls);
DECLARE_KERNEL(P2pKernel, p2p);

// The same bits for a few bodies on each other, without copies: only G m is taken from `bodies`. Returns
// whether all the accelerations are finite.
enum { FEW_BODIES = 24 }; // at which it still saves 14%
typedef bool FewKernel(double softening2, const Vec3 *positions, Bodies bodies, Vec3 *accelerations);
DECLARE_KERNEL(FewKernel, p2p_few);

// Sets the pulls of two separate sets of bodies on each other, computing each pair once.
typedef void MutualKernel(PullLaw law, Bodies first, Bodies second, Pull *on_first, Pull *on_second);
DECLARE_KERNEL(MutualKernel, p2p_mutual);

// Scattered sources, of which the first span starts where the targets do. In single precision, positions are
// taken from the first target in units of `length`. `scratch` has room for all the sources and targets as
// Bodies.
typedef struct {
    Bodies targets;
    const Bodies *spans;
    size_t span_count;
    double length, gm;
    void *scratch;
} NearSources;

typedef void NearKernel(PullLaw law, const NearSources *near, Pull *pulls);
DECLARE_REAL_KERNEL(NearKernel, p2p_near);
