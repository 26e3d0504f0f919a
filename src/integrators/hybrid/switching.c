// Both tests are even in the velocities and in h, so a step that is run backwards meets the same switches.
#include "integrators/hybrid/switching.h"

#include <string.h>

// A pair is close within some Hill radii plus this many steps' travel. A passage is then summed by the kicks to
// exp(-4 pi) of itself, and none can hide between the two ends of a step.
static const double STEPS_OF_TRAVEL = 2;
// Of the time in which a body would cross, or fall, its distance from the centre. On a circle it is 12.6 steps
// an orbit.
static const double LONGEST_STEP = 0.5;
// Likewise. The error of the jump grows as the square of this, and is most of that of a tracer which dives.
static const double LONGEST_WITH_JUMP = 0.15;

typedef struct {
    Switching *switching;
    const Lineup *lineup;
    Phases phases;
    Vec3 centre, centre_velocity;
    double travel_time;
} Search;

void switching_clear(Switching *switching, const Lineup *lineup) {
    memset(LIST_RESERVE(switching->treatments, lineup->count), 0, lineup->count * sizeof(Treatment));
    switching->pairs.count = switching->treated.count = switching->exact_count = 0;
}

void switching_forget(Switching *switching) {
    switching->calls.h = 0;
}

static int compare_pairs(const void *a, const void *b) {
    const ClosePair *one = a, *other = b;
    if (one->second != other->second)
        return one->second < other->second ? -1 : 1;
    return (one->first > other->first) - (one->first < other->first);
}

static double sphere_of(const Search *search, size_t body) {
    const double share = search->lineup->hill_radii[body];
    return share > 0 ? search->switching->hill_radii * share *
                           vec3_norm(vec3_subtract(search->phases.positions[body], search->centre))
                     : 0;
}

static void consider_pair(void *context, size_t first, size_t second) {
    Search *search = context;
    Calls *calls = &search->switching->calls;
    if (first >= second)
        return;
    const Vec3 *x = search->phases.positions, *v = search->phases.velocities;
    const double reach = greater(sphere_of(search, first), sphere_of(search, second)) +
                         search->travel_time * vec3_norm(vec3_subtract(v[first], v[second]));
    if (!(vec3_norm(vec3_subtract(x[first], x[second])) < reach) || (int64_t)first == search->lineup->centre ||
        (int64_t)second == search->lineup->centre)
        return;
    if (search->switching->pairs_need_all_forces) {
        LIST_PUSH(calls->bodies, (Call){.body = (uint32_t)second, .treatment = EXACTLY});
        return;
    }
    LIST_PUSH(calls->pairs, (ClosePair){.first = (uint32_t)first, .second = (uint32_t)second});
    if (second >= search->lineup->massive_count)
        LIST_PUSH(calls->bodies, (Call){.body = (uint32_t)second, .treatment = IN_PAIR});
}

// Whether the body crosses its distance from the centre in that time, or would fall it.
static inline bool is_quicker(double r2, double speed2, double mu, double time) {
    const double fall = mu * time * time;
    return speed2 * time * time > r2 || fall * fall > r2 * r2 * r2;
}

// Returns its part of any pair's reach, with room to spare for rounding.
static inline double consider_body(const Search *search, size_t body, double h) {
    const Vec3 position = search->phases.positions[body];
    const Vec3 x = vec3_subtract(position, search->centre),
               v = vec3_subtract(search->phases.velocities[body], search->centre_velocity);
    const double r2 = vec3_dot(x, x), speed2 = vec3_dot(v, v), mu = search->lineup->centre_gm;
    Calls *calls = &search->switching->calls;
    if (is_quicker(r2, speed2, mu, h / LONGEST_WITH_JUMP)) {
        if (is_quicker(r2, speed2, mu, h / LONGEST_STEP))
            LIST_PUSH(calls->bodies, (Call){.body = (uint32_t)body, .treatment = EXACTLY});
        else if (body >= search->lineup->massive_count && search->lineup->centre != NO_PARTICLE)
            LIST_PUSH(calls->bodies, (Call){.body = (uint32_t)body, .treatment = FROM_CENTRE});
    }
    return 1.001 * (sphere_of(search, body) + search->travel_time * sqrt(speed2));
}

static void find_calls(Switching *switching, const Lineup *lineup, const System *system, Phases phases,
                       double h) {
    const bool is_fixed = lineup->centre == NO_PARTICLE;
    Search search = {.switching = switching,
                     .lineup = lineup,
                     .phases = phases,
                     .centre = is_fixed ? system->attraction.fixed_centre : phases.positions[lineup->centre],
                     .centre_velocity = is_fixed ? vec3(0, 0, 0) : phases.velocities[lineup->centre],
                     .travel_time = STEPS_OF_TRAVEL * fabs(h)};
    switching->calls.pairs.count = switching->calls.bodies.count = 0;
    Ball *reaches = LIST_RESERVE(switching->reaches, lineup->count);
    for (size_t body = 0; body < lineup->count; body++) {
        reaches[body].centre = phases.positions[body];
        reaches[body].radius = (int64_t)body == lineup->centre ? 0 : consider_body(&search, body, h);
    }
    if (system->attraction.constant > 0)
        overlaps_visit_balls(system->simd, (Balls){reaches, lineup->massive_count},
                             (Balls){reaches, lineup->count}, consider_pair, &search);
}

static void update_calls(Switching *switching, const Lineup *lineup, const System *system, Phases phases,
                         double h) {
    Calls *calls = &switching->calls;
    const size_t bytes = lineup->count * sizeof(Vec3);
    char *known = (char *)LIST_RESERVE(calls->phases, 2 * lineup->count);
    if (calls->h == h && memcmp(known, phases.positions, bytes) == 0 &&
        memcmp(known + bytes, phases.velocities, bytes) == 0)
        return;
    find_calls(switching, lineup, system, phases, h);
    memcpy(known, phases.positions, bytes);
    memcpy(known + bytes, phases.velocities, bytes);
    calls->h = h;
}

bool switching_extend(Switching *switching, const Lineup *lineup, const System *system, Phases phases,
                      double h) {
    ClosePairs *pairs = &switching->pairs;
    const size_t known_pairs = pairs->count;
    bool has_news = false;
    update_calls(switching, lineup, system, phases, h);
    FOR_EACH_IN_LIST (Call, call, switching->calls.bodies) {
        Treatment *treatment = &switching->treatments.items[call->body];
        if (call->treatment <= *treatment)
            continue;
        if (*treatment == BY_MAP)
            LIST_PUSH(switching->treated, call->body);
        *treatment = call->treatment;
        switching->exact_count += call->treatment == EXACTLY;
        has_news = true;
    }
    FOR_EACH_IN_LIST (ClosePair, pair, switching->calls.pairs)
        if (!known_pairs || !bsearch(pair, pairs->items, known_pairs, sizeof *pair, compare_pairs))
            LIST_PUSH(*pairs, *pair);
    if (pairs->count > known_pairs)
        qsort(pairs->items, pairs->count, sizeof(ClosePair), compare_pairs);
    return has_news || pairs->count > known_pairs;
}

void switching_destroy(Switching *switching) {
    free(switching->pairs.items);
    free(switching->treatments.items);
    free(switching->treated.items);
    free(switching->calls.pairs.items);
    free(switching->calls.bodies.items);
    free(switching->calls.phases.items);
    free(switching->reaches.items);
}
