#include "integrators/hybrid/close_drift.h"

#include <string.h>

#define NONE UINT32_MAX

// The members' masses are G m.
static void evaluate(System *system, Request *request) {
    const CloseDrift *drift = (CloseDrift *)system;
    const Vec3 *x = request->at.position->vectors, *fine = request->remainder->vectors;
    const double *gms = drift->members.mass->doubles;
    Vec3 *out = request->out->vectors;
    for (size_t m = 0; m < drift->bodies.count; m++)
        out[m] = vec3_scale(-drift->centre_gm, pull_towards(x[m], 0));
    FOR_EACH_IN_LIST (ClosePair, pair, drift->pairs) {
        const uint32_t a = pair->first, b = pair->second;
        const Vec3 pull = pull_towards(vec3_add(vec3_subtract(x[b], x[a]), vec3_subtract(fine[b], fine[a])),
                                       drift->softening2);
        out[a] = vec3_add_scaled(out[a], gms[b], pull);
        out[b] = vec3_add_scaled(out[b], -gms[a], pull);
    }
}

void close_drift_create(CloseDrift *drift, const System *system, RadauAccuracy accuracy) {
    drift->alone = COMM_SERIAL;
    particles_create(&drift->members, &drift->alone, system->error);
    drift->softening2 = system->attraction.softening * system->attraction.softening;
    drift->system =
        (System){.comm = &drift->alone,
                 .store = &drift->members.store,
                 .error = system->error,
                 .width = 3,
                 .part_count = 2,
                 .state = {.position = drift->members.position, .velocity = drift->members.velocity},
                 .particles = &drift->members,
                 .attraction.constant = 1,
                 .simd = system->simd,
                 .evaluate = evaluate};
    radau_create(&drift->radau, &drift->system, accuracy, NULL);
}

void close_drift_destroy(CloseDrift *drift) {
    particles_destroy(&drift->members);
    free(drift->bodies.items);
    free(drift->pairs.items);
    free(drift->parents.items);
    free(drift->last_pairs.items);
    free(drift->places.items);
    free(drift->earlier_pairs.items);
    free(drift->drifts.items);
    free(drift->earlier_drifts.items);
}

static uint32_t set_of(CloseDrift *drift, uint32_t body) {
    uint32_t *parents = drift->parents.items;
    for (; parents[body] != body; body = parents[body])
        parents[body] = parents[parents[body]];
    return body;
}

// Returns how many pairs have no tracer.
static size_t find_sets(CloseDrift *drift, size_t massive_count, const ClosePairs *pairs) {
    LIST_RESERVE(drift->parents, massive_count);
    LIST_RESERVE(drift->last_pairs, massive_count);
    LIST_RESERVE(drift->places, massive_count);
    LIST_RESERVE(drift->earlier_pairs, pairs->count);
    for (uint32_t body = 0; body < massive_count; body++) {
        drift->parents.items[body] = body;
        drift->last_pairs.items[body] = drift->places.items[body] = NONE;
    }
    size_t count = 0;
    for (; count < pairs->count && pairs->items[count].second < massive_count; count++)
        drift->parents.items[set_of(drift, pairs->items[count].second)] =
            set_of(drift, pairs->items[count].first);
    for (uint32_t p = 0; p < count; p++) {
        uint32_t *last = &drift->last_pairs.items[set_of(drift, pairs->items[p].first)];
        drift->earlier_pairs.items[p] = *last;
        *last = p;
    }
    return count;
}

static uint32_t enrol(CloseDrift *drift, uint32_t body) {
    if (drift->places.items[body] == NONE) {
        drift->places.items[body] = (uint32_t)drift->bodies.count;
        LIST_PUSH(drift->bodies, body);
    }
    return drift->places.items[body];
}

// With all of its set. Returns its place.
static uint32_t enrol_set_of(CloseDrift *drift, const ClosePairs *pairs, uint32_t body) {
    if (drift->places.items[body] != NONE)
        return drift->places.items[body];
    for (uint32_t p = drift->last_pairs.items[set_of(drift, body)]; p != NONE;
         p = drift->earlier_pairs.items[p]) {
        const uint32_t first = enrol(drift, pairs->items[p].first),
                       second = enrol(drift, pairs->items[p].second);
        LIST_PUSH(drift->pairs, (ClosePair){.first = first, .second = second});
    }
    return enrol(drift, body);
}

typedef struct {
    const Lineup *lineup;
    System *whole;
    Phases from, to;
    double time, h;
} Course;

