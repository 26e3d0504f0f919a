// The equations of Einstein, Infeld and Hoffmann (1938), as Newhall, Standish and Williams (1983) use them.
// With mu = G m, d = x_j - x_i, r = |d|, and Newton's acceleration a and depth of potential phi,
//
//     c^2 a_i = sum of (mu_j / r^3) {f d - [d.(4 v_i - 3 v_j)] (v_i - v_j) + 7 r^2 a_j / 2},
//     f = v_i^2 + 2 v_j^2 - 4 v_i.v_j - 3 (d.v_j / r)^2 / 2 - 4 phi_i - phi_j + d.a_j / 2.
//
// Velocities are taken from the barycentre. The run's frame is Galilean, so any motion of the whole would
// otherwise count as a boost without the contraction that belongs to it.
#include "forces/celestial/post_newtonian.h"

#include "core/threads.h"

enum { TARGET_GRAIN = 32 };

static void gather(PostNewtonian *terms, State at) {
    const Particles *particles = terms->particles;
    const bool has_changed = roster_keep_massive(&terms->massive, particles);
    const size_t count = terms->massive.ids.count;
    if (has_changed) {
        RENEW(terms->gms, count);
        RENEW(terms->depths, count);
        RENEW(terms->positions, count);
        RENEW(terms->velocities, count);
        RENEW(terms->accelerations, count);
        roster_gather(&terms->massive, particles, particles->mass, terms->gms);
        for (size_t j = 0; j < count; j++)
            terms->gms[j] *= terms->constant;
    }
    roster_gather(&terms->massive, particles, at.position, terms->positions);
    roster_gather(&terms->massive, particles, at.velocity, terms->velocities);
    Vec3 momentum = vec3(0, 0, 0);
    double total = 0;
    for (size_t j = 0; j < count; j++) {
        momentum = vec3_add_scaled(momentum, terms->gms[j], terms->velocities[j]);
        total += terms->gms[j];
    }
    terms->barycentre_velocity = vec3_scale(count ? 1 / total : 0, momentum);
    for (size_t j = 0; j < count; j++)
        terms->velocities[j] = vec3_subtract(terms->velocities[j], terms->barycentre_velocity);
}

// A source at no distance is the target itself, and gets an inverse distance of zero.
typedef struct {
    Vec3 d;
    double inverse;
} Separation;

static inline Separation separation_of(const PostNewtonian *terms, size_t source, Vec3 target) {
    const Vec3 d = vec3_subtract(terms->positions[source], target);
    const double r2 = vec3_dot(d, d);
    return (Separation){.d = d, .inverse = r2 > 0 ? 1 / sqrt(r2) : 0};
}

static void find_newtons(const void *context, size_t begin, size_t end) {
    const PostNewtonian *terms = context;
    for (size_t i = begin; i < end; i++) {
        Vec3 acceleration = vec3(0, 0, 0);
        double depth = 0;
        for (size_t j = 0; j < terms->massive.ids.count; j++) {
            const Separation s = separation_of(terms, j, terms->positions[i]);
            depth += terms->gms[j] * s.inverse;
            acceleration =
                vec3_add_scaled(acceleration, terms->gms[j] * s.inverse * s.inverse * s.inverse, s.d);
        }
        terms->accelerations[i] = acceleration;
        terms->depths[i] = depth;
    }
}

typedef struct {
    const PostNewtonian *terms;
    const Request *request;
} Pass;

static Vec3 acceleration_of(const PostNewtonian *terms, Vec3 x, Vec3 v) {
    Vec3 sum = vec3(0, 0, 0), newtons = vec3(0, 0, 0);
    double depth = 0;
    for (size_t j = 0; j < terms->massive.ids.count; j++) {
        const Separation s = separation_of(terms, j, x);
        const Vec3 w = terms->velocities[j], a = terms->accelerations[j];
        const double own_depth = terms->gms[j] * s.inverse, rate = own_depth * s.inverse * s.inverse;
        const double along_w = vec3_dot(s.d, w), radial = along_w * s.inverse;
        const double factor = 2 * vec3_dot(w, w) - 4 * vec3_dot(v, w) - 1.5 * radial * radial -
                              terms->depths[j] + vec3_dot(s.d, a) / 2;
        sum = vec3_add_scaled(sum, rate * factor, s.d);
        sum = vec3_add_scaled(sum, rate * (3 * along_w - 4 * vec3_dot(s.d, v)), vec3_subtract(v, w));
        sum = vec3_add_scaled(sum, 3.5 * own_depth, a);
        newtons = vec3_add_scaled(newtons, rate, s.d);
        depth += own_depth;
    }
    return vec3_scale(1 / terms->c2, vec3_add_scaled(sum, vec3_dot(v, v) - 4 * depth, newtons));
}

