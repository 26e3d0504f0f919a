// The step is taken again, to Chebyshev's points within it, and polynomials through those states give every
// suspect's path. So an event has the integrator's own accuracy, whichever that is, and any number of them cost
// the same few steps. Where a polynomial has not converged, as through an encounter, the stretch is halved.
#include "simulation/events/timing.h"

#include "core/id_map.h"
#include "state/narrowing.h"

#include <float.h>

// A suspect's stretches run out only if the integrator is too rough for any polynomial to converge.
enum { DEGREE = 8, MOST_HALVINGS = 40, MOST_STRETCHES = 8 * MOST_HALVINGS };
// Of the separation, for the last two of Chebyshev's coefficients; and the rounding of the positions
// themselves.
static const double CONVERGED = 1e-12, ROUNDING = 16 * DBL_EPSILON;
// Of the time into the step. Anything that comes and goes faster is rounding.
static const double BRIEFEST = 1e-12;
// Stretches of one polynomial that may be searched for a change that their ends do not show, after each event.
// It only runs out if a gap stays within rounding of zero.
enum { BUDGET = 2000 };

// Of all the suspects' bodies.
typedef struct {
    double time;
    Vec3 *positions, *velocities;
} Sample;

typedef struct {
    const Rerun *rerun;
    const Court *court;
    const Suspects *suspects;
    Roster bodies;
    bool *is_settled; // for each suspect: it has met an event after which its path is another
    int *stretches;   // likewise, so far
    Findings *findings;
} Timing;

static Sample sample_of(Timing *timing, State state, double time) {
    const size_t count = timing->bodies.ids.count;
    Sample sample = {.time = time, .positions = NEW_ALIGNED(Vec3, 2 * count)};
    sample.velocities = sample.positions + count;
    roster_gather(&timing->bodies, timing->rerun->stride->particles, state.position, sample.positions);
    roster_gather(&timing->bodies, timing->rerun->stride->particles, state.velocity, sample.velocities);
    return sample;
}

// Of one suspect's two bodies at one time.
typedef struct {
    BodyState first, apart;
} Sighting;

static Sighting sight(const Timing *timing, const Suspect *suspect, const Sample *sample) {
    BodyState states[2] = {[1].position = timing->court->rules[suspect->rule].origin};
    for (int n = 0; n < 2 && suspect->ids[n] != NO_PARTICLE; n++) {
        const size_t slot = roster_slot(&timing->bodies, suspect->ids[n]);
        states[n] = (BodyState){sample->positions[slot], sample->velocities[slot]};
    }
    return (Sighting){.first = states[0], .apart = state_from(states[0], states[1])};
}

static Instant instant_in(const Timing *timing, const Suspect *suspect, const Sample *sample) {
    return (Instant){.time = sample->time, .state = sight(timing, suspect, sample).apart};
}

static void note(Timing *timing, const Suspect *suspect, double time, Sighting sighting) {
    const EventInput *input = timing->court->rules[suspect->rule].input;
    const Vec3 none = vec3(NAN, NAN, NAN);
    Event event = {.time = time,
                   .rule = suspect->rule,
                   .ids = {suspect->ids[0], NO_PARTICLE},
                   .states = {sighting.first, {none, none}}};
    if (event_is_of_pairs(input)) {
        event.ids[1] = suspect->ids[1];
        event.states[1] = state_from(sighting.first, sighting.apart);
    }
    LIST_PUSH(*timing->findings, (Finding){.event = event, .suspect = suspect, .action = input->action});
    timing->is_settled[suspect - timing->suspects->items] = input->action != ACTION_RECORD;
}

// One suspect's, over one stretch.
typedef struct {
    Timing *timing;
    const Suspect *suspect;
    double times[DEGREE + 1];
    BodyState first[DEGREE + 1], apart[DEGREE + 1];
    int budget;
} Path;

