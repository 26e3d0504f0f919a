// Both tests are even in the velocities and in h, so a step that is run backwards meets the same switches.
#include "integrators/hybrid/switching.h"

#include "domain/overlaps.h"

#include <string.h>

// A pair is close within some Hill radii plus this many steps' travel. A passage is then summed by the kicks to
// exp(-4 pi) of itself, and none can hide between the two ends of a step.
static const double STEPS_OF_TRAVEL = 2;
// Of the time in which a body would cross, or fall, its distance from the centre. On a circle it is 12.6 steps
// an orbit.
static const double LONGEST_STEP = 0.5;

typedef struct {
    Switching *switching;
    const Lineup *lineup;
    Phases phases;
    Vec3 centre, centre_velocity;
    double travel_time;
    size_t known_pairs;
    bool has_news;
} Search;

void switching_clear(Switching *switching, const Lineup *lineup) {
    memset(LIST_RESERVE(switching->is_exact, lineup->count), 0, lineup->count * sizeof(bool));
    switching->pairs.count = switching->exact_count = 0;
}

static void make_exact(Search *search, size_t body) {
    Switching *switching = search->switching;
    if (switching->is_exact.items[body])
        return;
    switching->is_exact.items[body] = true;
    switching->exact_count++;
    search->has_news = true;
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
    ClosePairs *pairs = &search->switching->pairs;
    if (first >= second)
        return;
    const Vec3 *x = search->phases.positions, *v = search->phases.velocities;
    const double reach = greater(sphere_of(search, first), sphere_of(search, second)) +
                         search->travel_time * vec3_norm(vec3_subtract(v[first], v[second]));
    if (!(vec3_norm(vec3_subtract(x[first], x[second])) < reach) || (int64_t)first == search->lineup->centre ||
        (int64_t)second == search->lineup->centre)
        return;
    const ClosePair pair = {.first = (uint32_t)first, .second = (uint32_t)second};
    if (search->switching->pairs_need_all_forces) {
        make_exact(search, second);
    } else if (!search->known_pairs ||
               !bsearch(&pair, pairs->items, search->known_pairs, sizeof pair, compare_pairs)) {
        LIST_PUSH(*pairs, pair);
        search->has_news = true;
    }
}

// Also bounds the body's part of any reach, with room to spare for rounding.
static void consider_body(Search *search, size_t body, double h) {
    const Vec3 position = search->phases.positions[body];
    const Vec3 x = vec3_subtract(position, search->centre),
               v = vec3_subtract(search->phases.velocities[body], search->centre_velocity);
    const double r2 = vec3_dot(x, x), travel = h / LONGEST_STEP,
                 fall = search->lineup->mus[body] * travel * travel / r2;
    if (vec3_dot(v, v) * travel * travel > r2 || fall * fall > r2)
        make_exact(search, body);
    const double reach = sphere_of(search, body) + search->travel_time * (fabs(v.x) + fabs(v.y) + fabs(v.z));
    search->switching->reaches.items[body] = bounds_widened((Bounds){position, position}, 1.001 * reach);
}

bool switching_extend(Switching *switching, const Lineup *lineup, const System *system, Phases phases,
                      double h) {
    const bool is_fixed = lineup->centre == NO_PARTICLE;
    Search search = {.switching = switching,
                     .lineup = lineup,
                     .phases = phases,
                     .centre = is_fixed ? system->attraction.fixed_centre : phases.positions[lineup->centre],
                     .centre_velocity = is_fixed ? vec3(0, 0, 0) : phases.velocities[lineup->centre],
                     .travel_time = STEPS_OF_TRAVEL * fabs(h),
                     .known_pairs = switching->pairs.count};
    Bounds *reaches = LIST_RESERVE(switching->reaches, lineup->count);
    for (size_t body = 0; body < lineup->count; body++) {
        if ((int64_t)body == lineup->centre)
            reaches[body] = (Bounds){search.centre, search.centre};
        else
            consider_body(&search, body, h);
    }
    if (system->attraction.constant > 0)
        overlaps_visit(system->simd, (Boxes){reaches, lineup->massive_count}, (Boxes){reaches, lineup->count},
                       consider_pair, &search);
    if (switching->pairs.count > search.known_pairs)
        qsort(switching->pairs.items, switching->pairs.count, sizeof(ClosePair), compare_pairs);
    return search.has_news;
}

void switching_destroy(Switching *switching) {
    free(switching->pairs.items);
    free(switching->is_exact.items);
    free(switching->reaches.items);
}
