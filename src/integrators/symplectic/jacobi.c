#include "integrators/symplectic/jacobi.h"

#include "integrators/streams.h"
#include "integrators/symplectic/central_mass.h"

#include <string.h>

typedef struct {
    int64_t id;
    double gm;
    Vec3 position, velocity;
} Orbiter;

static Orbiter orbiter_of(const System *system, size_t i) {
    const Particles *particles = system->particles;
    return (Orbiter){.id = particles->id->int64s[i],
                     .gm = system->attraction.constant * particles->mass->doubles[i],
                     .position = particles->position->vectors[i],
                     .velocity = particles->velocity->vectors[i]};
}

// 1 / a of their orbit about each other, which no phase, turn or boost alters. Negative if they are not bound.
static double tightness(const Orbiter *a, const Orbiter *b) {
    Vec3 v = vec3_subtract(a->velocity, b->velocity);
    return 2 / vec3_norm(vec3_subtract(a->position, b->position)) - vec3_dot(v, v) / (a->gm + b->gm);
}

static Orbiter joined(const Orbiter *a, const Orbiter *b) {
    double share = b->gm / (a->gm + b->gm);
    return (Orbiter){.gm = a->gm + b->gm,
                     .position = vec3_add_scaled(a->position, share, vec3_subtract(b->position, a->position)),
                     .velocity = vec3_add_scaled(a->velocity, share, vec3_subtract(b->velocity, a->velocity))};
}

