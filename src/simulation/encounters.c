// A look finds each particle's closest approach to each watched mass during the last step, and the number of
// steps for which no pair of its can come into trouble. Most steps therefore have no look.
#include "simulation/encounters.h"

// Kicks sum a passage by the trapezoidal rule, whose error is about 8 exp(-2 pi T / h) for a crossing time T:
// 0.2% at this h / T, and half at three times it.
static const double LONGEST_RESOLVED_STEP = 0.75;
static const double LEAST_DEFLECTION = 1e-6; // in radians, that is worth a warning
// Orbits about a mass this much larger than all that disturbs them keep their shape between looks.
static const double DOMINANCE = 20;
// A fall from rest takes pi / 2 of the time that the distance would at the speed of escape.
static const double FALL_SPEED = 0.64;
// Of the steps for which a pair seems safe, some are kept in hand for what other bodies do meanwhile.
static const double TRUSTED_PART = 0.75;
enum {
    SPARE_STEPS = 2,
    CLOSE_STEPS = 4
}; // within the second, the last step is searched for the closest approach
enum { LONGEST_WAIT = 1024, HILL_RADII_APART = 5, FIXED = -1, FIELD = -2 };

#define ADVICE "What follows from it cannot be trusted; use gauss_radau%s, or a shorter step\n"

typedef struct {
    int64_t id; // or FIXED
    int64_t bodies_inside;
    double gm;
    Vec3 position, velocity;
    double pericentre, apocentre, pericentre_speed; // about the primary
} Mover;

typedef struct {
    int64_t id, other_id;
    double distance, time, crossing_time;
} Finding;

// One look. The first mass is the primary.
typedef struct {
    const Simulation *simulation;
    Mover *masses;
    size_t count;
    double other_gm; // of all but the primary
    double time, last_step, longest_step;
    Finding findings[TROUBLE_KINDS]; // of the lowest id
} Look;

