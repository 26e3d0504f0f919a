#include "simulation/totals.h"

#include "integrators/vectors.h"
#include "particles/strain.h"

#include <string.h>

enum {
    MASS,
    KINETIC,
    MOMENTUM,
    ANGULAR = MOMENTUM + 3,
    MOTION_SUMS = ANGULAR + 3,
    POTENTIAL = MOTION_SUMS,
    VIRIAL,
    ALL_SUMS
};

typedef struct {
    const double *masses;
    const Vec3 *positions, *velocities;
} Motion;

static void motion_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Motion *motion = context;
    for (size_t i = begin; i < end; i++) {
        Vec3 momentum = vec3_scale(motion->masses[i], motion->velocities[i]),
             angular = vec3_cross(motion->positions[i], momentum);
        terms[MASS][i - begin] = motion->masses[i];
        terms[KINETIC][i - begin] = 0.5 * vec3_dot(momentum, motion->velocities[i]);
        for (int k = 0; k < 3; k++) {
            terms[MOMENTUM + k][i - begin] = momentum.at[k];
            terms[ANGULAR + k][i - begin] = angular.at[k];
        }
    }
}

static void measure_box(Totals *totals, const Simulation *simulation, State now, Tally *tally, double mass,
                        Vec3 frame) {
    const Particles *particles = &simulation->particles;
    const Units *units = simulation->units;
    const double volume = totals->volume = box_measure(&particles->box);
    const double tail = force_set_tail(&simulation->forces, &simulation->forces.traits).virial / units->energy;
    totals->pressure = units->pressure * ((2 * totals->thermal_energy + totals->virial) /
                                              (box_dimensions(&particles->box) * volume) +
                                          tail / volume);
    totals->density = mass / volume;
    totals->box = box_edges(&particles->box);
    const Matrix kinetic =
        particles_kinetic_tensor(particles, simulation->simd, now.velocity, frame, WHOLE_TENSOR);
    const Matrix sum = matrix_add_scaled(kinetic, 1, force_set_virial(&simulation->forces, tally->tensor));
    totals->pressure_tensor = matrix_scale(units->pressure / (units->energy * volume), sum);
}

void totals_measure(Totals *totals, const Simulation *simulation, State now, Tally *tally) {
    const Particles *particles = &simulation->particles;
    const Units *units = simulation->units;
    const Tail tail = force_set_tail(&simulation->forces, &simulation->forces.traits);
    if (simulation->system.constraints && tally->tensor) {
        ExactSum virial[TENSOR_COMPONENTS] = {0};
        constraints_add_virial(simulation->system.constraints, now, simulation->system.starting_acceleration,
                               virial);
        request_add_virial(&(Request){.tally = tally, .tensor = tally->tensor}, virial);
    }
    ExactSum sums[ALL_SUMS] = {[POTENTIAL] = tally->potential, [VIRIAL] = tally->virial};
    double values[ALL_SUMS];
    exact_sum_over(sums, MOTION_SUMS, particles->store.count, motion_terms,
                   &(Motion){.masses = particles->mass->doubles,
                             .positions = now.position->vectors,
                             .velocities = now.velocity->vectors});
    comm_sum_exactly(particles->comm, sums, values, ALL_SUMS);
    totals->kinetic_energy = totals->thermal_energy = values[KINETIC] / units->energy;
    totals->potential_energy = (values[POTENTIAL] + tail.energy) / units->energy;
    totals->total_energy = totals->conserved_energy = totals->kinetic_energy + totals->potential_energy;
    memcpy(&totals->momentum, &values[MOMENTUM], sizeof(Vec3));
    memcpy(&totals->angular_momentum, &values[ANGULAR], sizeof(Vec3));
    totals->virial = values[VIRIAL] / units->energy;
    Vec3 frame = vec3(0, 0, 0);
    if (simulation->couplings.freedom.conserves_momentum && particles->total > 1 && values[MASS] > 0) {
        double bulk = vec3_dot(totals->momentum, totals->momentum) / (2 * values[MASS]);
        totals->thermal_energy = greater(values[KINETIC] - bulk, 0) / units->energy;
        frame = vec3_scale(1 / values[MASS], totals->momentum);
    }
    totals->temperature =
        2 * totals->thermal_energy / (units->boltzmann * simulation->couplings.freedom.degrees);
    if (box_any_periodic(&particles->box))
        measure_box(totals, simulation, now, tally, values[MASS], frame);
    if (simulation->couplings.traits.has_ledger)
        totals->conserved_energy += coupling_set_removed_energy(&simulation->couplings) / units->energy;
    totals->booked = simulation->event_log.booked;
    totals->conserved_energy += totals->booked.energy;
    totals->megno = megno_mean(&simulation->megno);
    totals->lyapunov = megno_lyapunov(&simulation->megno);
    if (simulation->couplings.traits.strained)
        totals->conserved_energy += tail.unbooked / units->energy;
}

// With grad U = -m a and U''v = -m (da/dx) v (Hairer, Lubich and Wanner 2006, section IX.3).
double totals_shadow_correction(Simulation *simulation, State now, const Field *a, double h) {
    System *system = &simulation->system;
    const Field *v = now.velocity;
    Field *change = system_scratch(system);
    system_differentiate(system, simulation->schedule.clock.time, now, &(Direction){.position = v}, change);
    const IntegratorTraits *traits = &simulation->integrator.traits;
    double power = vector_mass_dot(system, v, a), force = vector_mass_dot(system, a, a);
    double curvature = vector_mass_dot(system, v, change);
    store_release(system->store, change);
    return -h * traits->shadow.power * power +
           h * h * (traits->shadow.force * force - traits->shadow.curvature * curvature);
}
