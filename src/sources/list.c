// Particles that are typed into the input, one row for each.
#include "core/limits.h"
#include "sources/orbital_elements.h"
#include "sources/source.h"

typedef struct {
    Value *given;
    const char *about;
    double a, q, period, e, inclination_deg, node_deg, periapsis_deg, mean_anomaly_deg, true_anomaly_deg;
} Orbit;

typedef struct {
    Value *given;
    double mass;
    Vec3 position, velocity;
    double charge, radius;
    int64_t type, molecule;
    const char *name;
    bool pinned;
    Orbit orbit;
} Row;

typedef LIST(Row) Rows;

static const Option orbit_options[] = {
    OPTION(Orbit, about, OPTIONAL,
           "the name or id of an earlier body; without it, the point mass or the heaviest earlier body"),
    OPTION(Orbit, a, OPTIONAL, "semi-major axis; negative for a hyperbola"),
    OPTION(Orbit, q, OPTIONAL, "or the distance of periapsis, which a parabola needs", POSITIVE),
    OPTION(Orbit, period, OPTIONAL, "or this, for an ellipse", POSITIVE),
    OPTION(Orbit, e, "0", "eccentricity", NOT_NEGATIVE),
    OPTION(Orbit, inclination_deg, "0", "to the xy plane"),
    OPTION(Orbit, node_deg, "0", "longitude of the ascending node"),
    OPTION(Orbit, periapsis_deg, "0", "argument of periapsis"),
    OPTION(Orbit, mean_anomaly_deg, "0", "0 is periapsis"),
    OPTION(Orbit, true_anomaly_deg, OPTIONAL, "in place of that"),
    {0},
};

static const Option options[] = {
    OPTION(Row, mass, "1", "0 makes a test particle", NOT_NEGATIVE),
    OPTION(Row, position, OPTIONAL, "without it, the origin"),
    OPTION(Row, velocity, OPTIONAL, "without it, at rest"),
    OPTION(Row, type, "1", "for pair forces", BETWEEN(1, LIMIT_TYPES)),
    OPTION(Row, charge, OPTIONAL, "for coulomb; without it, 0"),
    OPTION(Row, molecule, OPTIONAL, "a number from 1, for coulomb's exclusions; without it, none",
           BETWEEN(0, LIMIT_PARTICLES)),
    OPTION(Row, radius, OPTIONAL, "for collisions; without it, 0", NOT_NEGATIVE),
    OPTION(Row, name, OPTIONAL, "may stand for its id"),
    OPTION(Row, pinned, "false", "never moves"),
    OPTION(Row, orbit, OPTIONAL, "elements, in place of position and velocity", .members = orbit_options),
    {0},
};

static bool check_orbit(const Row *row, Error *error) {
    const Orbit *orbit = &row->orbit;
    if (value_find(row->given, "position") || value_find(row->given, "velocity"))
        return fail_at(error, orbit->given->key_place, "give either 'orbit', or 'position' and 'velocity'");
    if (!isnan(orbit->a) + !isnan(orbit->q) + !isnan(orbit->period) != 1)
        return fail_at(error, orbit->given->place,
                       "an orbit needs 'a', or in its place one of 'q' and 'period'");
    const bool is_ellipse = orbit->a > 0 && orbit->e < 1, is_hyperbola = orbit->a < 0 && orbit->e > 1;
    if (!isnan(orbit->a) && !is_ellipse && !is_hyperbola)
        return fail_at(error, orbit->given->place, "an orbit needs a > 0 and e < 1, or a < 0 and e > 1");
    if (!isnan(orbit->period) && orbit->e >= 1)
        return fail_at(error, orbit->given->place, "an orbit with a period needs e < 1");
    if (orbit->mean_anomaly_deg != 0 && !isnan(orbit->true_anomaly_deg))
        return fail_at(error, orbit->given->place, "give either 'mean_anomaly_deg' or 'true_anomaly_deg'");
    if (orbit->mean_anomaly_deg != 0 && orbit->e == 1)
        return fail_at(error, orbit->given->place, "a parabola has no mean anomaly; give 'true_anomaly_deg'");
    if (1 + orbit->e * cos(orbit->true_anomaly_deg * DEGREE_OF_ARC) <= 0)
        return fail_at(error, value_place_of(orbit->given, "true_anomaly_deg"),
                       "with this eccentricity the true anomaly stays within %.6g degrees of 0",
                       acos(-1 / orbit->e) / DEGREE_OF_ARC);
    return true;
}

static bool read_options(void *self, Value *given, const SourceSettings *settings, SourceTraits *traits,
                         Error *error) {
    Rows *rows = self;
    if (given->kind != VALUE_LIST || !given->children.count)
        return fail_at(error, given->place, "'list' needs rows, such as [{mass: 1, position: [1, 0, 0]}]");
    if (given->children.count > LIMIT_LISTED_PARTICLES)
        return fail_at(error, given->place, "'list' has more rows than the limit of %d; use particles.file",
                       LIMIT_LISTED_PARTICLES);
    for (size_t i = 0; i < given->children.count; i++) {
        Row row = {.given = given->children.items[i]};
        if (!source_read_options(options, row.given, &row, "a particle", settings, error))
            return false;
        if (row.orbit.given && !check_orbit(&row, error))
            return false;
        traits->has_orbits |= row.orbit.given != NULL;
        LIST_PUSH(*rows, row);
    }
    return true;
}