// Keeps the results of the first members, and dismisses all.
static void integrate(CloseDrift *drift, const Course *course, size_t kept) {
    Particles *members = &drift->members;
    if (drift->bodies.count != members->store.count)
        store_resize(&members->store, drift->bodies.count);
    for (size_t m = 0; m < drift->bodies.count; m++) {
        const uint32_t body = drift->bodies.items[m];
        members->id->int64s[m] = lineup_id(course->lineup, course->whole, body);
        members->mass->doubles[m] = course->lineup->gms[body];
        members->position->vectors[m] = course->from.positions[body];
        members->velocity->vectors[m] = course->from.velocities[body];
        if (body < course->lineup->massive_count)
            drift->places.items[body] = NONE;
    }
    radau_forget(&drift->radau);
    radau_advance(&drift->radau, course->time, course->h);
    for (size_t m = 0; m < kept; m++) {
        course->to.positions[drift->bodies.items[m]] = members->position->vectors[m];
        course->to.velocities[drift->bodies.items[m]] = members->velocity->vectors[m];
    }
    if (drift->system.stall.has_happened)
        course->whole->stall = drift->system.stall;
    drift->system.stall.has_happened = false;
    drift->bodies.count = drift->pairs.count = 0;
}

static int compare_tracers(const void *first, const void *second) {
    const TracerDrift *a = first, *b = second;
    return (a->tracer > b->tracer) - (a->tracer < b->tracer);
}

static const TracerDrift *recall(const TracerDrifts *earlier, const TracerDrift *wanted) {
    const TracerDrift *found =
        earlier->count ? bsearch(wanted, earlier->items, earlier->count, sizeof *wanted, compare_tracers)
                       : NULL;
    const bool is_same =
        found && found->massive_pairs == wanted->massive_pairs && found->own_pairs == wanted->own_pairs &&
        memcmp((const char *)found->from, (const char *)wanted->from, sizeof wanted->from) == 0;
    return is_same ? found : NULL;
}

// Its pairs start at `own`.
static void drift_tracer(CloseDrift *drift, const Course *course, const ClosePairs *pairs, const ClosePair *own,
                         TracerDrift record) {
    Vec3 *const to[2] = {&course->to.positions[record.tracer], &course->to.velocities[record.tracer]};
    record.from[POSITION] = course->from.positions[record.tracer];
    record.from[VELOCITY] = course->from.velocities[record.tracer];
    const TracerDrift *known = recall(&drift->earlier_drifts, &record);
    if (!known) {
        LIST_PUSH(drift->bodies, record.tracer);
        for (size_t p = 0; p < record.own_pairs; p++) {
            const uint32_t place = enrol_set_of(drift, pairs, own[p].first);
            LIST_PUSH(drift->pairs, (ClosePair){.first = place, .second = 0});
        }
        integrate(drift, course, 1);
    }
    for (Part p = POSITION; p <= VELOCITY; p++)
        record.to[p] = *to[p] = known ? known->to[p] : *to[p];
    LIST_PUSH(drift->drifts, record);
}

void close_drift_run(CloseDrift *drift, const Lineup *lineup, const Switching *switching, System *whole,
                     Phases from, Phases to, double time, double h) {
    const ClosePairs *pairs = &switching->pairs;
    const Course course = {.lineup = lineup, .whole = whole, .from = from, .to = to, .time = time, .h = h};
    drift->centre_gm = lineup->centre_gm;
    const size_t massive_pairs = find_sets(drift, lineup->massive_count, pairs);
    for (uint32_t body = 0; massive_pairs > 0 && body < lineup->massive_count; body++) {
        if (drift->last_pairs.items[body] == NONE)
            continue;
        enrol_set_of(drift, pairs, body);
        integrate(drift, &course, drift->bodies.count);
    }
    const TracerDrifts spare = drift->earlier_drifts;
    drift->earlier_drifts = drift->drifts;
    drift->drifts = spare;
    drift->drifts.count = 0;
    for (size_t first = massive_pairs, end = first; first < pairs->count; first = end) {
        const uint32_t tracer = pairs->items[first].second;
        while (end < pairs->count && pairs->items[end].second == tracer)
            end++;
        if (!switching_is_exact(switching, tracer))
            drift_tracer(
                drift, &course, pairs, &pairs->items[first],
                (TracerDrift){.tracer = tracer, .massive_pairs = massive_pairs, .own_pairs = end - first});
    }
}
