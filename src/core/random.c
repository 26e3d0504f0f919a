#include "core/random.h"

#include <Random123/philox.h>
#include <string.h>

Random random_stream(int64_t seed, RandomPurpose purpose, int64_t id, int64_t counter) {
    return (Random){.key = {(uint64_t)seed, purpose}, .counter = {(uint64_t)id, (uint64_t)counter}};
}

uint64_t random_bits(Random *random) {
    if (!random->left) {
        philox4x64_ctr_t counter = {{random->counter[0], random->counter[1], random->counter[2]++}};
        philox4x64_ctr_t block = philox4x64(counter, ((philox4x64_key_t){{random->key[0], random->key[1]}}));
        memcpy(random->block, block.v, sizeof random->block);
        random->left = 4;
    }
    return random->block[--random->left];
}

double random_uniform(Random *random) {
    return ((double)(int64_t)(random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

// Leva's ratio of uniforms (ACM TOMS 18, 1992), whose quadratic bounds spare the logarithm 99 times in 100.
double random_normal(Random *random) {
    for (;;) {
        double u = random_uniform(random), v = 1.7156 * (random_uniform(random) - 0.5);
        double x = u - 0.449871, y = fabs(v) + 0.386595;
        double q = x * x + y * (0.196 * y - 0.25472 * x);
        if (q < 0.27597 || (q < 0.27846 && v * v < -4 * u * u * log(u)))
            return v / u;
    }
}

Vec3 random_normal_vector(Random *random) {
    Vec3 vector;
    for (int k = 0; k < 3; k++)
        vector.at[k] = random_normal(random);
    return vector;
}

Vec3 random_direction(Random *random) {
    Vec3 vector = random_normal_vector(random);
    return vec3_scale(1 / vec3_norm(vector), vector);
}

// Marsaglia and Tsang (ACM TOMS 26, 2000).
double random_gamma(Random *random, double shape) {
    if (shape <= 0)
        return 0;
    double factor = shape < 1 ? pow(random_uniform(random), 1 / shape) : 1;
    double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    for (;;) {
        double x = random_normal(random), root = 1 + x / sqrt(9 * d), v = root * root * root;
        if (v > 0 && log(random_uniform(random)) < x * x / 2 + d * (1 - v + log(v)))
            return factor * d * v;
    }
}