// By the barycentric formula (Berrut and Trefethen 2004), on differences, so that a constant stays exact.
static BodyState interpolate(const double times[DEGREE + 1], const BodyState states[DEGREE + 1], double time) {
    BodyState sum = {0};
    double total = 0;
    for (int n = 0; n <= DEGREE; n++) {
        if (time == times[n])
            return states[n];
        const double weight =
            (n % 2 ? -1 : 1) * (n % DEGREE ? 1 : 0.5) * ((times[DEGREE] - times[0]) / (time - times[n]));
        const BodyState offset = state_from(states[n], states[0]);
        sum = (BodyState){vec3_add_scaled(sum.position, weight, offset.position),
                          vec3_add_scaled(sum.velocity, weight, offset.velocity)};
        total += weight;
    }
    return (BodyState){vec3_add_scaled(states[0].position, 1 / total, sum.position),
                       vec3_add_scaled(states[0].velocity, 1 / total, sum.velocity)};
}

static bool has_converged(const Path *path) {
    Vec3 highest = vec3(0, 0, 0), next = vec3(0, 0, 0);
    double size = 0, distance = 0;
    for (int n = 0; n <= DEGREE; n++) {
        const double weight = (n % 2 ? -1 : 1) * (n % DEGREE ? 1 : 0.5) / DEGREE;
        const Vec3 offset = vec3_subtract(path->apart[n].position, path->apart[0].position);
        highest = vec3_add_scaled(highest, weight, offset);
        next = vec3_add_scaled(next, 2 * weight * cos(M_PI * n / DEGREE), offset);
        size = greater(size, vec3_norm(path->apart[n].position));
        distance = greater(distance, vec3_norm(path->first[n].position));
    }
    return vec3_norm(highest) + vec3_norm(next) <= CONVERGED * size + ROUNDING * distance;
}

static void scan(Path *path, Instant first, Instant last) {
    Timing *timing = path->timing;
    const Suspect *suspect = path->suspect;
    if (timing->is_settled[suspect - timing->suspects->items])
        return;
    const double part = fabs((last.time - first.time) / path->times[DEGREE]);
    if (part < BRIEFEST &&
        rule_holds(timing->court, suspect, first) == rule_holds(timing->court, suspect, last))
        return;
    if (!rule_has_changed(timing->court, suspect, first, last)) {
        path->budget--;
        if (path->budget < 0 || !rule_may_change(timing->court, suspect, first, last))
            return;
    }
    const double middle = (first.time + last.time) / 2;
    if (part > DBL_EPSILON) {
        const Instant between = {.time = middle, .state = interpolate(path->times, path->apart, middle)};
        scan(path, first, between);
        scan(path, between, last);
    } else if (rule_holds(timing->court, suspect, last) && !rule_holds(timing->court, suspect, first)) {
        path->budget = BUDGET;
        note(timing, suspect, last.time,
             (Sighting){.first = interpolate(path->times, path->first, last.time), .apart = last.state});
    }
}

typedef LIST(const Suspect *) Shortlist;

// Returns false, and does nothing, if the samples are too far apart for it.
static bool follow(Timing *timing, const Suspect *suspect, const Sample samples[DEGREE + 1], bool must) {
    Path path = {.timing = timing, .suspect = suspect, .budget = BUDGET};
    for (int n = 0; n <= DEGREE; n++) {
        const Sighting sighting = sight(timing, suspect, &samples[n]);
        path.times[n] = samples[n].time;
        path.first[n] = sighting.first;
        path.apart[n] = sighting.apart;
    }
    const bool has_run_out = ++timing->stretches[suspect - timing->suspects->items] > MOST_STRETCHES;
    if (!must && !has_run_out && !has_converged(&path))
        return false;
    for (int n = 0; n < DEGREE; n++)
        scan(&path, (Instant){path.times[n], path.apart[n]}, (Instant){path.times[n + 1], path.apart[n + 1]});
    return true;
}

// Tracers that are not in question need not be stepped again. Returns the indices of the others.
static uint32_t *choose_needed(const Timing *timing, Shortlist suspects, size_t *count) {
    const Particles *particles = timing->rerun->stride->particles;
    int64_t *ids = NEW(int64_t, 2 * suspects.count);
    for (size_t n = 0; n < 2 * suspects.count; n++)
        ids[n] = suspects.items[n / 2]->ids[n % 2];
    IdMap in_question = id_map_create(ids, 2 * suspects.count);
    uint32_t *needed = NEW(uint32_t, particles->store.count);
    *count = 0;
    for (uint32_t i = 0; i < particles->store.count; i++)
        if (!timing->rerun->may_leave_tracers || particles->mass->doubles[i] > 0 ||
            id_map_find(&in_question, particles->id->int64s[i]) != ID_ABSENT)
            needed[(*count)++] = i;
    id_map_destroy(&in_question);
    free(ids);
    return needed;
}

