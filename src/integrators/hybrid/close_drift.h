// The drift of bodies that are close to each other: their Kepler orbits together with the pulls of the close
// pairs, by Gauss-Radau. Each set that such pairs join is integrated apart. A tracer takes copies of the sets
// that it is near along with it.
#pragma once

#include "integrators/adaptive/radau.h"
#include "integrators/hybrid/switching.h"

// A tracer's drift, kept as a step is often taken again for some other tracer's sake. Within a step pairs
// are only added, so their numbers tell whether they are the same.
typedef struct {
    uint32_t tracer;
    size_t massive_pairs, own_pairs;
    Vec3 from[2], to[2];
} TracerDrift;
typedef LIST(TracerDrift) TracerDrifts;

// Must not move once created.
typedef struct {
    System system; // of one set at a time; first, so that its forces can find the rest
    Comm alone;
    Particles members;
    Radau radau;
    double centre_gm, softening2;
    LIST(uint32_t) bodies; // that the members are
    ClosePairs pairs;      // of members
    // For each massive body: another of its set, leading to one that stands for it; that one's last pair; and
    // its place among the members. For each pair, the one before it in its set.
    LIST(uint32_t) parents, last_pairs, places, earlier_pairs;
    TracerDrifts drifts, earlier_drifts; // in this try at the step and in the last, in order of tracer
} CloseDrift;

void close_drift_create(CloseDrift *drift, const System *system, RadauAccuracy accuracy);
void close_drift_destroy(CloseDrift *drift);

static inline void close_drift_begin_step(CloseDrift *drift) {
    drift->drifts.count = 0;
}

// Sets `to` for the bodies of the pairs, but for tracers that are exact. Positions are from the centre.
void close_drift_run(CloseDrift *drift, const Lineup *lineup, const Switching *switching, System *whole,
                     Phases from, Phases to, double time, double h);

// The pull on the first of a pair, for each unit of G m in the second.
static inline Vec3 pull_towards(Vec3 apart, double softening2) {
    const double r2 = vec3_dot(apart, apart) + softening2;
    return vec3_scale(1 / (r2 * sqrt(r2)), apart);
}
