// The plain route to one particle's pair force: the law itself, against every particle and periodic image.
#include "forces/pair/pair_force.h"

#include "particles/bonds.h"

#include <float.h>

static const double SHIFT_ROUNDING = 8 * DBL_EPSILON; // a few roundings in the law, and as many in the kernel

static bool are_bonded(const Field *partners, size_t i, int64_t id) {
    for (int slot = 0; partners && slot < partners->width; slot++)
        if (partners->int64s[i * partners->width + slot] == id)
            return true;
    return false;
}

// How far the kernel's distance may be from the true one. Each period that is taken off is itself rounded.
static double distance_rounding(const PairForce *force, Vec3 first, Vec3 second) {
    const Grid *grid = &force->list.clusters->grid;
    double rounding = 8 * DBL_EPSILON * force->list.cutoff;
    const double periods = (vec3_norm(first) + vec3_norm(second)) / periods_least_width(&grid->periods);
    for (int k = 0; k < 3; k++)
        rounding += grid->spacing[k] * (2 + periods / 2);
    return rounding;
}

typedef struct {
    const PairForce *force;
    const Sampled *sampled;
    int other_type;
    double rounding; // of the distance
    PlainSum *sum;
} Partner;

static double force_at(const Partner *partner, double r) {
    return partner->force->law(partner->force, partner->sampled->type, partner->other_type, r * r).f_over_r * r;
}

// Near a zero of the force its error is judged against the force nearby. What the rounding of the distance does
// to it, which at the cutoff may be to take all of it away, is allowed in full.
static void add_pair(const Partner *partner, Vec3 separation) {
    const PairForce *force = partner->force;
    double distance2 = vec3_dot(separation, separation), r = sqrt(distance2), rounding = partner->rounding;
    if (r == 0 || r >= force->list.cutoff + rounding)
        return;
    double f_over_r = force->law(force, partner->sampled->type, partner->other_type, distance2).f_over_r;
    double size = greater(fabs(f_over_r * r), fabs(force_at(partner, PAIR_NEARBY * r)));
    double blur =
        fabs(force_at(partner, r + rounding) - force_at(partner, fabs(r - rounding))) + size * rounding / r;
    if (size > 0 && force->words == 1)
        blur += force->resolution;
    blur += SHIFT_ROUNDING * fabs(force->shift_of(force, partner->sampled->type, partner->other_type));
    double mass = partner->sampled->mass;
    for (int k = 0; k < 3; k++)
        exact_sum_add(&partner->sum->acceleration[k], f_over_r * separation.at[k] / mass);
    exact_sum_add(&partner->sum->scale, (size + blur / force->tolerance) / mass);
}

typedef struct {
    const PairForce *force;
    const Vec3 *positions;
    const Sampled *sampled;
    PlainSum *sum;
} Search;

static void add_image(void *context, size_t i, Vec3 separation) {
    const Search *search = context;
    const PairForce *force = search->force;
    const Particles *particles = force->list.clusters->particles;
    if (force->list.exclude_bonded && are_bonded(particles->bond_partners, i, search->sampled->id))
        return;
    Partner partner = {.force = force,
                       .sampled = search->sampled,
                       .other_type = particles->type->int32s[i],
                       .rounding = distance_rounding(force, search->sampled->position, search->positions[i]),
                       .sum = search->sum};
    add_pair(&partner, vec3_scale(-1, separation));
}

void pair_force_add_plain(const void *self, const Request *request, const Sampled *sampled, PlainSum *sum) {
    const PairForce *force = self;
    const Particles *particles = force->list.clusters->particles;
    const Periods periods = periods_shortest(&particles->box);
    const double with_rounding = 1.01;
    Search search = {
        .force = force, .positions = request->at.position->vectors, .sampled = sampled, .sum = sum};
    periods_visit_near(&periods, search.positions, particles->store.count, sampled->position,
                       with_rounding * force->list.cutoff, add_image, &search);
}
