#include "simulation/events/outcomes.h"

#include "core/id_map.h"
#include "particles/departures.h"
#include "simulation/totals.h"

// Of the body that it takes out of the run, or NO_PARTICLE.
static int64_t leaver_of(const Finding *finding) {
    const int64_t *ids = finding->event.ids;
    if (finding->action != ACTION_REMOVE && finding->action != ACTION_MERGE)
        return NO_PARTICLE;
    return ids[1] == NO_PARTICLE ? ids[0] : ids[1];
}

static void list_bodies(const Findings *findings, Roster *bodies) {
    LIST(int64_t) ids = {0};
    FOR_EACH_IN_LIST (const Finding, finding, *findings)
        for (int n = 0; n < 2 && finding->event.ids[n] != NO_PARTICLE; n++)
            LIST_PUSH(ids, finding->event.ids[n]);
    roster_set_ids(bodies, ids.items, ids.count);
    free(ids.items);
}

// What is left out for sharing a body is found again when the step goes on.
bool outcomes_choose(Findings *findings) {
    Roster bodies = {0};
    list_bodies(findings, &bodies);
    bool *is_spent = NEW(bool, bodies.ids.count), interrupts = false;
    size_t kept = 0;
    FOR_EACH_IN_LIST (const Finding, finding, *findings) {
        const Finding *latest = &findings->items[kept ? kept - 1 : 0];
        if (interrupts && (finding->event.time != latest->event.time || latest->action == ACTION_STOP))
            break;
        const int64_t *ids = finding->event.ids;
        bool *first = &is_spent[roster_slot(&bodies, ids[0])],
             *second = ids[1] == NO_PARTICLE ? first : &is_spent[roster_slot(&bodies, ids[1])];
        if (*first || *second)
            continue;
        if (finding_interrupts(finding))
            *first = *second = interrupts = true;
        else if (leaver_of(finding) != NO_PARTICLE)
            *second = true;
        findings->items[kept++] = *finding;
    }
    findings->count = kept;
    free(is_spent);
    roster_destroy(&bodies);
    return interrupts;
}

static const EventInput *rule_of(const Simulation *simulation, const Finding *finding) {
    return &simulation->input->event_list.items[finding->event.rule];
}

// Returns whether any rank had one to mark.
static bool mark_leavers(Simulation *simulation, const Findings *findings, double start_time, double until,
                         bool with_mass) {
    Particles *particles = &simulation->particles;
    int64_t *ids = NEW(int64_t, findings->count);
    bool has_any = false;
    for (size_t f = 0; f < findings->count; f++) {
        const Finding *finding = &findings->items[f];
        const bool is_due =
            fabs(finding->event.time) <= fabs(until) && (with_mass || !finding_interrupts(finding));
        ids[f] = is_due ? leaver_of(finding) : NO_PARTICLE;
        has_any |= ids[f] != NO_PARTICLE;
    }
    IdMap leavers = id_map_create(ids, findings->count);
    for (size_t i = 0; has_any && i < particles->store.count; i++) {
        const uint32_t f = id_map_find(&leavers, particles->id->int64s[i]);
        if (f != ID_ABSENT)
            departures_mark(particles, i, start_time + findings->items[f].event.time,
                            rule_of(simulation, &findings->items[f])->name);
    }
    id_map_destroy(&leavers);
    free(ids);
    return has_any;
}

void outcomes_mark_tracers(Simulation *simulation, const Findings *findings, double start_time, double until) {
    mark_leavers(simulation, findings, start_time, until, false);
}

void outcomes_remove_tracers(Simulation *simulation, const Findings *findings, double start_time) {
    if (findings->count && mark_leavers(simulation, findings, start_time, INFINITY, false))
        simulation_dismiss_departed(simulation);
}

// The bodies of the findings, on every rank.
typedef struct {
    Roster roster;
    Vec3 *positions, *velocities;
    double *masses, *radii;
    int32_t *pinned;
} Cast;

static Cast gather_cast(const Particles *particles, const Findings *findings) {
    Cast cast = {0};
    list_bodies(findings, &cast.roster);
    const size_t count = cast.roster.ids.count;
    roster_gather(&cast.roster, particles, particles->position, cast.positions = NEW(Vec3, count));
    roster_gather(&cast.roster, particles, particles->velocity, cast.velocities = NEW(Vec3, count));
    roster_gather(&cast.roster, particles, particles->mass, cast.masses = NEW(double, count));
    cast.radii = NEW(double, count);
    cast.pinned = NEW(int32_t, count);
    if (particles->radius)
        roster_gather(&cast.roster, particles, particles->radius, cast.radii);
    if (particles->pinned)
        roster_gather(&cast.roster, particles, particles->pinned, cast.pinned);
    return cast;
}

