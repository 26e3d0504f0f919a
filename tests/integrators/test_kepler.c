#include "core/memory.h"
#include "core/random.h"
#include "integrators/symplectic/kepler.h"
#include "sources/orbital_elements.h"

#include <criterion/criterion.h>
#include <string.h>

enum { COUNT = 1001 };

typedef struct {
    double mus[COUNT];
    Vec3 x[COUNT], v[COUNT], carries[2][COUNT];
} Swarm;

static void drift(Simd simd, Swarm *swarm, size_t first, size_t count, double time) {
    const KeplerDrift orbits = {.time = time,
                                .mus = swarm->mus,
                                .positions = swarm->x,
                                .velocities = swarm->v,
                                .position_carries = swarm->carries[0],
                                .velocity_carries = swarm->carries[1]};
    KERNEL_FOR(simd, kepler_drift)(&orbits, first, first + count);
}

// From circles through near parabolas to e = 1000, with periods from far below the time to far above it.
static void draw(Swarm *swarm, Vec3 *expected, double time) {
    *swarm = (Swarm){0};
    for (int i = 0; i < COUNT; i++) {
        Random random = random_stream(3, RANDOM_PROBE, i, 0);
        double gap = pow(10, -4 * random_uniform(&random)), e = i % 3 == 0 ? 1 - gap
                                                                : i % 3 == 1
                                                                    ? 1 + gap
                                                                    : 1 / sqrt(gap * gap * sqrt(gap) + 1e-6);
        double size = pow(10, 3 * random_uniform(&random) - 1),
               mu = swarm->mus[i] = 0.5 + random_uniform(&random);
        OrbitalElements elements = {e < 1 ? size : -size, e, 1, 2, 3, 3 * random_normal(&random)};
        orbit_to_state(elements, mu, &swarm->x[i], &swarm->v[i]);
        elements.mean_anomaly += time * sqrt(mu / (size * size * size));
        orbit_to_state(elements, mu, &expected[i], &(Vec3){0});
    }
}

Test(kepler, every_kernel_agrees_with_keplers_equation_and_lanes_are_independent) {
    static Swarm together, apart;
    static Vec3 expected[COUNT];
    const double times[] = {1e-3, -0.7, 30};
    for (Simd simd = SIMD_PORTABLE; simd <= simd_best(); simd++) {
        for (size_t t = 0; t < COUNT_OF(times); t++) {
            draw(&together, expected, times[t]);
            apart = together;
            drift(simd, &together, 0, COUNT, times[t]);
            for (size_t i = 0; i < COUNT; i++) {
                drift(simd, &apart, i, 1, times[t]);
                cr_assert_eq(vec3_norm(vec3_subtract(apart.x[i], together.x[i])), 0);
                cr_assert_lt(vec3_norm(vec3_subtract(together.x[i], expected[i])),
                             1e-9 * vec3_norm(expected[i]), "orbit %zu", i);
            }
        }
    }
}
