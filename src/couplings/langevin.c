#include "couplings/langevin.h"

// The noise along constraints is taken off again, and booked with each atom's.
static void hold_constraints(const Langevin *langevin) {
    const CouplingContext *context = langevin->thermostat.context;
    const Particles *particles = context->particles;
    Vec3 *before = memory_copy(particles->velocity->data, particles->store.count, sizeof(Vec3));
    constraints_project(context->constraints, NULL, particles->velocity);
    for (size_t i = 0; i < particles->store.count; i++) {
        const Vec3 after = particles->velocity->vectors[i];
        langevin->energy_removed->doubles[i] +=
            0.5 * particles->mass->doubles[i] * (vec3_dot(before[i], before[i]) - vec3_dot(after, after));
    }
    free(before);
}

static void apply(void *self, double h) {
    Langevin *langevin = self;
    const CouplingContext *context = langevin->thermostat.context;
    thermostat_follow_target(self, h);
    langevin->kept = exp(-fabs(h) / langevin->thermostat.time);
    threads_for(context->particles->store.count, STREAMING_GRAIN / 4, KERNEL_FOR(context->simd, langevin_stir),
                langevin);
    if (context->constraints)
        hold_constraints(langevin);
    langevin->thermostat.applications++;
}

static double removed_energy(const void *self) {
    const Langevin *langevin = self;
    const Particles *particles = langevin->thermostat.context->particles;
    ExactSum sum = {0};
    double total;
    for (size_t i = 0; i < particles->store.count; i++)
        exact_sum_add(&sum, langevin->energy_removed->doubles[i]);
    comm_sum_exactly(particles->comm, &sum, &total, 1);
    return total;
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    if (!thermostat_create(self, context, given, traits, error))
        return false;
    ((Langevin *)self)->energy_removed =
        store_declare_field(&context->particles->store, THERMOSTAT_OWNER, "energy_removed", ELEMENT_DOUBLE, 1);
    traits->adds_noise = true;
    return true;
}

const CouplingType langevin_thermostat = {
    .name = "langevin",
    .help = "Friction and noise on each particle; conserves no momentum",
    .options = thermostat_options,
    .size = sizeof(Langevin),
    .create = create,
    .hooks[HOOK_MID_DRIFT] = apply,
    .removed_energy = removed_energy,
    .destroy = thermostat_destroy,
};
