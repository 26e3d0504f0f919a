#include "core/memory.h"
#include "core/random.h"

#include <Random123/philox.h>
#include <criterion/criterion.h>

Test(random, vector_kernels_are_philox_with_box_muller) {
    enum { COUNT = 1003 };
    static int64_t ids[COUNT];
    static Vec3 normals[COUNT];
    for (int i = 0; i < COUNT; i++)
        ids[i] = (int64_t)(mix_bits(i) >> 1);
    const uint64_t key = mix_bits(7) + RANDOM_LANGEVIN;
    for (Simd simd = SIMD_PORTABLE; simd <= simd_best(); simd++) {
        KERNEL_FOR(simd, random_normal_vectors)(7, RANDOM_LANGEVIN, (3LL << 32) + 5, ids, COUNT, normals);
        for (int i = 0; i < COUNT; i++) {
            philox4x32_ctr_t counter = {{(uint32_t)ids[i], (uint32_t)(ids[i] >> 32), 5, 3}};
            philox4x32_ctr_t words =
                philox4x32(counter, ((philox4x32_key_t){{(uint32_t)key, (uint32_t)(key >> 32)}}));
            for (int k = 0; k < 3; k++) {
                double radius = sqrt(-2 * log((words.v[k & 2] + 0.5) * 0x1p-32));
                double angle = 2 * M_PI * ((words.v[k | 1] + 0.5) * 0x1p-32 - 0.5);
                cr_assert_float_eq(normals[i].at[k], radius * (k == 1 ? sin(angle) : cos(angle)), 1e-10);
            }
        }
    }
}

Test(random, normal_and_gamma_deviates_have_their_moments) {
    enum { COUNT = 200000 };
    Random random = random_stream(1, RANDOM_PROBE, 0, 0);
    double sums[4] = {0};
    for (int i = 0; i < COUNT; i++) {
        double normal = random_normal(&random), gamma = random_gamma(&random, 0.5);
        sums[0] += pow(normal, 2);
        sums[1] += pow(normal, 4);
        sums[2] += gamma;
        sums[3] += pow(random_gamma(&random, 9) - 9, 2);
    }
    const double expected[] = {1, 3, 0.5, 9};
    for (size_t m = 0; m < COUNT_OF(expected); m++)
        cr_expect_float_eq(sums[m] / COUNT / expected[m], 1, 0.025);
}
