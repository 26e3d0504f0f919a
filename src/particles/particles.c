#include "particles/particles.h"

#include "core/text.h"

#include <inttypes.h>
#include <string.h>

// clang-format off
#define ATTRIBUTE(member, kind) {.name = #member, .element = (kind), .offset = offsetof(Particles, member)}
// clang-format on

static const struct {
    const char *name;
    Element element;
    size_t offset;
} attributes[] = {
    [ATTRIBUTE_PINNED] = ATTRIBUTE(pinned, ELEMENT_INT32),
    [ATTRIBUTE_NAME] = ATTRIBUTE(name, ELEMENT_TEXT),
    [ATTRIBUTE_BOND_PARTNERS] = ATTRIBUTE(bond_partners, ELEMENT_INT64),
    [ATTRIBUTE_BOND_LENGTHS] = ATTRIBUTE(bond_lengths, ELEMENT_DOUBLE),
    [ATTRIBUTE_GROUPS] = ATTRIBUTE(groups, ELEMENT_INT64),
    [ATTRIBUTE_CHARGE] = ATTRIBUTE(charge, ELEMENT_DOUBLE),
    [ATTRIBUTE_MOLECULE] = ATTRIBUTE(molecule, ELEMENT_INT64),
    [ATTRIBUTE_RESIDUE] = ATTRIBUTE(residue, ELEMENT_INT64),
    [ATTRIBUTE_RESIDUE_NAME] = ATTRIBUTE(residue_name, ELEMENT_TEXT),
    [ATTRIBUTE_ANCHOR] = ATTRIBUTE(anchor, ELEMENT_DOUBLE),
    [ATTRIBUTE_RADIUS] = ATTRIBUTE(radius, ELEMENT_DOUBLE),
    [ATTRIBUTE_DEPARTURE_TIME] = ATTRIBUTE(departure_time, ELEMENT_DOUBLE),
    [ATTRIBUTE_DEPARTURE_CAUSE] = ATTRIBUTE(departure_cause, ELEMENT_TEXT),
    [ATTRIBUTE_ROLE] = {.name = "role",
                        .element = ELEMENT_INT32,
                        .offset = offsetof(Particles, topology.roles.role)},
};

static Field **slot_of(Particles *particles, ParticleAttribute attribute) {
    return (Field **)((char *)particles + attributes[attribute].offset);
}

static void declare_topology(Particles *particles) {
    static const Saved members[] = {SAVED(Topology, wells),
                                    SAVED(Topology, maps),
                                    SAVED(Topology, anchor_edges),
                                    SAVED(Topology, began_loose),
                                    {0}};
    static const Saved of_roles[] = {SAVED(Roles, table), {0}};
    store_declare_record(&particles->store, PARTICLES_OWNER "/topology", members, &particles->topology);
    store_declare_record(&particles->store, PARTICLES_OWNER "/topology", of_roles, &particles->topology.roles);
}

static void declare_attribute(Particles *particles, ParticleAttribute attribute, int width) {
    *slot_of(particles, attribute) = store_declare_field(
        &particles->store, PARTICLES_OWNER, attributes[attribute].name, attributes[attribute].element, width);
    if (attribute == ATTRIBUTE_ROLE)
        declare_topology(particles);
}

Field *particles_add_attribute(Particles *particles, ParticleAttribute attribute, int width) {
    if (!*slot_of(particles, attribute)) {
        declare_attribute(particles, attribute, width);
        text_append(&particles->attributes, "%s\n", attributes[attribute].name);
    }
    return *slot_of(particles, attribute);
}

// A checkpoint lists its attributes, so that one that has gone missing is noticed. Their widths are its own.
static void restore_attributes(Particles *particles) {
    for (ParticleAttribute attribute = 0; attribute < COUNT_OF(attributes); attribute++) {
        if (!text_has_line(text_view(&particles->attributes), attributes[attribute].name))
            continue;
        char *name = text_format(PARTICLES_OWNER "/%s", attributes[attribute].name);
        const Entry *entry = snapshot_find(particles->store.restoring, name);
        declare_attribute(particles, attribute, entry ? entry->values.width : 1);
        free(name);
    }
}

void particles_declare(Particles *particles) {
    static const Saved members[] = {SAVED(Particles, attributes), SAVED(Particles, type_names), {0}};
    Store *store = &particles->store;
    store_declare_ids(store);
    particles->id = store->id;
    particles->type = store_declare_field(store, PARTICLES_OWNER, "type", ELEMENT_INT32, 1);
    particles->mass = store_declare_field(store, PARTICLES_OWNER, "mass", ELEMENT_DOUBLE, 1);
    particles->position = store_declare_field(store, PARTICLES_OWNER, "position", ELEMENT_DOUBLE, 3);
    particles->velocity = store_declare_field(store, PARTICLES_OWNER, "velocity", ELEMENT_DOUBLE, 3);
    store_declare_record(store, PARTICLES_OWNER, members, particles);
    box_declare(&particles->box, store);
    if (store->restoring)
        restore_attributes(particles);
}

