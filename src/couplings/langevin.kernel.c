// The step of langevin.h, with one particle in each lane.
#include "couplings/langevin.h"

#include "core/random.h"
#include "core/simd/vector.h"

// Particles whose deviates stay in the first cache. The polymer melt is as fast at 32, and 7% slower at 2048.
enum { NOISE_BATCH = 256 };

// Of the `count` particles from `first` on, as many as a vector holds. `open_axes` is zero along a flat box.
INLINE void stir(const Langevin *langevin, Vec3 open_axes, size_t first, size_t count, const Vec3 *normals) {
    const Thermostat *thermostat = &langevin->thermostat;
    const Particles *particles = thermostat->context->particles;
    const double kept = langevin->kept, variance = (1 - kept * kept) * thermostat->thermal_energy;
    count = count < LANES ? count : LANES;
    unsigned moving = ~0U;
    for (size_t lane = 0; (particles->pinned || particles->sites) && lane < count; lane++)
        moving ^= (unsigned)!particles_is_free(particles, first + lane) << lane;

    vreal mass, before[3], noise[3], after[3];
    v_load_columns(particles->mass->doubles + first, count, 1, &mass);
    v_load_columns(particles->velocity->vectors[first].at, count, 3, before);
    v_load_columns(normals->at, count, 3, noise);
    vreal spread = v_keep(mask_from_bits(moving), v_sqrt(variance / mass));
    for_unrolled (int k = 0; k < 3; k++)
        after[k] = v_fma(spread * open_axes.at[k], noise[k], kept * before[k]);
    if (thermostat->members) {
        unsigned members = 0;
        for (size_t lane = 0; lane < count; lane++)
            members |= (unsigned)group_has(particles, thermostat->members, first + lane) << lane;
        for_unrolled (int k = 0; k < 3; k++)
            after[k] = v_select(mask_from_bits(members), after[k], before[k]);
    }
    v_store_vectors(particles->velocity->vectors[first].at, count, after);

    vreal removed = 0.5 * mass * (v_dot(before, before) - v_dot(after, after));
    double *ledger = langevin->energy_removed->doubles + first;
    if (count == LANES)
        v_store(ledger, v_load(ledger) + removed);
    else
        for (size_t lane = 0; lane < count; lane++)
            ledger[lane] += removed[lane];
}

void KERNEL(langevin_stir)(const void *context, size_t begin, size_t end) {
    const Langevin langevin = *(const Langevin *)context;
    const CouplingContext *run = langevin.thermostat.context;
    const Vec3 open_axes = box_flatten(&run->particles->box, vec3(1, 1, 1));
    NormalKernel *draw = KERNEL(random_normal_vectors);
    Vec3 normals[NOISE_BATCH];
    for (; begin < end; begin += NOISE_BATCH) {
        size_t count = end - begin < NOISE_BATCH ? end - begin : NOISE_BATCH;
        draw(run->seed, RANDOM_LANGEVIN, langevin.thermostat.applications, run->particles->id->int64s + begin,
             count, normals);
        for (size_t n = 0; n < count; n += LANES)
            stir(&langevin, open_axes, begin + n, count - n, normals + n);
    }
}
