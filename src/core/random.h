// Random numbers as a pure function of (seed, purpose, id, counter), so that they do not depend on which rank
// or thread asks, or in what order (Philox; Salmon et al. 2011).
#pragma once

#include "core/kernels.h"
#include "core/vec3.h"

#include <stddef.h>
#include <stdint.h>

// Stored runs depend on these values: add to the end only.
typedef enum {
    RANDOM_PLUMMER,
    RANDOM_VELOCITY,
    RANDOM_TYPE,
    RANDOM_LANGEVIN,
    RANDOM_RESCALING,
    RANDOM_PROBE,
    RANDOM_SAMPLE,
    RANDOM_BAROSTAT,
    RANDOM_BELT,
    RANDOM_TANGENT,
} RandomPurpose;

typedef struct {
    uint64_t key[2], counter[4], block[4];
    int left;
} Random;

Random random_stream(int64_t seed, RandomPurpose purpose, int64_t id, int64_t counter);

uint64_t random_bits(Random *random);
double random_uniform(Random *random); // in (0, 1)
double random_normal(Random *random);
Vec3 random_normal_vector(Random *random);
Vec3 random_direction(Random *random);
double random_gamma(Random *random, double shape);

// Three normal deviates for each id, a vector of ids at a time: some ten times faster than streams, from 32
// bits each.
typedef void NormalKernel(int64_t seed, RandomPurpose purpose, int64_t counter, const int64_t *ids,
                          size_t count, Vec3 *normals);
DECLARE_KERNEL(NormalKernel, random_normal_vectors);

// A bijection that scatters its input's bits (the finaliser of SplitMix64), for hashing.
static inline uint64_t mix_bits(uint64_t bits) {
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}