// A name comes before an id.
static bool find(const void *self, const char *word, Place place, int64_t *id, Error *error) {
    const Rows *rows = self;
    int matches = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->items[i].name && text_equal(rows->items[i].name, word)) {
            *id = (int64_t)i + 1;
            matches++;
        }
    }
    if (matches > 1)
        return fail_at(error, place, SEVERAL_NAMED, word);
    if (matches == 1 || (text_to_integer(word, id) && *id >= 0))
        return true;
    Suggestion suggestion = {.word = word};
    for (size_t i = 0; i < rows->count; i++)
        if (rows->items[i].name)
            suggestion_offer(&suggestion, rows->items[i].name);
    return fail_at(error, place, "no particle in particles.list is named '%.60s'; %s", word,
                   suggestion.nearest ? suggestion_advice(&suggestion) : "use an id");
}

// The one that row i names, or else the first of the heaviest before it.
static bool find_central_row(const Rows *rows, size_t i, size_t *central, Error *error) {
    const Orbit *orbit = &rows->items[i].orbit;
    Place place = value_place_of(orbit->given, "about");
    int64_t id = 1;
    if (!orbit->about) {
        for (size_t j = 1; j < i; j++)
            if (rows->items[j].mass > rows->items[id - 1].mass)
                id = (int64_t)j + 1;
    } else if (!find(rows, orbit->about, place, &id, error)) {
        return false;
    }
    if (id < 1 || id > (int64_t)i)
        return fail_at(error, place,
                       "an orbit must be about a body earlier in the list, or about a point_mass");
    *central = (size_t)id - 1;
    return true;
}

static void follow_elements(const Orbit *orbit, double mu, Particle *body) {
    OrbitalElements elements = {.a = orbit->a,
                                .e = orbit->e,
                                .inclination = orbit->inclination_deg * DEGREE_OF_ARC,
                                .node = orbit->node_deg * DEGREE_OF_ARC,
                                .periapsis = orbit->periapsis_deg * DEGREE_OF_ARC,
                                .mean_anomaly = orbit->mean_anomaly_deg * DEGREE_OF_ARC};
    if (!isnan(orbit->period))
        elements.a = cbrt(mu * (orbit->period / (2 * M_PI)) * (orbit->period / (2 * M_PI)));
    if (!isnan(orbit->q))
        elements.a = orbit->q / (1 - orbit->e);
    if (isnan(orbit->true_anomaly_deg) && orbit->e != 1)
        orbit_to_state(elements, mu, &body->position, &body->velocity);
    else
        conic_to_state(elements, isnan(orbit->q) ? elements.a * (1 - orbit->e) : orbit->q,
                       isnan(orbit->true_anomaly_deg) ? 0 : orbit->true_anomaly_deg * DEGREE_OF_ARC, mu,
                       &body->position, &body->velocity);
}

// Elements are relative to the central body, with mu = G (M + m), or G M if that body is pinned.
static bool place_in_orbit(const Rows *rows, const Attraction *gravity, Particle *bodies, size_t i,
                           Error *error) {
    const Orbit *orbit = &rows->items[i].orbit;
    Particle centre = {.position = gravity->fixed_centre};
    double mu = gravity->fixed_gm;
    if (orbit->about || gravity->fixed_gm == 0) {
        size_t central;
        if (!find_central_row(rows, i, &central, error))
            return false;
        centre = bodies[central];
        mu = gravity->constant * (centre.mass + (rows->items[central].pinned ? 0 : bodies[i].mass));
    }
    follow_elements(orbit, mu, &bodies[i]);
    bodies[i].position = vec3_add(bodies[i].position, centre.position);
    bodies[i].velocity = vec3_add(bodies[i].velocity, centre.velocity);
    return true;
}

static bool add(const void *self, const SourceContext *context, Extras *extras, Error *error) {
    const Rows *rows = self;
    Particles *particles = context->particles;
    Particle *bodies = NEW(Particle, rows->count);
    for (size_t i = 0; i < rows->count; i++) {
        const Row *row = &rows->items[i];
        bodies[i] = (Particle){.id = (int64_t)i + 1,
                               .type = (int)row->type,
                               .mass = row->mass,
                               .position = row->position,
                               .velocity = row->velocity,
                               .charge = isnan(row->charge) ? 0 : row->charge,
                               .molecule = row->molecule,
                               .radius = isnan(row->radius) ? 0 : row->radius};
        if (row->orbit.given && !place_in_orbit(rows, &context->gravity, bodies, i, error)) {
            free(bodies);
            return false;
        }
        if (row->pinned) {
            bodies[i].velocity = vec3(0, 0, 0); // before any later body is put in orbit about it
            particles_allow_pins(particles);
        }
    }
    FOR_EACH_OWN_INDEX (i, particles->comm, (int64_t)rows->count) {
        size_t added = particles_add(particles, bodies[i]);
        if (rows->items[i].pinned)
            particles->pinned->int32s[added] = 1;
        if (rows->items[i].name)
            name_list_add(&extras->names, added, rows->items[i].name);
    }
    free(bodies);
    return true;
}

static void destroy(void *self) {
    free(((Rows *)self)->items);
}

const SourceType list_source = {
    .name = "list",
    .help = "rows, with ids from 1",
    .options = options,
    .size = sizeof(Rows),
    .read = read_options,
    .add = add,
    .find = find,
    .destroy = destroy,
};
