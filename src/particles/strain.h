// Straining the box, and the particles with it.
#pragma once

#include "core/threads.h"
#include "particles/particles.h"

// Each edge e gains e change, and so does each position, measured from the box's origin. The change, and not
// the whole map, is given so that an axis without strain keeps its bits.
void particles_strain(Particles *particles, Simd simd, Matrix change);

// Likewise the velocities, measured from that of a frame.
void particles_strain_velocities(Particles *particles, Simd simd, Vec3 frame, Matrix change);

// How many sums a kinetic tensor is made from. With one, its trace is spread evenly over the box's axes.
typedef enum { ONLY_TRACE = 1, ONLY_DIAGONAL = 3, WHOLE_TENSOR = 6 } TensorDetail;

// Collective. The sum of m v (x) v in a frame with that velocity.
Matrix particles_kinetic_tensor(const Particles *particles, Simd simd, const Field *velocity, Vec3 frame,
                                TensorDetail detail);

// These take a RangeWork's and a TermSource's context.
typedef struct {
    Vec3 *vectors, fixed;
    Matrix change;
} Straining;
DECLARE_KERNEL(RangeWork, strain_vectors);

typedef struct {
    const double *masses;
    const Vec3 *velocities;
    Vec3 frame;
    TensorDetail detail;
} Motions;
DECLARE_KERNEL(TermSource, kinetic_tensor_terms);