static void search_between(Timing *timing, Shortlist suspects, Sample first, Sample last, int halvings) {
    const Rerun *rerun = timing->rerun;
    Shortlist likely = {0};
    FOR_EACH_IN_LIST (const Suspect *, suspect, suspects)
        if (!timing->is_settled[*suspect - timing->suspects->items] &&
            rule_may_change(timing->court, *suspect, instant_in(timing, *suspect, &first),
                            instant_in(timing, *suspect, &last)))
            LIST_PUSH(likely, *suspect);
    if (!likely.count)
        return;
    size_t count;
    uint32_t *needed = choose_needed(timing, likely, &count);
    Narrowing narrowing = store_narrow(rerun->store, rerun->stride->particles->comm, needed, count);
    Sample samples[DEGREE + 1] = {[0] = first, [DEGREE] = last};
    for (int n = 1; n < DEGREE; n++) {
        const double time = first.time + (last.time - first.time) * (1 - cos(M_PI * n / DEGREE)) / 2;
        samples[n] = sample_of(timing, rerun->state_after(rerun->context, time), time);
    }
    size_t unresolved = 0;
    for (size_t n = 0; n < likely.count && !rerun->error->status; n++)
        if (!follow(timing, likely.items[n], samples, halvings == MOST_HALVINGS))
            likely.items[unresolved++] = likely.items[n];
    likely.count = unresolved;
    search_between(timing, likely, first, samples[DEGREE / 2], halvings + 1);
    search_between(timing, likely, samples[DEGREE / 2], last, halvings + 1);
    for (int n = 1; n < DEGREE; n++)
        free(samples[n].positions);
    store_widen(&narrowing, (Field *[]){NULL});
    free(needed);
    free(likely.items);
}

static int compare_findings(const void *first, const void *second) {
    const Finding *a = first, *b = second;
    if (a->event.time != b->event.time)
        return fabs(a->event.time) < fabs(b->event.time) ? -1 : 1;
    if (a->action != b->action)
        return a->action < b->action ? -1 : 1;
    return (a->suspect > b->suspect) - (a->suspect < b->suspect);
}

static void list_bodies(Timing *timing) {
    LIST(int64_t) ids = {0};
    FOR_EACH_IN_LIST (const Suspect, suspect, *timing->suspects)
        for (int n = 0; n < 2 && suspect->ids[n] != NO_PARTICLE; n++)
            LIST_PUSH(ids, suspect->ids[n]);
    roster_set_ids(&timing->bodies, ids.items, ids.count);
    free(ids.items);
}

void timing_find(const Rerun *rerun, const Suspects *suspects, Findings *findings) {
    const Stride *stride = rerun->stride;
    Timing timing = {.rerun = rerun,
                     .court = stride->court,
                     .suspects = suspects,
                     .is_settled = NEW(bool, suspects->count),
                     .stretches = NEW(int, suspects->count),
                     .findings = findings};
    list_bodies(&timing);
    const Sample first = sample_of(&timing, stride->first, 0),
                 last = sample_of(&timing, stride->last, stride->h);
    Shortlist all = {0};
    bool is_interrupted = false;
    FOR_EACH_IN_LIST (const Suspect, suspect, *suspects) {
        LIST_PUSH(all, suspect);
        const bool waits_for_change =
            stride->h != 0 && timing.court->rules[suspect->rule].input->action == ACTION_RECORD;
        if (!waits_for_change && rule_holds(timing.court, suspect, instant_in(&timing, suspect, &first))) {
            note(&timing, suspect, 0, sight(&timing, suspect, &first));
            is_interrupted |= finding_interrupts(&findings->items[findings->count - 1]);
        }
    }
    if (!is_interrupted && stride->h != 0)
        search_between(&timing, all, first, last, 0);
    if (findings->count)
        qsort(findings->items, findings->count, sizeof(Finding), compare_findings);
    free(all.items);
    free(first.positions);
    free(last.positions);
    free(timing.is_settled);
    free(timing.stretches);
    roster_destroy(&timing.bodies);
}