void particles_create(Particles *particles, const Comm *comm, Error *error) {
    *particles = (Particles){.comm = comm, .store = {.error = error}};
    particles_declare(particles);
}

void particles_destroy(Particles *particles) {
    store_destroy(&particles->store);
    free(particles->attributes.characters);
    free(particles->type_names.characters);
    free(particles->group_names.items);
    free(particles->departed_rows.items);
    free(particles->topology.roles.table.items);
    free(particles->topology.wells.items);
    free(particles->topology.maps.items);
}

size_t particles_add(Particles *particles, Particle particle) {
    size_t i = particles->store.count;
    store_resize(&particles->store, i + 1);
    particles->id->int64s[i] = particle.id;
    particles->type->int32s[i] = particle.type;
    particles->mass->doubles[i] = particle.mass;
    particles->position->vectors[i] = particle.position;
    particles->velocity->vectors[i] = particle.velocity;
    if (particles->charge) {
        particles->charge->doubles[i] = particle.charge;
        particles->molecule->int64s[i] = particle.molecule;
    }
    if (particles->radius)
        particles->radius->doubles[i] = particle.radius;
    return i;
}

void particles_allow_pins(Particles *particles) {
    particles_add_attribute(particles, ATTRIBUTE_PINNED, 1);
}

void particles_allow_charges(Particles *particles) {
    particles_add_attribute(particles, ATTRIBUTE_CHARGE, 1);
    particles_add_attribute(particles, ATTRIBUTE_MOLECULE, 1);
}

void particles_allow_residues(Particles *particles) {
    particles_add_attribute(particles, ATTRIBUTE_RESIDUE, 1);
    particles_add_attribute(particles, ATTRIBUTE_RESIDUE_NAME, RESIDUE_NAME_BYTES);
}

void particles_set_residue(Particles *particles, size_t i, int64_t number, const char *name) {
    char *stored = memset(particles->residue_name->characters + i * RESIDUE_NAME_BYTES, 0, RESIDUE_NAME_BYTES);
    memcpy(stored, name, strnlen(name, RESIDUE_NAME_BYTES));
    particles->residue->int64s[i] = number;
}

void particles_scale_velocities(Particles *particles, Vec3 frame, double factor) {
    Vec3 *velocities = particles->velocity->vectors;
    for (size_t i = 0; i < particles->store.count; i++)
        velocities[i] = vec3_add_scaled(frame, factor, vec3_subtract(velocities[i], frame));
}

void particles_survey(Particles *particles) {
    enum { ALL, MASSLESS, PINNED, SITES, DEPARTED, COUNTS };
    int64_t counts[COUNTS] = {[DEPARTED] = (int64_t)particles->departed_count};
    double highest_type = 1;
    for (size_t i = 0; i < particles->store.count; i++) {
        counts[particles_has_departed(particles, i) ? DEPARTED : ALL]++;
        if (particles_has_departed(particles, i))
            continue;
        const bool is_site = particles_is_site(particles, i);
        counts[SITES] += is_site;
        counts[MASSLESS] += !is_site && particles->mass->doubles[i] == 0;
        counts[PINNED] += !is_site && particles_is_pinned(particles, i);
        highest_type = greater(highest_type, particles->type->int32s[i]);
    }
    comm_sum_integers(particles->comm, counts, COUNTS);
    particles->total = counts[ALL];
    particles->massless = counts[MASSLESS];
    particles->departed_total = counts[DEPARTED];
    particles->sites = counts[SITES];
    particles->pinned_total = counts[PINNED];
    particles->type_count = (int)comm_greatest(particles->comm, highest_type);
}

Route particles_route_by_id(const Particles *particles) {
    return route_sorting(particles->comm, particles->id->data, particles->store.count);
}

void particles_sort_by_id(Particles *particles) {
    Route route = particles_route_by_id(particles);
    store_migrate(&particles->store, &route);
    route_destroy(&route);
}

Field *particles_work(Particles *particles) {
    if (!particles->work)
        particles->work = store_scratch(&particles->store, ELEMENT_FLOAT, 1);
    return particles->work;
}

Bounds particles_bounds(const Particles *particles, const Field *position) {
    const Periods periods = periods_shortest(&particles->box);
    Bounds bounds = bounds_empty();
    for (size_t i = 0; i < particles->store.count; i++)
        bounds = bounds_include(bounds, periods_wrap_roughly(&periods, position->vectors[i]));
    comm_join_bounds(particles->comm, &bounds, 1);
    return bounds;
}

bool particles_fetch(const Particles *particles, int64_t id, const Field *field, void *item) {
    size_t size = field_item_size(field);
    int64_t found = 0;
    memset(item, 0, size);
    for (size_t i = 0; i < particles->store.count && !found; i++) {
        found = particles->id->int64s[i] == id;
        if (found)
            memcpy(item, (const char *)field->data + i * size, size);
    }
    comm_share(particles->comm, item, size);
    return comm_total(particles->comm, found) > 0;
}

static bool is_beyond(Vec3 vector, Vec3 limits) {
    return !(fabs(vector.x) <= limits.x && fabs(vector.y) <= limits.y && fabs(vector.z) <= limits.z);
}

