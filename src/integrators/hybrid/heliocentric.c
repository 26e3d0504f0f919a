// With Q and u a body's position and velocity in these coordinates, and M the central mass,
//
//     H = sum of m (u^2 / 2 - G M / Q)  +  (sum of m u)^2 / 2M  +  the rest,
//
// whose parts give the Kepler drift, a jump of every Q by the centre's recoil, and the kick. A step is half a
// kick, half a jump, the drift, and the halves again. The centre of mass moves by itself.
//
// Near the centre the jump is no small disturbance. A tracer there takes its velocity from the centre's
// instead, and has no jump: its kicks are then only tides, which vanish at the centre.
#include "integrators/hybrid/heliocentric.h"

#include "integrators/streams.h"
#include "integrators/symplectic/kepler.h"

#include <string.h>

// The sum of m (vector - origin) over the bodies that orbit the centre, in its mass.
static Vec3 recoil_of(const Lineup *lineup, const Vec3 *vectors, Vec3 origin) {
    Vec3 sum = vec3(0, 0, 0);
    for (size_t b = 0; b < lineup->massive_count; b++)
        if ((int64_t)b != lineup->centre)
            sum = vec3_add_scaled(sum, lineup->gms[b] / lineup->centre_gm, vec3_subtract(vectors[b], origin));
    return sum;
}

typedef struct {
    Vec3 position, velocity;
} Frame;

static void shift_frames(const MapStep *step, Phases phases, Frame usual, Frame of_those_from_centre) {
    const Simd simd = step->system->simd;
    shift_vectors(simd, &(Shift){.from = phases.positions, .to = phases.positions, .offset = usual.position}, 0,
                  step->lineup->count);
    shift_vectors(simd, &(Shift){.from = phases.velocities, .to = phases.velocities, .offset = usual.velocity},
                  0, step->lineup->count);
    FOR_EACH_IN_LIST (uint32_t, body, step->switching->treated) {
        if (step->switching->treatments.items[*body] != FROM_CENTRE)
            continue;
        phases.positions[*body] =
            vec3_add(phases.positions[*body], vec3_subtract(of_those_from_centre.position, usual.position));
        phases.velocities[*body] =
            vec3_add(phases.velocities[*body], vec3_subtract(of_those_from_centre.velocity, usual.velocity));
    }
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
    Vec3 *kicks = LIST_RESERVE(map->kicks, lineup->count), on_centre = vec3(0, 0, 0);
    const KeplerPulls pulls = {.mus = lineup->mus,
                               .positions = phases.positions,
                               .accelerations = accelerations,
                               .origin = centre,
                               .rest = kicks};
    KERNEL_FOR(step->system->simd, kepler_remove_pulls)(&pulls, 0, lineup->count);
    remove_close_pulls(map, step, phases.positions, kicks);
    for (size_t b = 0; !is_fixed && b < lineup->massive_count; b++)
        if ((int64_t)b != lineup->centre)
            on_centre = vec3_add_scaled(on_centre, lineup->gms[b],
                                        pull_towards(vec3_subtract(phases.positions[b], centre), 0));
    if (!is_fixed)
        kicks[lineup->centre] = vec3_subtract(kicks[lineup->centre], on_centre);
    FOR_EACH_IN_LIST (uint32_t, body, step->switching->treated) {
        if (step->switching->treatments.items[*body] == FROM_CENTRE)
            kicks[*body] = vec3_subtract(kicks[*body], on_centre);
        if (switching_is_exact(step->switching, *body))
            kicks[*body] = vec3(0, 0, 0);
    }
    const Advance advance = {.values = (double *)phases.velocities, .h = h, .rate = (const double *)kicks};
    KERNEL_FOR(step->system->simd, stream_advance)(&advance, 0, 3 * lineup->count);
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
    // From the centre, or the rounding of the total would scale a motion of the whole in every step.
    const Vec3 centre = x[lineup->centre], back = vec3_scale(-1, centre), none = vec3(0, 0, 0);
    const Vec3 recoil_before = vec3_scale(1 / total, recoil_of(lineup, v, v[lineup->centre]));
    const Vec3 velocity = vec3_add(v[lineup->centre], recoil_before),
               offset_before = recoil_of(lineup, x, centre);
    shift_frames(step, phases,
                 (Frame){vec3_add_scaled(back, step->h / 2, recoil_before), vec3_scale(-1, velocity)},
                 (Frame){back, vec3_scale(-1, v[lineup->centre])});
    follow_orbits(map, step, phases);

    const Vec3 recoil = recoil_of(lineup, v, none), jump = vec3_scale(step->h / 2, recoil);
    const Vec3 offset = recoil_of(lineup, x, vec3_scale(-1, jump));
    const Frame to_centre = {vec3_add(centre, vec3_add_scaled(vec3_scale(step->h, velocity), 1 / total,
                                                              vec3_subtract(offset_before, offset))),
                             vec3_subtract(velocity, recoil)};
    shift_frames(step, phases, (Frame){vec3_add(to_centre.position, jump), velocity}, to_centre);
    x[lineup->centre] = to_centre.position;
    v[lineup->centre] = to_centre.velocity;
}

void heliocentric_drift(Heliocentric *map, const MapStep *step, Phases phases) {
    if (step->lineup->centre != NO_PARTICLE) {
        drift_about_body(map, step, phases);
        return;
    }
    const Frame there = {.position = step->system->attraction.fixed_centre},
                back = {.position = vec3_scale(-1, there.position)};
    shift_frames(step, phases, back, back);
    follow_orbits(map, step, phases);
    shift_frames(step, phases, there, there);
}

void heliocentric_destroy(Heliocentric *map) {
    close_drift_destroy(&map->close);
    free(map->kicks.items);
    free(map->undrifted.items);
}
