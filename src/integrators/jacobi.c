#include "integrators/jacobi.h"

#include <float.h>
#include <string.h>

typedef struct {
    double energy; // of its orbit about the heaviest body, for each unit of mass
    int64_t id;
} OrbitKey;

static int compare_keys(const void *first, const void *second) {
    const OrbitKey *a = first, *b = second;
    return a->energy != b->energy ? (a->energy > b->energy) - (a->energy < b->energy)
                                  : (a->id > b->id) - (a->id < b->id);
}

static OrbitKey key_of(const System *system, size_t i, const Particle *heaviest) {
    const Particles *particles = system->particles;
    Vec3 x = vec3_subtract(particles->position->vectors[i], heaviest->position),
         v = vec3_subtract(particles->velocity->vectors[i], heaviest->velocity);
    double energy = vec3_dot(v, v) / 2 - system->attraction.constant * heaviest->mass / vec3_norm(x);
    int64_t id = particles->id->int64s[i];
    return (OrbitKey){id == heaviest->id ? -INFINITY : greater(energy, -DBL_MAX), id};
}

static void order_bodies(const System *system, Particle heaviest, Field *inner) {
    const Particles *particles = system->particles;
    particles_fetch(particles, heaviest.id, particles->position, &heaviest.position);
    particles_fetch(particles, heaviest.id, particles->velocity, &heaviest.velocity);
    LIST(OrbitKey) mine = {0};
    for (size_t i = 0; i < particles->fields.count; i++)
        if (particles->mass->doubles[i] > 0)
            LIST_PUSH(mine, key_of(system, i, &heaviest));
    int64_t *starts = comm_starts(particles->comm, mine.count);
    size_t count = (size_t)starts[particles->comm->size];
    OrbitKey *all = NEW(OrbitKey, count);
    comm_gather_all(particles->comm, mine.items, all, starts, sizeof *all);
    qsort(all, count, sizeof *all, compare_keys);
    for (size_t i = 0; i < particles->fields.count; i++) {
        OrbitKey key = key_of(system, i, &heaviest);
        size_t low = 0;
        for (size_t high = count; low < high;) {
            size_t middle = (low + high) / 2;
            if (compare_keys(&all[middle], &key) < 0)
                low = middle + 1;
            else
                high = middle;
        }
        inner->int32s[i] = (int32_t)low;
    }
    free(mine.items);
    free(starts);
    free(all);
}

static void weigh_bodies(const Jacobi *jacobi, const System *system) {
    const double *masses = system->particles->mass->doubles;
    const int32_t *inner = jacobi->inner->int32s;
    for (size_t i = 0; i < system->fields->count; i++)
        if (masses[i] > 0)
            jacobi->shares[inner[i]] = system->attraction.constant * masses[i];
    comm_share(system->comm, jacobi->shares, jacobi->count * sizeof(double));
    double *gm_of_first = NEW(double, jacobi->count + 1);
    for (size_t k = 0; k < jacobi->count; k++) {
        gm_of_first[k + 1] = gm_of_first[k] + jacobi->shares[k];
        jacobi->shares[k] /= gm_of_first[k + 1];
    }
    for (size_t i = 0; i < system->fields->count; i++)
        jacobi->mu->doubles[i] = inner[i] ? gm_of_first[inner[i] + (masses[i] > 0)] : 0;
    free(gm_of_first);
}

Jacobi jacobi_create(System *system) {
    const Particles *particles = system->particles;
    Jacobi jacobi = {fields_require(system->fields, "kepler_mu", ELEMENT_DOUBLE, 1, FIELD_SAVED)};
    Particle heaviest = {particles_heaviest(particles)};
    particles_fetch(particles, heaviest.id, particles->mass, &heaviest.mass);
    if (system->attraction.fixed_gm >= system->attraction.constant * heaviest.mass) {
        for (size_t i = 0; i < system->fields->count; i++)
            jacobi.mu->doubles[i] = system->attraction.fixed_gm;
        return jacobi;
    }
    size_t count = (size_t)(particles->total - particles->massless);
    jacobi = (Jacobi){.mu = jacobi.mu,
                      .inner = fields_find(system->fields, "bodies_inside"),
                      .count = count,
                      .shares = NEW(double, count),
                      .table = NEW(Vec3, count)};
    if (!jacobi.inner) {
        jacobi.inner = fields_require(system->fields, "bodies_inside", ELEMENT_INT32, 1, FIELD_SAVED);
        order_bodies(system, heaviest, jacobi.inner);
    }
    weigh_bodies(&jacobi, system);
    return jacobi;
}

void jacobi_destroy(Jacobi *jacobi) {
    free(jacobi->shares);
    free(jacobi->table);
}

// Gives every rank the massive bodies' entries, in order.
static void fill_table(const Jacobi *jacobi, const System *system, const Field *field) {
    const bool shared = system->comm->size > 1;
    const double *masses = system->particles->mass->doubles;
    const int32_t *inner = jacobi->inner->int32s;
    const Vec3 *vectors = field->vectors;
    Vec3 *table = jacobi->table;
    if (shared)
        memset(table, 0, jacobi->count * sizeof(Vec3));
    for (size_t i = 0, count = system->fields->count; i < count; i++)
        if (masses[i] > 0)
            table[inner[i]] = vectors[i];
    if (shared)
        comm_share(system->comm, table, jacobi->count * sizeof(Vec3));
}

static void offset_all(const System *system, const Field *field, Vec3 offset, Field *out) {
    for (size_t i = 0; i < system->fields->count; i++)
        out->vectors[i] = vec3_add(field->vectors[i], offset);
}

// In both directions, entry k of the table becomes the centre of mass of bodies 0 to k.
void jacobi_from_inertial(const Jacobi *jacobi, const System *system, const Field *inertial, Vec3 origin,
                          Field *out) {
    if (!jacobi->count) {
        offset_all(system, inertial, vec3_scale(-1, origin), out);
        return;
    }
    fill_table(jacobi, system, inertial);
    Vec3 *table = jacobi->table, centre = table[0];
    for (size_t k = 1; k < jacobi->count; k++)
        table[k] = centre = vec3_add_scaled(centre, jacobi->shares[k], vec3_subtract(table[k], centre));
    for (size_t i = 0; i < system->fields->count; i++) {
        int inner = jacobi->inner->int32s[i];
        out->vectors[i] = inner ? vec3_subtract(inertial->vectors[i], table[inner - 1]) : centre;
    }
}

void jacobi_to_inertial(const Jacobi *jacobi, const System *system, const Field *relative, Vec3 origin,
                        Field *out) {
    if (!jacobi->count) {
        offset_all(system, relative, origin, out);
        return;
    }
    fill_table(jacobi, system, relative);
    Vec3 *table = jacobi->table, centre = table[0];
    for (size_t k = jacobi->count - 1; k > 0; k--) {
        Vec3 inside = vec3_add_scaled(centre, -jacobi->shares[k], table[k]);
        table[k] = centre;
        centre = inside;
    }
    table[0] = centre;
    for (size_t i = 0; i < system->fields->count; i++) {
        int inner = jacobi->inner->int32s[i];
        out->vectors[i] = inner ? vec3_add(relative->vectors[i], table[inner - 1]) : centre;
    }
}
