// The change of a central force with its separation d: df = f_over_r dd + 2 f_over_r_slope (d . dd) d.
#include "forces/bonded/bonded.h"

typedef struct {
    BondPass pass;
    LinkedVectors position_change, velocity_change;
    bool stable_only;
} Differentiation;

static void linearise_range(const void *context, size_t begin, size_t end) {
    const Differentiation *work = context;
    const Bonded *bonded = work->pass.bonded;
    for (size_t i = begin; i < end; i++) {
        FOR_EACH_BOND (slot, work->pass, i) {
            Vec3 separation = bond_separation(&work->pass, i, slot);
            double distance2 = vec3_dot(separation, separation), inverse2 = distance2 > 0 ? 1 / distance2 : 0;
            Radial radial = bonded->law(bonded, distance2, work->pass.initial_lengths[slot], false);
            // A compressed spring buckles sideways. Keep only its stiffness along its length (Choi and Ko
            // 2002).
            if (work->stable_only && radial.f_over_r > 0)
                radial = (Radial){.f_over_r_slope = radial.f_over_r_slope + radial.f_over_r * inverse2 / 2};
            bonded->stiffnesses[slot] = (Stiffness){.separation = separation,
                                                    .f_over_r = radial.f_over_r,
                                                    .f_over_r_slope = radial.f_over_r_slope,
                                                    .damping = bonded->damping * inverse2};
        }
    }
}

// The damping force is -damping (d . v) d / d^2, for a separation d and a relative velocity v.
static Vec3 damping_change(const Differentiation *work, size_t i, size_t slot, Vec3 dx) {
    const Stiffness *stiffness = &work->pass.bonded->stiffnesses[slot];
    uint32_t partner = work->pass.partners[slot];
    Vec3 d = stiffness->separation, dv = bonded_difference(&work->velocity_change, i, partner);
    if (work->stable_only)
        return vec3_scale(-stiffness->damping * vec3_dot(d, dv), d);
    Vec3 v = bonded_difference(&work->pass.velocity, i, partner);
    double along = vec3_dot(d, dv) + vec3_dot(dx, v) - 2 * vec3_dot(d, v) * vec3_dot(d, dx) / vec3_dot(d, d);
    return vec3_scale(-stiffness->damping, vec3_add_scaled(vec3_scale(along, d), vec3_dot(d, v), dx));
}

static void differentiate_range(const void *context, size_t begin, size_t end) {
    const Differentiation work = *(const Differentiation *)context;
    const Stiffness *stiffnesses = work.pass.bonded->stiffnesses;
    const double *masses = work.pass.bonded->particles->mass->doubles;
    Vec3 *restrict out = work.pass.request->out->vectors;
    for (size_t i = begin; i < end; i++) {
        Vec3 sum = vec3(0, 0, 0);
        FOR_EACH_BOND (slot, work.pass, i) {
            const Stiffness *stiffness = &stiffnesses[slot];
            Vec3 dx = bonded_difference(&work.position_change, i, work.pass.partners[slot]);
            sum = vec3_add(sum, radial_change((Radial){.energy = 0,
                                                       .f_over_r = stiffness->f_over_r,
                                                       .f_over_r_slope = stiffness->f_over_r_slope},
                                              stiffness->separation, dx));
            if (stiffness->damping != 0)
                sum = vec3_add(sum, damping_change(context, i, slot, dx));
        }
        out[i] = vec3_add_scaled(out[i], 1 / masses[i], sum);
    }
}

static LinkedVectors change_of(Bonded *bonded, const Field *field, bool alone) {
    return alone && field ? (LinkedVectors){.local = field->vectors} : links_fetch(&bonded->links, field);
}

void bonded_differentiate(void *self, const Request *request, const Direction *direction) {
    Bonded *bonded = self;
    const Store *store = &bonded->particles->store;
    bool linearised =
        direction->as_before && bonded->stiffnesses && bonded->linearised_arrangement == store->arrangement;
    Differentiation work = {.pass = bond_pass_begin(bonded, request, !linearised),
                            .stable_only = direction->stable_only};
    work.position_change = change_of(bonded, direction->position, direction->alone);
    work.velocity_change =
        change_of(bonded, bonded->damping != 0 ? direction->velocity : NULL, direction->alone);
    if (!linearised) {
        RESIZE(bonded->stiffnesses, store->count * work.pass.width);
        threads_for(store->count, BOND_GRAIN, linearise_range, &work);
        bonded->linearised_arrangement = store->arrangement;
    }
    threads_for(store->count, BOND_GRAIN, differentiate_range, &work);
    bond_pass_end(&work.pass);
    free(work.position_change.remote);
    free(work.velocity_change.remote);
}

// Each particle counts half of the bond, as if its partner had its own mass.
void bonded_add_frequencies(void *self, const Request *request, ExactSum *sum) {
    Bonded *bonded = self;
    BondPass pass = bond_pass_begin(bonded, request, true);
    for (size_t i = 0; i < bonded->particles->store.count; i++) {
        FOR_EACH_BOND (slot, pass, i) {
            Vec3 separation = bond_separation(&pass, i, slot);
            double distance2 = vec3_dot(separation, separation);
            Radial radial = bonded->law(bonded, distance2, pass.initial_lengths[slot], false);
            exact_sum_add(sum,
                          radial_frequency4(radial, distance2, 2 / bonded->particles->mass->doubles[i]) / 2);
        }
    }
    bond_pass_end(&pass);
}
