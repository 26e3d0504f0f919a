#include "simulation/orbits.h"

#include "core/limits.h"
#include "input/particles_input.h"
#include "input/stages.h"
#include "particles/departures.h"
#include "sources/orbital_elements.h"

#include <inttypes.h>

enum { MOST_BY_DEFAULT = 16 };

const char *const orbital_element_names[ELEMENT_COUNT] = {
    "a", "e", "inclination_deg", "node_deg", "periapsis_deg", "mean_anomaly_deg"};

static void add_orbit(Orbits *orbits, int64_t body, int64_t centre) {
    LIST_PUSH(orbits->bodies, body);
    LIST_PUSH(orbits->centres, centre);
}

static bool add_listed(Orbits *orbits, const Simulation *simulation, Value *row, int64_t centre, Error *error) {
    const Input *input = simulation->input;
    const Particles *particles = &simulation->particles;
    WatchedOrbitInput given = {0};
    int64_t ids[2] = {[1] = centre};
    if (!options_read(watched_orbit_options, row, &given, "an orbit", error))
        return false;
    if (!input_find_particle(input, particles, given.body, value_place_of(row, "body"), &ids[0], error))
        return false;
    if (given.about &&
        !input_find_particle(input, particles, given.about, value_place_of(row, "about"), &ids[1], error))
        return false;
    for (int n = 0; n < 2; n++)
        if (ids[n] != NO_PARTICLE && !particles_fetch(particles, ids[n], particles->mass, &(double){0}))
            return fail_at(error, row->place, "no particle has the id %" PRId64, ids[n]);
    if (ids[0] == ids[1])
        return fail_at(error, row->place, "a body cannot orbit itself; give 'about'");
    add_orbit(orbits, ids[0], ids[1]);
    return true;
}

static void add_all(Orbits *orbits, const Particles *particles, int64_t centre) {
    size_t count;
    int64_t *ids =
        comm_concatenate(particles->comm, particles->id->data, particles->store.count, sizeof *ids, &count);
    roster_set_ids(&orbits->involved, ids, count);
    FOR_EACH_IN_LIST (int64_t, id, orbits->involved.ids)
        if (*id != centre)
            add_orbit(orbits, *id, centre);
    free(ids);
}

// Of all the bodies that are involved.
typedef struct {
    Vec3 *positions, *velocities;
    double *masses, *departure_times;
    int32_t *types, *pinned; // a type of 0 marks a body that is not in the store
} Table;

static void *gather(Orbits *orbits, const Particles *particles, const Field *field) {
    void *table = memory_zeroed(orbits->involved.ids.count, field_item_size(field));
    roster_gather(&orbits->involved, particles, field, table);
    return table;
}

static Table table_create(Orbits *orbits, const Particles *particles, State now) {
    Table table;
    table.positions = gather(orbits, particles, now.position);
    table.velocities = gather(orbits, particles, now.velocity);
    table.masses = gather(orbits, particles, particles->mass);
    table.departure_times =
        particles->departure_time ? gather(orbits, particles, particles->departure_time) : NULL;
    table.types = gather(orbits, particles, particles->type);
    table.pinned = particles->pinned ? gather(orbits, particles, particles->pinned) : NULL;
    return table;
}

static void table_destroy(Table *table) {
    free(table->positions);
    free(table->velocities);
    free(table->masses);
    free(table->departure_times);
    free(table->types);
    free(table->pinned);
}

static bool is_present(const Table *table, size_t slot) {
    return table->types[slot] && (!table->departure_times || isnan(table->departure_times[slot]));
}

typedef struct {
    double mu; // NaN if either body has left
    Vec3 x, v;
} Relative;

static Relative relative_motion(const Orbits *orbits, const Simulation *simulation, const Table *table,
                                size_t orbit) {
    const Attraction *attraction = &simulation->system.attraction;
    const size_t body = roster_slot(&orbits->involved, orbits->bodies.items[orbit]);
    if (orbits->centres.items[orbit] == NO_PARTICLE)
        return (Relative){.mu = is_present(table, body) ? attraction->fixed_gm : NAN,
                          .x = vec3_subtract(table->positions[body], attraction->fixed_centre),
                          .v = table->velocities[body]};
    const size_t centre = roster_slot(&orbits->involved, orbits->centres.items[orbit]);
    const double constant = attraction->constant > 0 ? attraction->constant : simulation->units->gravity;
    const double own_mass = table->pinned && table->pinned[centre] ? 0 : table->masses[body];
    return (Relative){.mu = is_present(table, body) && is_present(table, centre)
                                ? constant * (own_mass + table->masses[centre])
                                : NAN,
                      .x = vec3_subtract(table->positions[body], table->positions[centre]),
                      .v = vec3_subtract(table->velocities[body], table->velocities[centre])};
}