bool particles_exceed(const Particles *particles, const Field *field, Vec3 limits, Culprits *culprits) {
    enum { MOST_NAMED = 4 };
    int64_t count = 0, last = -1;
    for (size_t i = 0; i < particles->store.count; i++)
        count += is_beyond(field->vectors[i], limits);
    count = comm_total(particles->comm, count);
    Text text = {0};
    for (int64_t named = 0; named < count && named < MOST_NAMED; named++) {
        int64_t next = INT64_MAX;
        for (size_t i = 0; i < particles->store.count; i++) {
            int64_t id = particles->id->int64s[i];
            if (id > last && id < next && is_beyond(field->vectors[i], limits))
                next = id;
        }
        last = comm_least(particles->comm, next);
        if (named > 0)
            text_append(&text, named + 1 < count ? "," : " and");
        text_append(&text, " %" PRId64, last);
    }
    if (count > MOST_NAMED)
        text_append(&text, " and %" PRId64 " more", count - MOST_NAMED);
    c_snprintf(culprits->characters, sizeof culprits->characters, "particle%s%s", count > 1 ? "s" : "",
               text_view(&text));
    free(text.characters);
    return count > 0;
}

bool particles_check_positions(const Particles *particles, const Field *position, Error *error) {
    const double furthest_in_open_space = 1e30; // within the range of a float
    const Periods periods = periods_shortest(&particles->box);
    const Vec3 extent = box_periodic_extent(&particles->box);
    Vec3 limits;
    for (int k = 0; k < 3; k++) {
        if (extent.at[k] == 0)
            limits.at[k] = furthest_in_open_space;
        else
            limits.at[k] = periods.is_tilted ? 0x1p20 * periods_least_width(&periods) : 0x1p26 * extent.at[k];
    }

    Culprits culprits;
    if (particles_exceed(particles, position, limits, &culprits))
        return fail(error, STATUS_FAILED, "%s flew out of range; particles overlap, or the step is too large",
                    culprits.characters);
    return true;
}

int64_t particles_heaviest(const Particles *particles) {
    double most = 0;
    for (size_t i = 0; i < particles->store.count; i++)
        most = greater(most, particles->mass->doubles[i]);
    most = comm_greatest(particles->comm, most);
    int64_t lowest = INT64_MAX;
    for (size_t i = 0; i < particles->store.count; i++)
        if (particles->mass->doubles[i] == most && particles->id->int64s[i] < lowest)
            lowest = particles->id->int64s[i];
    return comm_least(particles->comm, lowest);
}

double particles_degrees_of_freedom(const Particles *particles, bool momentum_fixed) {
    int64_t held = particles->pinned_total;
    if (held == 0 && momentum_fixed && particles->total > 1)
        held = 1;
    return greater(box_dimensions(&particles->box) * (double)(particles->total - particles->sites - held), 1);
}

typedef struct {
    const double *mass;
    const Vec3 *vectors;
    Vec3 frame;
} Weighted;

static void kinetic_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Weighted *weighted = context;
    const Vec3 frame = weighted->frame;
    for (size_t i = begin; i < end; i++) {
        Vec3 velocity = vec3_subtract(weighted->vectors[i], frame);
        terms[0][i - begin] = 0.5 * weighted->mass[i] * vec3_dot(velocity, velocity);
    }
}

double particles_kinetic_energy(const Particles *particles, Vec3 frame) {
    ExactSum sum = {0};
    double energy;
    exact_sum_over(
        &sum, 1, particles->store.count, kinetic_terms,
        &(Weighted){.mass = particles->mass->doubles, .vectors = particles->velocity->vectors, .frame = frame});
    comm_sum_exactly(particles->comm, &sum, &energy, 1);
    return energy;
}

static void moment_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Weighted *weighted = context;
    for (size_t i = begin; i < end; i++) {
        for (int k = 0; k < 3; k++)
            terms[k][i - begin] = weighted->mass[i] * weighted->vectors[i].at[k];
        terms[3][i - begin] = weighted->mass[i];
    }
}

// The three of the moment, and then the mass.
static void sum_moments(const Particles *particles, const Field *field, double totals[4]) {
    ExactSum sums[4] = {0};
    exact_sum_over(sums, 4, particles->store.count, moment_terms,
                   &(Weighted){.mass = particles->mass->doubles, .vectors = field->vectors});
    comm_sum_exactly(particles->comm, sums, totals, 4);
}

double particles_total_mass(const Particles *particles) {
    double totals[4];
    sum_moments(particles, particles->position, totals);
    return totals[3];
}

Vec3 particles_mean(const Particles *particles, const Field *field) {
    double totals[4];
    sum_moments(particles, field, totals);
    return totals[3] > 0 ? vec3(totals[0] / totals[3], totals[1] / totals[3], totals[2] / totals[3])
                         : vec3(0, 0, 0);
}

void particles_shift_mean(Particles *particles, Field *field, Vec3 wanted) {
    Vec3 shift = vec3_subtract(wanted, particles_mean(particles, field));
    for (size_t i = 0; i < particles->store.count; i++)
        field->vectors[i] = vec3_add(field->vectors[i], shift);
}
