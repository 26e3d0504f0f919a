// A convolution on a mesh that is spread over ranks: transforms along x, y and z, a product with the influence
// function, and the same way back. For each axis the ranks hold pencils, in which its lines are whole, so every
// line gets the same arithmetic on any number of ranks, and transposes only copy.
//
// The ranks form a table, and a transpose stays within a row or a column of it. Few ranks make one column,
// whose pencils are slabs and need one transpose in place of two.
#pragma once

#include "core/kernels.h"
#include "core/matrix.h"
#include "core/threads.h"
#include "mesh/blocks.h"
#include "mesh/fft.h"

// The values along x are real, so only the waves from 0 to size / 2 are kept. Plane 2k of a transformed block
// has the real parts of wave k, and plane 2k + 1 the imaginary ones.
typedef struct {
    const Comm *comm;
    Simd simd;
    bool single;
    int size[3];
    int rows, columns; // of ranks; any others hold nothing
    Block own[3];      // by the axis that is whole
    void *values[3];   // the same array, where no transpose lies between
    Transfer transposes[2];
    Fft along[3], half_of_x;
} Pencils;

// Collective.
void pencils_create(Pencils *pencils, const Comm *comm, Simd simd, bool single, const int size[3]);
void pencils_destroy(Pencils *pencils);

// A rank's part of the mesh before any transform, which is held in values[0].
Block pencils_real_block(const Pencils *pencils, int rank);

static inline size_t pencils_item_size(const Pencils *pencils) {
    return pencils->single ? sizeof(float) : sizeof(double);
}

// The whole number of waves that an index stands for, from -size / 2 on.
static inline int wave_number(int index, int size) {
    return 2 * index < size ? index : index - size;
}

// Of G |Q|^2 / 2 over the waves, and of the same times 2 (1 + 1 / mu^2) mu (x) mu, in LAMMPS's order.
enum { WAVE_ENERGY, WAVE_STRESS, WAVE_SUMS = WAVE_STRESS + 6 };

typedef struct {
    const Pencils *pencils;
    double quantum;        // of the integers that values[0] starts with
    const void *influence; // G, by this rank's waves along x, then z, then y in padded rows
    Matrix waves;          // mu for one wave along each axis
    double energy_unit;
    double (*line_sums)[WAVE_SUMS]; // by x and y; NULL if they are not wanted
    double *mean_wave;              // Q at mu = 0, if this rank has it
} Convolution;

// Collective. Leaves reals in values[0]. Unless they are NULL, `energy` and the six of `virial` gain this
// rank's parts.
void pencils_convolve(Pencils *pencils, Convolution convolution, ExactSum *energy, ExactSum *virial);

// These take a Convolution, and a range of y for the first two and of waves along x for the others.
DECLARE_REAL_KERNEL(RangeWork, transform_x);
DECLARE_REAL_KERNEL(RangeWork, restore_x);
DECLARE_REAL_KERNEL(RangeWork, transform_y);
DECLARE_REAL_KERNEL(RangeWork, restore_y);
DECLARE_REAL_KERNEL(RangeWork, convolve_z);
