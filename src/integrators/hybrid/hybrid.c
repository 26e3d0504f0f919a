// The map of heliocentric.h, with the reversible switching of Hernandez and Dehnen (2023) as Lu, Hernandez and
// Rein (2024) use it. The pull between a close pair moves from the kicks to the drift. A body near the centre
// takes the whole step by Gauss-Radau. A switch is on if either end of the step calls for it, so a step that
// finds a new one at its end is taken again.
//
// It departs from them in two ways. Tracers never switch anything for a body with mass. And where some force
// other than gravity may be strong between close bodies, they too take the whole step, so that no such force is
// left in kicks that are too far apart for it.
#include "integrators/hybrid/heliocentric.h"
#include "integrators/integrator.h"
#include "integrators/symplectic/central_mass.h"
#include "state/narrowing.h"

#include <string.h>

typedef struct {
    double hill_radii, tolerance;
    Field *acceleration; // at the present state
    Lineup lineup;
    Switching switching;
    Heliocentric map;
    Radau radau;
    // For each body of the line-up, in one allocation:
    Vec3 *vectors, *first_accelerations, *accelerations, *unkicked;
    Phases first, last, exact;
    LIST(uint32_t) kept;
} Hybrid;

static const Option options[] = {
    OPTION(Hybrid, hill_radii, "3", "within which two bodies are close", NOT_NEGATIVE),
    OPTION(Hybrid, tolerance, "1.0e-6", "of gauss_radau within encounters", BETWEEN(1e-12, 1e-2)),
    {0},
};

static void line_up(Hybrid *method, const System *system) {
    Vec3 **arrays[] = {&method->first_accelerations, &method->accelerations,    &method->unkicked,
                       &method->first.positions,     &method->first.velocities, &method->last.positions,
                       &method->last.velocities,     &method->exact.positions,  &method->exact.velocities};
    if (!lineup_refresh(&method->lineup, system))
        return;
    switching_forget(&method->switching);
    method->switching.pairs_need_all_forces =
        system->has_close_range_forces ||
        (system->followed_body != NO_PARTICLE && system->followed_body != central_mass_id(system));
    RENEW(method->vectors, COUNT_OF(arrays) * method->lineup.count);
    for (size_t a = 0; a < COUNT_OF(arrays); a++)
        *arrays[a] = method->vectors + a * method->lineup.count;
}

static void copy_bodies(Phases to, Phases from, size_t begin, size_t end) {
    memcpy(to.positions + begin, from.positions + begin, (end - begin) * sizeof(Vec3));
    memcpy(to.velocities + begin, from.velocities + begin, (end - begin) * sizeof(Vec3));
}

static void store_phases(const Hybrid *method, System *system, Phases phases) {
    lineup_store(&method->lineup, phases.positions, system->state.position);
    lineup_store(&method->lineup, phases.velocities, system->state.velocity);
}

typedef enum { NO_TRACERS, EXACT_TRACERS, ALL_TRACERS } Company;

static void choose_company(Hybrid *method, const System *system, Company company) {
    const Lineup *lineup = &method->lineup;
    method->kept.count = 0;
    for (uint32_t i = 0, body = (uint32_t)lineup->massive_count; i < system->store->count; i++) {
        const bool is_tracer = system->particles->mass->doubles[i] == 0;
        if (!is_tracer || company == ALL_TRACERS ||
            (company == EXACT_TRACERS && switching_is_exact(&method->switching, body)))
            LIST_PUSH(method->kept, i);
        body += is_tracer;
    }
}

// The whole step by Gauss-Radau, of the massive bodies in that company. Their ends go to `exact`.
static void step_exactly(Hybrid *method, const MapStep *step, Company company) {
    System *system = step->system;
    store_phases(method, system, method->first);
    choose_company(method, system, company);
    Narrowing narrowing = store_narrow(system->store, system->comm, method->kept.items, method->kept.count);
    radau_forget(&method->radau);
    radau_advance(&method->radau, step->time, step->h);
    store_widen(&narrowing, (Field *[]){system->state.position, system->state.velocity, NULL});
    lineup_load(&method->lineup, system, system->state.position, method->exact.positions);
    lineup_load(&method->lineup, system, system->state.velocity, method->exact.velocities);
}

// Leaves the last phases, and the acceleration there, in the system too.
static void evaluate_last(Hybrid *method, const MapStep *step) {
    store_phases(method, step->system, method->last);
    system_accelerate(step->system, step->time + step->h, method->acceleration, NULL);
    lineup_load(&method->lineup, step->system, method->acceleration, method->accelerations);
}

// The centre then recoils too sharply for any tracer's jump.
static void step_all_exactly(Hybrid *method, const MapStep *step) {
    const Lineup *lineup = &method->lineup;
    step_exactly(method, step, NO_TRACERS);
    copy_bodies(method->last, method->exact, 0, lineup->massive_count);
    if (step->system->particles->massless) {
        step_exactly(method, step, ALL_TRACERS);
        copy_bodies(method->last, method->exact, lineup->massive_count, lineup->count);
    }
    evaluate_last(method, step);
}

