// P2P: the kernels that sum gravity body by body, with Plummer's softening:
//
//     a_i = sum of G m_j (x_j - x_i) / s^3,   depth_i = sum of G m_j / s,   s^2 = |x_j - x_i|^2 + softening^2.
//
// The depth is taken as s^2 x G m / s^3, which needs no second root. But for the mutual kernel, each target
// adds its sources in the order given, in a lane of its own, so its result does not depend on which other
// targets it is computed with.
#pragma once

#include "core/kernels.h"
#include "core/threads.h"
#include "forces/gravity/bodies.h"

// Sets pulls[i] for target i. If the targets are a part of the sources' array, each leaves itself out.
typedef void P2pKernel(PullLaw law, Bodies targets, Bodies sources, Pull *pulls);
DECLARE_KERNEL(P2pKernel, p2p);

// The same bits without copies, for a few sources that come first among the positions: only G m is taken from
// `sources`. With remainders, which any number of sources may have, separations are good to their own last
// digit, however far from the origin.
enum { FEW_BODIES = 24 }; // at which it still saves 14%
typedef struct {
    double softening2;
    Bodies sources;
    const Vec3 *positions, *remainders;
    Vec3 *accelerations;
    size_t first_target; // that the range counts from, if there are remainders
    bool *is_singular;   // is set if any of those is not finite
} PullsInPlace;
DECLARE_KERNEL(RangeWork, p2p_in_place);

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