static int heavier_first(const void *first, const void *second) {
    const Mover *a = first, *b = second;
    if (a->gm != b->gm)
        return a->gm > b->gm ? -1 : 1;
    if (a->bodies_inside != b->bodies_inside)
        return a->bodies_inside < b->bodies_inside ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

static Mover mover_of(const System *system, State now, size_t i) {
    const Particles *particles = system->particles;
    return (Mover){.id = particles->id->int64s[i],
                   .bodies_inside = system->bodies_inside ? system->bodies_inside->int32s[i] : 0,
                   .gm = system->attraction.constant * particles->mass->doubles[i],
                   .position = now.position->vectors[i],
                   .velocity = now.velocity->vectors[i]};
}

// Those that are heavier than all the rest, so none in a cluster of equals, whose energy shows what goes wrong.
static void choose_bodies(Encounters *encounters) {
    const Particles *particles = &encounters->simulation->particles;
    const double *masses = particles->mass->doubles;
    for (double above = INFINITY;;) {
        double next = 0;
        for (size_t i = 0; i < particles->store.count; i++)
            next = masses[i] < above ? greater(next, masses[i]) : next;
        above = comm_greatest(particles->comm, next);
        int64_t own_ids[MOST_WATCHED];
        size_t own = 0;
        for (size_t i = 0; i < particles->store.count; i++)
            if (masses[i] == above)
                own_ids[own++ % MOST_WATCHED] = particles->id->int64s[i];
        size_t total = (size_t)comm_total(particles->comm, (int64_t)own);
        if (above == 0 || encounters->body_count + total > MOST_WATCHED)
            return;
        int64_t *starts = comm_starts(particles->comm, own);
        comm_gather_all(particles->comm, own_ids, encounters->body_ids + encounters->body_count, starts,
                        sizeof *own_ids);
        free(starts);
        encounters->body_count += total;
        encounters->lightest_mass = above;
    }
}

// Step control follows encounters itself, unless it is told to take steps as long as they are.
static bool needs_watching(const Encounters *encounters) {
    const Schedule *schedule = &encounters->simulation->schedule;
    bool is_controlled = schedule_follows_frequencies(schedule) && schedule->eta <= LONGEST_RESOLVED_STEP / 2;
    return !is_controlled && !encounters->has_warned[MISSED_PASSAGE];
}

void encounters_choose_bodies(Encounters *encounters) {
    const Simulation *simulation = encounters->simulation;
    encounters->body_count = 0;
    encounters->lightest_mass = INFINITY;
    if (simulation->system.attraction.constant > 0 &&
        !(simulation->integrator.type->flags & RESOLVES_ENCOUNTERS))
        choose_bodies(encounters);
}

void encounters_open(Encounters *encounters, Simulation *simulation) {
    System *system = &simulation->system;
    *encounters = (Encounters){.simulation = simulation, .next_look = INFINITY};
    if (simulation->schedule.kind == CONTROL_OWN)
        return;
    encounters_choose_bodies(encounters);
    // Mergers change which bodies are watched, and a resume must find the same state declared.
    const bool may_have_bodies = simulation->particles.departure_time && system->attraction.constant > 0 &&
                                 !(simulation->integrator.type->flags & RESOLVES_ENCOUNTERS);
    bool has_hazard = encounters->body_count || may_have_bodies || system->attraction.fixed_gm > 0 ||
                      simulation->forces.traits.physics.may_have_peaks;
    if (!has_hazard)
        return;
    static const Saved saved[] = {SAVED(Encounters, has_warned), {0}};
    encounters->look_at = store_declare_field(system->store, "encounters", "look_at", ELEMENT_DOUBLE, 1);
    store_declare_record(system->store, "encounters", saved, encounters);
    if (schedule_total_steps(&simulation->schedule) == 0)
        return;
    if (schedule_steps_taken(&simulation->schedule) == 0 || needs_watching(encounters))
        encounters->next_look = 0;
}

static void find_orbit(Mover *mover, const Mover *primary) {
    Vec3 x = vec3_subtract(mover->position, primary->position),
         v = vec3_subtract(mover->velocity, primary->velocity);
    double mu = mover->gm + primary->gm, momentum = vec3_norm(vec3_cross(x, v));
    double latus = momentum / mu * momentum, inverse_axis = 2 / vec3_norm(x) - vec3_dot(v, v) / mu;
    double eccentricity = sqrt(greater(1 - latus * inverse_axis, 0));
    mover->pericentre = latus / (1 + eccentricity);
    mover->apocentre = inverse_axis > 0 ? (1 + eccentricity) / inverse_axis : INFINITY;
    mover->pericentre_speed = momentum / mover->pericentre;
}

static void gather_masses(Look *look, const Encounters *encounters, State now) {
    const Simulation *simulation = encounters->simulation;
    const System *system = &simulation->system;
    for (size_t i = 0; i < system->store->count; i++) {
        if (system->particles->mass->doubles[i] < encounters->lightest_mass)
            continue;
        for (size_t b = 0; b < encounters->body_count; b++)
            if (encounters->body_ids[b] == system->particles->id->int64s[i])
                look->masses[b] = mover_of(system, now, i);
    }
    look->count = encounters->body_count;
    comm_share(system->comm, look->masses, look->count * sizeof(Mover));
    FOR_EACH_FORCE (force, &simulation->forces)
        if (force->traits.physics.gravity.fixed_gm > 0)
            look->masses[look->count++] = (Mover){.id = FIXED,
                                                  .gm = force->traits.physics.gravity.fixed_gm,
                                                  .position = force->traits.physics.gravity.fixed_centre};
    qsort(look->masses, look->count, sizeof(Mover), heavier_first);
    for (size_t m = 1; m < look->count; m++) {
        look->other_gm += look->masses[m].gm;
        find_orbit(&look->masses[m], &look->masses[0]);
    }
}

// Where Kepler orbits are followed exactly, the kicks hold only the part of the primary's pull that comes from
// its distance to the centre of those orbits. Returns that distance.
static double offset_of_primary(const Look *look, const Mover *mover) {
    Vec3 moment = vec3(0, 0, 0);
    double gm = look->masses[0].gm;
    for (const Mover *inner = look->masses + 1; inner < look->masses + look->count; inner++) {
        if (inner->id != FIXED && inner->bodies_inside < mover->bodies_inside) {
            moment =
                vec3_add_scaled(moment, inner->gm, vec3_subtract(inner->position, look->masses[0].position));
            gm += inner->gm;
        }
    }
    return vec3_norm(moment) / gm;
}

typedef struct {
    const Mover *mover, *mass;
    double mu, softening2;
    double exact_beyond; // the kicks hold about this part of the pull, divided by the distance
} Pairing;

// The shorter of the times to cross that distance and to fall from it, if a passage there would matter.
static double crossing_time(const Pairing *pair, double distance, double speed) {
    double fall_speed2 = pair->mu / distance, fastest2 = greater(speed * speed, fall_speed2);
    double deflection = 2 * fall_speed2 / fastest2 * lesser(1, pair->exact_beyond / distance);
    return deflection < LEAST_DEFLECTION ? INFINITY : distance / sqrt(fastest2);
}

static double hill_radius(const Look *look, double gm, double distance) {
    return distance * cbrt(gm / (3 * (look->masses[0].gm + gm)));
}

static bool orbits_keep_apart(const Look *look, const Pairing *pair) {
    const Mover *mover = pair->mover, *mass = pair->mass, *primary = look->masses;
    if (mass == primary) {
        bool is_steady = DOMINANCE * (look->other_gm - mover->gm) <= primary->gm;
        return is_steady && look->longest_step < LONGEST_RESOLVED_STEP * crossing_time(pair, mover->pericentre,
                                                                                       mover->pericentre_speed);
    }
    double inner = lesser(mover->apocentre, mass->apocentre),
           outer = greater(mover->pericentre, mass->pericentre);
    if (DOMINANCE * look->other_gm > primary->gm || mass->id == FIXED || !(outer > inner))
        return false;
    double hill_radii = (outer - inner) / (HILL_RADII_APART * inner); // compared as cubes, to save the root
    return hill_radii * hill_radii * hill_radii > pair->mu / (3 * primary->gm);
}

static void note(Look *look, Trouble trouble, Finding finding) {
    if (finding.id < look->findings[trouble].id)
        look->findings[trouble] = finding;
}

// Returns the steps for which the pair is safe.
static double look_at_pair(Look *look, const Pairing *pair) {
    const Mover *mover = pair->mover, *mass = pair->mass, *primary = look->masses;
    Vec3 x = vec3_subtract(mover->position, mass->position), v = vec3_subtract(mover->velocity, mass->velocity);
    double speed2 = vec3_dot(v, v), speed = sqrt(speed2), h = look->last_step;
    double distance = sqrt(vec3_dot(x, x) + pair->softening2), escape_speed = sqrt(2 * pair->mu / distance);
    Finding finding = {.id = mover->id, .other_id = mass->id, .distance = distance};
    if (look->simulation->system.follows_orbits && mass != primary && speed < escape_speed &&
        distance < hill_radius(look, pair->mu, vec3_norm(vec3_subtract(mass->position, primary->position))))
        note(look, MOON, finding);

    // From any start, falling together takes at least this long.
    double safe_steps = distance / (speed + FALL_SPEED * escape_speed) / look->longest_step;
    if (safe_steps < CLOSE_STEPS && h != 0) {
        double ago = speed2 > 0 ? h * lesser(greater(vec3_dot(x, v) / speed2 / h, 0), 1) : 0;
        Vec3 closest = vec3_add_scaled(x, -ago, v);
        finding.distance = sqrt(vec3_dot(closest, closest) + pair->softening2);
        finding.time = look->time - ago;
        finding.crossing_time = finding.distance > 0 ? crossing_time(pair, finding.distance, speed) : 0;
        if (fabs(h) > LONGEST_RESOLVED_STEP * finding.crossing_time)
            note(look, MISSED_PASSAGE, finding);
    }
    return orbits_keep_apart(look, pair) ? LONGEST_WAIT : TRUSTED_PART * safe_steps - SPARE_STEPS;
}

// A pair of watched bodies is left to the lighter.
static double look_at_masses(Look *look, Mover mover) {
    const Simulation *simulation = look->simulation;
    double safe_steps = LONGEST_WAIT, softening = simulation->forces.traits.physics.gravity.softening;
    bool is_past_itself = false;
    find_orbit(&mover, look->masses);
    for (const Mover *mass = look->masses; mass < look->masses + look->count; mass++) {
        is_past_itself |= mass->id == mover.id;
        if (is_past_itself && mass->id != FIXED)
            continue;
        Pairing pair = {.mover = &mover, .mass = mass, .mu = mass->gm, .exact_beyond = INFINITY};
        if (mass->id != FIXED) {
            pair.mu += mover.gm;
            pair.softening2 = softening * softening;
        }
        if (mass == look->masses && simulation->system.follows_orbits)
            pair.exact_beyond = 2 * offset_of_primary(look, &mover);
        if (pair.exact_beyond > 0)
            safe_steps = fmin(safe_steps, look_at_pair(look, &pair));
    }
    return safe_steps;
}

// A field says nothing of where its masses are, so its force is tried along the coming step.
static double look_at_fields(Look *look, const Request *now, size_t i) {
    const Simulation *simulation = look->simulation;
    const Schedule *schedule = &simulation->schedule;
    double safe_steps = LONGEST_WAIT;
    FOR_EACH_FORCE (force, &simulation->forces) {
        if (!force->traits.physics.may_have_peaks || schedule_has_ended(schedule))
            continue;
        double h = schedule->kind == CONTROL_FIXED ? schedule_nominal_step(schedule) : look->last_step;
        Passage passage = force->type->foresee(force->self, now, i, h);
        safe_steps = fmin(safe_steps, passage.safe_steps * fabs(h) / look->longest_step);
        if (passage.is_missed)
            note(look, MISSED_PASSAGE,
                 (Finding){.id = simulation->particles.id->int64s[i], .other_id = FIELD, .time = now->time});
    }
    return safe_steps;
}

static void warn(Simulation *simulation, Trouble trouble, Finding finding) {
    Label mover = simulation_label(simulation, finding.id), mass = {"the point_mass"};
    if (finding.other_id >= 0)
        mass = simulation_label(simulation, finding.other_id);
    if (trouble == MOON)
        text_append(
            &simulation->warnings,
            "%s is a satellite of %s at time %.6g, inside its Hill sphere, and wisdom_holman follows only "
            "orbits about the central mass; use gauss_radau\n",
            mover.characters, mass.characters, simulation->schedule.clock.time);
    else if (finding.other_id == FIELD)
        text_append(&simulation->warnings,
                    "a passage was not resolved: just after time %.6g, %s crossed a peak of the field's force "
                    "that is narrower than the step. " ADVICE,
                    finding.time, mover.characters, "");
    else
        text_append(&simulation->warnings,
                    "a close encounter was not resolved: %s passed within %.3g of %s at time %.6g, in about "
                    "%.3g, and the step is %.3g. " ADVICE,
                    mover.characters, finding.distance, mass.characters, finding.time, finding.crossing_time,
                    fabs(simulation->schedule.clock.last_step),
                    simulation->system.follows_orbits && finding.other_id >= 0 ? " or hybrid" : "");
}

// Of the rank whose particle has the lowest id.
static void report(Encounters *encounters, Trouble trouble, Finding finding) {
    const Comm *comm = encounters->simulation->system.comm;
    if (finding.id != comm_least(comm, finding.id))
        finding = (Finding){0};
    comm_share(comm, &finding, sizeof finding);
    warn(encounters->simulation, trouble, finding);
    encounters->has_warned[trouble] = true;
}

// A multiple of the largest power of two within the wait, so that particles share their looks.
static double last_round_step(double step, double wait) {
    const double round = ldexp(1, ilogb(wait));
    return floor((step + wait) / round) * round;
}

void encounters_look(Encounters *encounters) {
    Simulation *simulation = encounters->simulation;
    System *system = &simulation->system;
    const Schedule *schedule = &simulation->schedule;
    const double step = (double)schedule->clock.step;
    Look look = {.simulation = simulation,
                 .masses = NEW(Mover, encounters->body_count + simulation->forces.list.count),
                 .last_step = schedule->clock.last_step,
                 .longest_step = greater(schedule_longest_step(schedule), fabs(schedule->clock.last_step)),
                 .findings = {{.id = INT64_MAX}, {.id = INT64_MAX}}};
    Integrator *integrator = &simulation->integrator;
    State now;
    look.time = schedule->clock.time;
    if (integrator->type->glance && !schedule_has_ended(schedule))
        look.time -= integrator->type->glance(integrator->self, system, &now);
    else
        now = integrator_synchronised(integrator, system);
    Request observation = simulation_observation(simulation, now, NULL);
    observation.time = look.time;
    gather_masses(&look, encounters, now);
    FOR_EACH_FORCE (force, &simulation->forces)
        if (force->type->look)
            force->type->look(force->self, &observation);
    double *look_at = encounters->look_at->doubles, next_look = INFINITY;
    for (size_t i = 0; i < system->store->count; i++) {
        if (look_at[i] <= step) {
            double safe_steps =
                lesser(look_at_masses(&look, mover_of(system, now, i)), look_at_fields(&look, &observation, i));
            look_at[i] = last_round_step(step, greater(floor(safe_steps), 1));
        }
        next_look = lesser(next_look, look_at[i]);
    }
    double agreed[] = {[MISSED_PASSAGE] = look.findings[MISSED_PASSAGE].id < INT64_MAX,
                       [MOON] = look.findings[MOON].id < INT64_MAX,
                       [TROUBLE_KINDS] = -next_look};
    comm_max(system->comm, agreed, COUNT_OF(agreed));
    for (Trouble trouble = 0; trouble < TROUBLE_KINDS; trouble++)
        if (agreed[trouble] && !encounters->has_warned[trouble])
            report(encounters, trouble, look.findings[trouble]);
    encounters->next_look = needs_watching(encounters) ? -agreed[TROUBLE_KINDS] : INFINITY;
    free(look.masses);
}