// If a force depends on velocity, this kick is the inverse of one that starts from its own end.
static void give_last_kick(Hybrid *method, const MapStep *step) {
    const size_t bytes = method->lineup.count * sizeof(Vec3);
    evaluate_last(method, step);
    if (step->system->velocity_dependent) {
        memcpy(method->unkicked, method->last.velocities, bytes);
        heliocentric_kick(&method->map, step, method->last, method->accelerations, step->h / 2);
        evaluate_last(method, step);
        memcpy(method->last.velocities, method->unkicked, bytes);
    }
    heliocentric_kick(&method->map, step, method->last, method->accelerations, step->h / 2);
    lineup_store(&method->lineup, method->last.velocities, step->system->state.velocity);
}

static void step_by_map(Hybrid *method, const MapStep *step) {
    const Lineup *lineup = &method->lineup;
    copy_bodies(method->last, method->first, 0, lineup->count);
    heliocentric_kick(&method->map, step, method->last, method->first_accelerations, step->h / 2);
    heliocentric_drift(&method->map, step, method->last);
    if (comm_total(step->system->comm, (int64_t)method->switching.exact_count)) {
        step_exactly(method, step, EXACT_TRACERS);
        for (size_t body = lineup->massive_count; body < lineup->count; body++)
            if (switching_is_exact(&method->switching, body))
                copy_bodies(method->last, method->exact, body, body + 1);
    }
    give_last_kick(method, step);
}

static bool has_exact_mass(const Hybrid *method) {
    for (size_t body = 0; method->switching.exact_count && body < method->lineup.massive_count; body++)
        if (switching_is_exact(&method->switching, body))
            return true;
    return false;
}

static void step(void *self, System *system, double time, double h, Tally *tally) {
    Hybrid *method = self;
    Lineup *lineup = &method->lineup;
    const MapStep map_step = {
        .system = system, .lineup = lineup, .switching = &method->switching, .time = time, .h = h};
    line_up(method, system);
    lineup_load(lineup, system, system->state.position, method->first.positions);
    lineup_load(lineup, system, system->state.velocity, method->first.velocities);
    lineup_load(lineup, system, method->acceleration, method->first_accelerations);
    switching_clear(&method->switching, lineup);
    close_drift_begin_step(&method->map.close);
    switching_extend(&method->switching, lineup, system, method->first, h);
    while (!has_exact_mass(method)) {
        step_by_map(method, &map_step);
        const bool has_failed = system->error->status != STATUS_OK;
        int64_t agreed[] = {
            has_failed, !has_failed && switching_extend(&method->switching, lineup, system, method->last, h)};
        comm_max_integers(system->comm, agreed, COUNT_OF(agreed));
        if (agreed[0] || !agreed[1])
            return;
    }
    step_all_exactly(method, &map_step);
}

static void start(void *self, System *system, double time, Tally *tally) {
    system_accelerate(system, time, ((Hybrid *)self)->acceleration, NULL);
}

static bool create(void *self, System *system, Place place, Error *error) {
    Hybrid *method = self;
    if (!central_mass_check(system, "hybrid", place, error))
        return false;
    if (system->has_approximate_forces)
        return fail_at(
            error, place,
            "hybrid takes the central pull back off the forces, which needs them exact; use solver: direct");
    method->acceleration = system_declare_vector(system, INTEGRATOR_OWNER, "acceleration");
    method->switching.hill_radii = method->hill_radii;

    // Far below the error of the map, but at the usual tolerance a sweep less than rounding needs.
    const RadauAccuracy accuracy = {.tolerance = method->tolerance,
                                    .convergence = 10 * method->tolerance * method->tolerance};
    close_drift_create(&method->map.close, system, accuracy);
    radau_create(&method->radau, system, accuracy, NULL);
    system->starting_acceleration = method->acceleration;
    system->follows_orbits = central_mass_id(system) == NO_PARTICLE;
    return true;
}

static void destroy(void *self) {
    Hybrid *method = self;
    lineup_destroy(&method->lineup);
    switching_destroy(&method->switching);
    heliocentric_destroy(&method->map);
    free(method->vectors);
    free(method->kept.items);
}

static IntegratorTraits traits(const void *self) {
    return (IntegratorTraits){.order = 2, .oscillation_limit = NAN, .decay_limit = 2, .late_vectors = 14};
}

const IntegratorType hybrid = {
    .name = "hybrid",
    .help = "Wisdom-Holman that hands encounters and close pericentres to Gauss-Radau",
    .options = options,
    .size = sizeof(Hybrid),
    .flags = SYMMETRIC | SECOND_ORDER_ONLY | NO_THERMOSTAT | RESOLVES_ENCOUNTERS,
    .traits = traits,
    .create = create,
    .start = start,
    .step = step,
    .destroy = destroy,
};