static int heavier_first(const void *first, const void *second) {
    const Orbiter *a = first, *b = second;
    if (a->gm != b->gm)
        return a->gm > b->gm ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

static Orbiter *gather_massive(const System *system, size_t count) {
    LIST(Orbiter) mine = {0};
    for (size_t i = 0; i < system->store->count; i++)
        if (system->particles->mass->doubles[i] > 0)
            LIST_PUSH(mine, orbiter_of(system, i));
    int64_t *starts = comm_starts(system->comm, mine.count);
    Orbiter *all = NEW(Orbiter, count);
    comm_gather_all(system->comm, mine.items, all, starts, sizeof *all);
    qsort(all, count, sizeof *all, heavier_first);
    free(mine.items);
    free(starts);
    return all;
}

// Of several that are equally heavy, the one with the tightest companion.
static size_t choose_primary(const System *system, const Orbiter *bodies, size_t count) {
    size_t best = 0;
    double tightest = -INFINITY;
    for (size_t b = 0; b < count && bodies[b].gm == bodies[0].gm; b++) {
        double own = -INFINITY;
        for (size_t i = 0; i < system->store->count; i++) {
            Orbiter other = orbiter_of(system, i);
            if (other.id != bodies[b].id)
                own = fmax(own, tightness(&bodies[b], &other));
        }
        own = comm_greatest(system->comm, own);
        if (own > tightest) {
            best = b;
            tightest = own;
        }
    }
    return best;
}

// Among those from `first` on.
static size_t tightest_about(const Orbiter *interior, const Orbiter *bodies, size_t first, size_t count) {
    size_t best = first;
    double tightest = -INFINITY;
    for (size_t b = first; b < count; b++) {
        double own = tightness(interior, &bodies[b]);
        if (own > tightest) {
            best = b;
            tightest = own;
        }
    }
    return best;
}

// Sorts the bodies: each next one is the tightest about the centre of mass of all before it. interiors[k]
// becomes bodies 0 to k, joined.
static void nest(const System *system, Orbiter *bodies, Orbiter *interiors, size_t count) {
    for (size_t k = 0; k < count; k++) {
        size_t next = k == 0 ? choose_primary(system, bodies, count)
                             : tightest_about(&interiors[k - 1], bodies, k, count);

        Orbiter chosen = bodies[next];
        bodies[next] = bodies[k];
        bodies[k] = chosen;
        interiors[k] = k ? joined(&interiors[k - 1], &chosen) : chosen;
    }
}

// A tracer takes the place that it would have been given.
static size_t place_of(const Orbiter *orbiter, const Orbiter *bodies, const Orbiter *interiors, size_t count) {
    for (size_t k = 0; k < count; k++) {
        if (bodies[k].id == orbiter->id)
            return k;
        if (k && orbiter->gm == 0 &&
            tightness(&interiors[k - 1], orbiter) > tightness(&interiors[k - 1], &bodies[k]))
            return k;
    }
    return count;
}

static void order_bodies(const System *system, size_t count, Field *inner) {
    Orbiter *bodies = gather_massive(system, count), *interiors = NEW(Orbiter, count);
    nest(system, bodies, interiors, count);
    for (size_t i = 0; i < system->store->count; i++) {
        Orbiter orbiter = orbiter_of(system, i);
        inner->int32s[i] = (int32_t)place_of(&orbiter, bodies, interiors, count);
    }
    free(bodies);
    free(interiors);
}

static void weigh_bodies(const Jacobi *jacobi, const System *system) {
    const double *masses = system->particles->mass->doubles;
    const int32_t *inner = jacobi->inner->int32s;
    for (size_t i = 0; i < system->store->count; i++)
        if (masses[i] > 0)
            jacobi->shares[inner[i]] = system->attraction.constant * masses[i];
    comm_share(system->comm, jacobi->shares, jacobi->count * sizeof(double));
    double *gm_of_first = NEW(double, jacobi->count + 1);
    for (size_t k = 0; k < jacobi->count; k++) {
        gm_of_first[k + 1] = gm_of_first[k] + jacobi->shares[k];
        jacobi->shares[k] /= gm_of_first[k + 1];
    }
    for (size_t i = 0; i < system->store->count; i++)
        jacobi->mu->doubles[i] = inner[i] ? gm_of_first[inner[i] + (masses[i] > 0)] : 0;
    free(gm_of_first);
}

static void survey(Jacobi *jacobi, const System *system) {
    const int32_t *inner = jacobi->inner->int32s;
    jacobi->massive.count = jacobi->stretch_ends.count = 0;
    jacobi->arrangement = system->store->arrangement;
    for (uint32_t i = 0; i < system->store->count; i++) {
        if (system->particles->mass->doubles[i] > 0)
            LIST_PUSH(jacobi->massive, i);
        if (i + 1 == system->store->count || inner[i + 1] != inner[i])
            LIST_PUSH(jacobi->stretch_ends, i + 1);
    }
}

static void arrange(Jacobi *jacobi, System *system, bool reorders) {
    const Particles *particles = system->particles;
    if (!jacobi->inner) {
        for (size_t i = 0; i < system->store->count; i++)
            jacobi->mu->doubles[i] = system->attraction.fixed_gm;
        return;
    }
    jacobi->count = (size_t)(particles->total - particles->massless);
    free(jacobi->shares);
    jacobi->shares = NEW(double, jacobi->count);
    RENEW(jacobi->table, jacobi->count);
    if (reorders && jacobi->count)
        order_bodies(system, jacobi->count, jacobi->inner);
    weigh_bodies(jacobi, system);
    survey(jacobi, system);
}

// Mergers may have made a body heavier than the fixed mass, or taken the heaviest away, since the run began.
static bool is_nested(const System *system) {
    const Snapshot *restoring = system->store->restoring;
    if (restoring && system->particles->departed_total)
        return snapshot_find(restoring, INTEGRATOR_OWNER "/bodies_inside");
    return central_mass_id(system) != NO_PARTICLE;
}

Jacobi jacobi_create(System *system) {
    Jacobi jacobi = {.mu =
                         store_declare_field(system->store, INTEGRATOR_OWNER, "kepler_mu", ELEMENT_DOUBLE, 1)};
    if (is_nested(system))
        jacobi.inner = store_declare_field(system->store, INTEGRATOR_OWNER, "bodies_inside", ELEMENT_INT32, 1);
    arrange(&jacobi, system, !system->store->restoring);
    return jacobi;
}

void jacobi_arrange(Jacobi *jacobi, System *system) {
    arrange(jacobi, system, true);
}

void jacobi_destroy(Jacobi *jacobi) {
    free(jacobi->shares);
    free(jacobi->table);
    free(jacobi->massive.items);
    free(jacobi->stretch_ends.items);
}

// Gives every rank the massive bodies' entries, in order.
static void fill_table(Jacobi *jacobi, const System *system, const Field *field) {
    const bool shared = system->comm->size > 1;
    const int32_t *inner = jacobi->inner->int32s;
    const Vec3 *vectors = field->vectors;
    Vec3 *table = jacobi->table;
    if (shared)
        memset(table, 0, jacobi->count * sizeof(Vec3));
    if (jacobi->arrangement != system->store->arrangement)
        survey(jacobi, system);
    FOR_EACH_IN_LIST (uint32_t, i, jacobi->massive)
        table[inner[*i]] = vectors[*i];
    if (shared)
        comm_share(system->comm, table, jacobi->count * sizeof(Vec3));
}

static void offset_all(const System *system, const Field *field, Vec3 offset, Field *out) {
    shift_vectors(system->simd, &(Shift){.from = field->vectors, .to = out->vectors, .offset = offset}, 0,
                  system->store->count);
}

// Each body gains sign x the centre of mass of those inside it. The heaviest gets `of_heaviest`.
static inline void shift_by_interiors(const Jacobi *jacobi, const System *system, const Field *field,
                                      double sign, Vec3 of_heaviest, Field *out) {
    size_t begin = 0;
    FOR_EACH_IN_LIST (uint32_t, end, jacobi->stretch_ends) {
        const int32_t inner = jacobi->inner->int32s[begin];
        if (inner)
            shift_vectors(system->simd,
                          &(Shift){.from = field->vectors,
                                   .to = out->vectors,
                                   .offset = vec3_scale(sign, jacobi->table[inner - 1])},
                          begin, *end);
        else
            out->vectors[begin] = of_heaviest;
        begin = *end;
    }
}

// In both directions, entry k of the table becomes the centre of mass of bodies 0 to k.
void jacobi_from_inertial(Jacobi *jacobi, const System *system, const Field *inertial, Vec3 origin,
                          Field *out) {
    if (!jacobi->count) {
        offset_all(system, inertial, vec3_scale(-1, origin), out);
        return;
    }
    fill_table(jacobi, system, inertial);
    Vec3 *table = jacobi->table, centre = table[0];
    for (size_t k = 1; k < jacobi->count; k++)
        table[k] = centre = vec3_add_scaled(centre, jacobi->shares[k], vec3_subtract(table[k], centre));
    shift_by_interiors(jacobi, system, inertial, -1, centre, out);
}

void jacobi_to_inertial(Jacobi *jacobi, const System *system, const Field *relative, Vec3 origin, Field *out) {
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
    shift_by_interiors(jacobi, system, relative, 1, centre, out);
}
