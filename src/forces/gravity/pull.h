// The kernels that sum gravity body by body. But for the mutual one, each target adds its sources in the order
// given, in a lane of its own, so its result does not depend on which other targets it is computed with.
#pragma once

#include "core/kernels.h"
#include "core/vec3.h"

#include <stddef.h>

typedef struct {
    Vec3 position;
    double gm;
} Body;

typedef struct {
    Vec3 acceleration;
    double depth; // of the potential: the sum of G m / r
} Pull;

static inline Pull pull_add(Pull a, Pull b) {
    return (Pull){vec3_add(a.acceleration, b.acceleration), a.depth + b.depth};
}

typedef struct {
    const Body *first;
    size_t count;
} Bodies;

typedef struct {
    double softening2;
    bool with_depth;
} PullLaw;

// Sets pulls[i] for target i. If the targets are a part of the sources' array, each leaves itself out.
typedef void PullKernel(PullLaw law, Bodies targets, Bodies sources, Pull *pulls);
DECLARE_KERNEL(PullKernel, pull);

// The same bits for a few bodies on each other, without copies: only G m is taken from `bodies`. Returns
// whether all the accelerations are finite.
enum { FEW_BODIES = 24 };
typedef bool FewKernel(double softening2, const Vec3 *positions, Bodies bodies, Vec3 *accelerations);
DECLARE_KERNEL(FewKernel, pull_few);

// Sets the pulls of two separate sets of bodies on each other, computing each pair once.
typedef void MutualKernel(PullLaw law, Bodies first, Bodies second, Pull *on_first, Pull *on_second);
DECLARE_KERNEL(MutualKernel, pull_mutual);

// Scattered sources, of which the first span starts where the targets do. In single precision, positions are
// taken from the first target in units of `length`. `scratch` has room for all the sources and targets as
// Bodies.
typedef struct {
    Bodies targets;
    const Bodies *spans;
    size_t span_count;
    double length, gm;
    void *scratch;
} NearField;

typedef void NearKernel(PullLaw law, const NearField *near, Pull *pulls);
DECLARE_KERNEL(NearKernel, pull_near);
DECLARE_KERNEL(NearKernel, pull_near_single);