static Vec3 velocity_of(const PostNewtonian *terms, State at, size_t i) {
    return vec3_subtract(at.velocity->vectors[i], terms->barycentre_velocity);
}

static void accelerate_range(const void *context, size_t begin, size_t end) {
    const Pass *pass = context;
    const State at = pass->request->at;
    Vec3 *out = pass->request->out->vectors;
    for (size_t i = begin; i < end; i++)
        out[i] = vec3_add(
            out[i], acceleration_of(pass->terms, at.position->vectors[i], velocity_of(pass->terms, at, i)));
}

// What the Lagrangian (Landau and Lifshitz, section 106) adds to Newton's energy and momentum, for each unit of
// mass. In a frame where the barycentre moves, the kinetic energy takes up the change in Newton's momentum.
static double energy_of(const PostNewtonian *terms, size_t i) {
    const Vec3 v = terms->velocities[i];
    const double v2 = vec3_dot(v, v), depth = terms->depths[i];
    double energy = 0.375 * v2 * v2 + 1.5 * depth * v2 + depth * depth / 2;
    Vec3 momentum = vec3_scale((v2 - depth) / 2, v);
    for (size_t j = 0; j < terms->massive.ids.count; j++) {
        const Separation s = separation_of(terms, j, terms->positions[i]);
        const Vec3 n = vec3_scale(s.inverse, s.d), w = terms->velocities[j];
        const double own_depth = terms->gms[j] * s.inverse;
        energy -= own_depth * (7 * vec3_dot(v, w) + vec3_dot(n, v) * vec3_dot(n, w)) / 4;
        momentum = vec3_add_scaled(momentum, -own_depth * vec3_dot(n, v) / 2, n);
    }
    return (energy + vec3_dot(terms->barycentre_velocity, momentum)) / terms->c2;
}

void post_newtonian_accelerate(void *self, const Request *request) {
    PostNewtonian *terms = self;
    gather(terms, request->at);
    threads_for(terms->massive.ids.count, TARGET_GRAIN, find_newtons, terms);
    threads_for(terms->particles->store.count, TARGET_GRAIN, accelerate_range,
                &(Pass){.terms = terms, .request = request});
    if (!request->tally)
        return;
    FOR_EACH_IN_LIST (RosterEntry, entry, terms->massive.own)
        exact_sum_add(&request->tally->potential,
                      terms->particles->mass->doubles[entry->index] * energy_of(terms, entry->slot));
}

Extremes post_newtonian_extremes(PostNewtonian *terms, State at) {
    enum { INVERSE_DISTANCE, SPEED, DEPTH, KINDS };
    double most[KINDS] = {0};
    gather(terms, at);
    for (size_t i = 0; i < terms->particles->store.count; i++) {
        most[SPEED] = greater(most[SPEED], vec3_norm(velocity_of(terms, at, i)));
        for (size_t j = 0; j < terms->massive.ids.count; j++) {
            const double inverse = separation_of(terms, j, at.position->vectors[i]).inverse;
            most[INVERSE_DISTANCE] = greater(most[INVERSE_DISTANCE], inverse);
            most[DEPTH] = greater(most[DEPTH], terms->gms[j] * inverse);
        }
    }
    comm_max(terms->particles->comm, most, KINDS);
    return (Extremes){.closest = 1 / most[INVERSE_DISTANCE],
                      .fastest = greater(most[SPEED], sqrt(most[DEPTH])),
                      .strength = greater(most[SPEED] * most[SPEED], most[DEPTH]) / terms->c2};
}

void post_newtonian_destroy(PostNewtonian *terms) {
    roster_destroy(&terms->massive);
    free(terms->gms);
    free(terms->depths);
    free(terms->positions);
    free(terms->velocities);
    free(terms->accelerations);
}
