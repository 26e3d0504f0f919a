// With Q and u a body's position and velocity in these coordinates, and M the central mass,
//
//     H = sum of m (u^2 / 2 - G M / Q)  +  (sum of m u)^2 / 2M  +  the rest,
//
// whose parts give the Kepler drift, a jump of every Q by the centre's recoil, and the kick. A step is half a
// kick, half a jump, the drift, and the halves again. The centre of mass moves by itself.
#include "integrators/hybrid/heliocentric.h"

#include "integrators/symplectic/kepler.h"

#include <string.h>

// The sum of m x vector over the bodies that orbit the centre, in its mass.
static Vec3 recoil_of(const Lineup *lineup, const Vec3 *vectors) {
    Vec3 sum = vec3(0, 0, 0);
    for (size_t b = 0; b < lineup->massive_count; b++)
        if ((int64_t)b != lineup->centre)
            sum = vec3_add_scaled(sum, lineup->gms[b] / lineup->centre_gm, vectors[b]);
    return sum;
}

static void shift_all(const Lineup *lineup, Vec3 *vectors, Vec3 shift) {
    for (size_t b = 0; b < lineup->count; b++)
        vectors[b] = vec3_add(vectors[b], shift);
}

static void remove_close_pulls(const Heliocentric *map, const MapStep *step, const Vec3 *positions,
                               Vec3 *kicks) {
    const double *gms = step->lineup->gms;
    FOR_EACH_IN_LIST (ClosePair, pair, step->switching->pairs) {
        const Vec3 pull =
            pull_towards(vec3_subtract(positions[pair->second], positions[pair->first]), map->close.softening2);
        if (gms[pair->second] > 0)
            kicks[pair->first] = vec3_add_scaled(kicks[pair->first], -gms[pair->second], pull);
        kicks[pair->second] = vec3_add_scaled(kicks[pair->second], gms[pair->first], pull);
    }
}

void heliocentric_kick(Heliocentric *map, const MapStep *step, Phases phases, const Vec3 *accelerations,
                       double h) {
    const Lineup *lineup = step->lineup;
    const bool is_fixed = lineup->centre == NO_PARTICLE;
    const Vec3 centre = is_fixed ? step->system->attraction.fixed_centre : phases.positions[lineup->centre];
    Vec3 *kicks = LIST_RESERVE(map->kicks, lineup->count),
         *offsets = LIST_RESERVE(map->undrifted, lineup->count);
    for (size_t b = 0; b < lineup->count; b++) {
        offsets[b] = vec3_subtract(phases.positions[b], centre);
        kicks[b] = accelerations[b];
    }
    KERNEL_FOR(step->system->simd, kepler_remove_pulls)
    (&(KeplerPulls){.mus = lineup->mus, .positions = offsets, .accelerations = kicks}, 0, lineup->count);
    for (size_t b = 0; !is_fixed && b < lineup->massive_count; b++)
        if ((int64_t)b != lineup->centre)
            kicks[lineup->centre] =
                vec3_add_scaled(kicks[lineup->centre], -lineup->gms[b], pull_towards(offsets[b], 0));
    remove_close_pulls(map, step, phases.positions, kicks);
    for (size_t b = 0; b < lineup->count; b++)
        if (!step->switching->is_exact.items[b])
            phases.velocities[b] = vec3_add_scaled(phases.velocities[b], h, kicks[b]);
}

static void follow_orbits(Heliocentric *map, const MapStep *step, Phases phases) {
    const Lineup *lineup = step->lineup;
    const bool has_pairs = step->switching->pairs.count > 0;
    Vec3 *copies = LIST_RESERVE(map->undrifted, 2 * lineup->count);
    const Phases from = {.positions = copies, .velocities = copies + lineup->count};
    if (has_pairs) {
        memcpy(from.positions, phases.positions, lineup->count * sizeof(Vec3));
        memcpy(from.velocities, phases.velocities, lineup->count * sizeof(Vec3));
    }
    threads_for(lineup->count, KEPLER_GRAIN, KERNEL_FOR(step->system->simd, kepler_drift),
                &(KeplerDrift){.time = step->h,
                               .mus = lineup->mus,
                               .positions = phases.positions,
                               .velocities = phases.velocities});
    if (has_pairs)
        close_drift_run(&map->close, lineup, step->switching, step->system, from, phases, step->time, step->h);
}

static void drift_about_body(Heliocentric *map, const MapStep *step, Phases phases) {
    const Lineup *lineup = step->lineup;
    Vec3 *x = phases.positions, *v = phases.velocities;
    double total = 0; // in central masses
    for (size_t b = 0; b < lineup->massive_count; b++)
        total += lineup->gms[b] / lineup->centre_gm;
    const Vec3 centre = x[lineup->centre],
               velocity = vec3_scale(1 / total, vec3_add(v[lineup->centre], recoil_of(lineup, v)));
    shift_all(lineup, x, vec3_scale(-1, centre));
    shift_all(lineup, v, vec3_scale(-1, velocity));
    const Vec3 offset_before = recoil_of(lineup, x);

    shift_all(lineup, x, vec3_scale(step->h / 2, recoil_of(lineup, v)));
    follow_orbits(map, step, phases);
    const Vec3 recoil = recoil_of(lineup, v);
    shift_all(lineup, x, vec3_scale(step->h / 2, recoil));

    const Vec3 move = vec3_add_scaled(vec3_scale(step->h, velocity), 1 / total,
                                      vec3_subtract(offset_before, recoil_of(lineup, x)));
    x[lineup->centre] = vec3(0, 0, 0);
    v[lineup->centre] = vec3_scale(-1, recoil);
    shift_all(lineup, x, vec3_add(centre, move));
    shift_all(lineup, v, velocity);
}

void heliocentric_drift(Heliocentric *map, const MapStep *step, Phases phases) {
    if (step->lineup->centre != NO_PARTICLE) {
        drift_about_body(map, step, phases);
        return;
    }
    const Vec3 centre = step->system->attraction.fixed_centre;
    shift_all(step->lineup, phases.positions, vec3_scale(-1, centre));
    follow_orbits(map, step, phases);
    shift_all(step->lineup, phases.positions, centre);
}

void heliocentric_destroy(Heliocentric *map) {
    close_drift_destroy(&map->close);
    free(map->kicks.items);
    free(map->undrifted.items);
}