static void return_cast(Particles *particles, Cast *cast) {
    FOR_EACH_IN_LIST (RosterEntry, entry, cast->roster.own) {
        particles->position->vectors[entry->index] = cast->positions[entry->slot];
        particles->velocity->vectors[entry->index] = cast->velocities[entry->slot];
        particles->mass->doubles[entry->index] = cast->masses[entry->slot];
        if (particles->radius)
            particles->radius->doubles[entry->index] = cast->radii[entry->slot];
    }
    roster_destroy(&cast->roster);
    free(cast->positions);
    free(cast->velocities);
    free(cast->masses);
    free(cast->radii);
    free(cast->pinned);
}

// How much of their relative motion the first body takes up.
static double share_of_first(const Cast *cast, size_t first, size_t second) {
    return cast->pinned[first] ? 0 : cast->masses[second] / (cast->masses[first] + cast->masses[second]);
}

// At their centre of mass, with the sum of their volumes.
static void merge(Cast *cast, size_t first, size_t second) {
    const double share = share_of_first(cast, first, second),
                 larger = greater(cast->radii[first], cast->radii[second]);
    Vec3 *x = cast->positions, *v = cast->velocities;
    x[first] = vec3_add_scaled(x[first], share, vec3_subtract(x[second], x[first]));
    v[first] = vec3_add_scaled(v[first], share, vec3_subtract(v[second], v[first]));
    cast->masses[first] += cast->masses[second];
    if (larger > 0)
        cast->radii[first] =
            larger * cbrt(1 + pow(lesser(cast->radii[first], cast->radii[second]) / larger, 3));
}

// Of smooth spheres. Run backwards, it loses energy all the same.
static void bounce(Cast *cast, size_t first, size_t second, double restitution) {
    const double share = share_of_first(cast, first, second);
    const Vec3 apart = vec3_subtract(cast->positions[second], cast->positions[first]);
    Vec3 *v = cast->velocities;
    const Vec3 change = vec3_scale((1 + restitution) * vec3_dot(vec3_subtract(v[second], v[first]), apart) /
                                       vec3_dot(apart, apart),
                                   apart);
    v[first] = vec3_add_scaled(v[first], share, change);
    v[second] = vec3_add_scaled(v[second], share - 1, change);
}

static void change_bodies(Simulation *simulation, const Findings *findings) {
    Cast cast = gather_cast(&simulation->particles, findings);
    FOR_EACH_IN_LIST (const Finding, finding, *findings) {
        if (!finding_interrupts(finding) || finding->event.ids[1] == NO_PARTICLE)
            continue;
        const size_t first = roster_slot(&cast.roster, finding->event.ids[0]),
                     second = roster_slot(&cast.roster, finding->event.ids[1]);
        if (finding->action == ACTION_MERGE)
            merge(&cast, first, second);
        if (finding->action == ACTION_BOUNCE)
            bounce(&cast, first, second, rule_of(simulation, finding)->restitution);
    }
    return_cast(&simulation->particles, &cast);
}

static Booked take_stock(Simulation *simulation, double time) {
    System *system = &simulation->system;
    Tally tally = {0};
    Totals totals = {0};
    Request request = simulation_observation(simulation, system->state, system_scratch(system));
    request.time = time;
    request.tally = &tally;
    force_set_accelerate(&simulation->forces, &request);
    store_release(system->store, request.out);
    totals_measure(&totals, simulation, system->state, &tally);
    return (Booked){.energy = totals.total_energy,
                    .mass = particles_total_mass(&simulation->particles),
                    .momentum = totals.momentum,
                    .angular_momentum = totals.angular_momentum};
}

void outcomes_interrupt(Simulation *simulation, const Findings *findings, double start_time) {
    const double time = start_time + findings->items[findings->count - 1].event.time;
    Booked *booked = &simulation->event_log.booked;

    const Booked before = take_stock(simulation, time);
    change_bodies(simulation, findings);
    if (mark_leavers(simulation, findings, start_time, INFINITY, true))
        simulation_dismiss_departed(simulation);
    const Booked after = take_stock(simulation, time);
    booked->energy += before.energy - after.energy;
    booked->mass += before.mass - after.mass;
    booked->momentum = vec3_add(booked->momentum, vec3_subtract(before.momentum, after.momentum));
    booked->angular_momentum =
        vec3_add(booked->angular_momentum, vec3_subtract(before.angular_momentum, after.angular_momentum));
}

void outcomes_log(Simulation *simulation, const Findings *findings, double start_time) {
    FOR_EACH_IN_LIST (const Finding, finding, *findings) {
        Event event = finding->event;
        event.time += start_time;
        event_log_add(&simulation->event_log, event, simulation->system.error);
    }
}