static void weigh(Orbits *orbits, const Simulation *simulation) {
    LIST(int64_t) ids = {0};
    for (size_t o = 0; o < orbits->bodies.count; o++) {
        LIST_PUSH(ids, orbits->bodies.items[o]);
        if (orbits->centres.items[o] != NO_PARTICLE)
            LIST_PUSH(ids, orbits->centres.items[o]);
    }
    roster_set_ids(&orbits->involved, ids.items, ids.count);
    free(ids.items);
    Table table = table_create(orbits, &simulation->particles, simulation->system.state);
    for (size_t o = orbits->mus.count; o < orbits->bodies.count; o++) // a resume may have brought them
        LIST_PUSH(orbits->mus, relative_motion(orbits, simulation, &table, o).mu);
    table_destroy(&table);
}

static bool check_elements(const Simulation *simulation, Error *error) {
    const Input *input = simulation->input;
    const Attraction *attraction = &simulation->system.attraction;
    const Place place = value_place_of(input->top.output.given, "elements");
    if (stages_change_forces(input))
        return fail_at(error, place,
                       "output.elements cannot be used with stages that have forces of their own");
    if (attraction->fixed_gm == 0 && attraction->constant == 0)
        return fail_at(error, place, "output.elements needs gravity or a point_mass");
    if (!input->top.output.orbits &&
        simulation->particles.total + simulation->particles.departed_total > LIMIT_ORBITS)
        return fail_at(error, place, "there are more orbits than the limit of %d; list some in output.orbits",
                       LIMIT_ORBITS);
    return true;
}

bool orbits_choose(Orbits *orbits, Simulation *simulation, Error *error) {
    static const Saved saved[] = {SAVED(Orbits, usual_centre), SAVED(Orbits, mus), {0}};
    const Input *input = simulation->input;
    const OutputInput *output = &input->top.output;
    Particles *particles = &simulation->particles;
    const Attraction *attraction = &simulation->system.attraction;
    if (output->elements && !check_elements(simulation, error))
        return false;
    const bool has_gravity = attraction->fixed_gm > 0 || attraction->constant > 0;
    orbits->has_runge_lenz =
        output->orbits || (has_gravity && !stages_change_forces(input) &&
                           particles->total + particles->departed_total <= MOST_BY_DEFAULT);
    orbits->usual_centre = attraction->fixed_gm > 0 ? NO_PARTICLE : particles_heaviest(particles);
    const bool has_orbits =
        (orbits->has_runge_lenz || output->elements) &&
        particles->total + particles->departed_total > (orbits->usual_centre != NO_PARTICLE);
    if (has_orbits && particles->departure_time) // as mergers change the masses, and which body is the heaviest
        store_declare_record(&particles->store, "diagnostics/orbits", saved, orbits);
    if (!output->orbits && (orbits->has_runge_lenz || output->elements))
        add_all(orbits, particles, orbits->usual_centre);
    for (size_t i = 0; i < value_item_count(output->orbits); i++)
        if (!add_listed(orbits, simulation, value_item(output->orbits, i), orbits->usual_centre, error))
            return false;
    weigh(orbits, simulation);
    orbits->runge_lenz = NEW(Vec3, orbits->bodies.count);
    for (int n = 0; output->elements && n < ELEMENT_COUNT; n++)
        orbits->elements[n] = NEW(double, orbits->bodies.count);
    return true;
}

static void set_elements(Orbits *orbits, size_t orbit, Relative motion) {
    const OrbitalElements found = orbit_from_state(motion.mu, motion.x, motion.v);
    const double values[ELEMENT_COUNT] = {found.a,
                                          found.e,
                                          found.inclination / DEGREE_OF_ARC,
                                          found.node / DEGREE_OF_ARC,
                                          found.periapsis / DEGREE_OF_ARC,
                                          found.mean_anomaly / DEGREE_OF_ARC};
    for (int n = 0; n < ELEMENT_COUNT; n++)
        orbits->elements[n][orbit] = isnan(motion.mu) ? NAN : values[n];
}

void orbits_measure(Orbits *orbits, const Simulation *simulation, State now) {
    if (!orbits->bodies.count)
        return;
    Table table = table_create(orbits, &simulation->particles, now);
    for (size_t o = 0; o < orbits->bodies.count; o++) {
        const Relative motion = relative_motion(orbits, simulation, &table, o);
        const Vec3 r = motion.x, v = motion.v;
        orbits->runge_lenz[o] =
            isnan(motion.mu) ? vec3(NAN, NAN, NAN)
                             : vec3_add_scaled(vec3_cross(v, vec3_cross(r, v)), -motion.mu / vec3_norm(r), r);
        if (orbits->elements[0])
            set_elements(orbits, o, motion);
    }
    table_destroy(&table);
}

void orbits_destroy(Orbits *orbits) {
    free(orbits->bodies.items);
    free(orbits->centres.items);
    free(orbits->mus.items);
    roster_destroy(&orbits->involved);
    free(orbits->runge_lenz);
    for (int n = 0; n < ELEMENT_COUNT; n++)
        free(orbits->elements[n]);
}
