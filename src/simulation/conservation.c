#include "simulation/conservation.h"

#include <float.h>
#include <inttypes.h>

// The energy counts as lost once it has changed by this part of the first kinetic and potential energies, and
// by this part of the largest kinetic energy, which is the only scale of a start from rest at zero potential.
static const double LOST_OF_START = 0.05, LOST_OF_KINETIC = 0.01;
// Relative: of the kinetic energy, and of the positions in a step, which is all that a system in equilibrium
// moves.
static const double ROUNDING = 1e-12;
// After a start from rest, a first-order method is off by 1 / n at step n.
enum { FEWEST_STEPS_TO_JUDGE = 1000 };

void conservation_declare(Conservation *kept, Store *store) {
    static const Saved members[] = {
        SAVED(Conservation, first_energy),
        SAVED(Conservation, first_kinetic),
        SAVED(Conservation, most_kinetic),
        SAVED(Conservation, mass),
        SAVED(Conservation, inertia),
        SAVED(Conservation, first_momentum),
        SAVED(Conservation, first_angular_momentum),
        SAVED(Conservation, energy_change),
        SAVED(Conservation, momentum_change),
        SAVED(Conservation, angular_momentum_change),
        SAVED(Conservation, first_force_error),
        SAVED(Conservation, last_force_error),
        SAVED(Conservation, knows_thermal),
        SAVED(Conservation, first_thermal),
        SAVED(Conservation, most_thermal),
        SAVED(Conservation, last_time),
        SAVED(Conservation, energy_excess),
        SAVED(Conservation, lost_between),
        SAVED(Conservation, has_lost_energy),
        SAVED(Conservation, has_warned),
        {0},
    };
    store_declare_record(store, "conservation", members, kept);
}

typedef struct {
    const double *masses;
    const Vec3 *positions;
} Placed;

static void size_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Placed *placed = context;
    for (size_t i = begin; i < end; i++) {
        terms[0][i - begin] = placed->masses[i];
        terms[1][i - begin] = placed->masses[i] * vec3_dot(placed->positions[i], placed->positions[i]);
    }
}

void conservation_begin(Conservation *kept, const Particles *particles, const Totals *totals, State now) {
    *kept = (Conservation){.first_force_error = kept->first_force_error,
                           .last_force_error = kept->last_force_error,
                           .last_time = totals->time};
    ExactSum sums[2] = {0};
    exact_sum_over(sums, 2, particles->store.count, size_terms,
                   &(Placed){.masses = particles->mass->doubles, .positions = now.position->vectors});
    double values[2];
    comm_sum_exactly(particles->comm, sums, values, 2);
    kept->mass = values[0];
    kept->inertia = values[1];
    kept->first_energy = totals->conserved_energy;
    kept->first_kinetic = totals->kinetic_energy;
    kept->first_thermal = totals->thermal_energy;
    kept->knows_thermal = true;
    kept->first_momentum = vec3_add(totals->momentum, totals->booked.momentum);
    kept->first_angular_momentum = vec3_add(totals->angular_momentum, totals->booked.angular_momentum);
}

// Its temperature counted the motion of the centre of mass, and took the momentum to be conserved.
static void take_over_older_run(Conservation *kept, Simulation *simulation, const Totals *totals) {
    kept->first_thermal = kept->first_kinetic;
    kept->most_thermal = kept->most_kinetic;
    kept->knows_thermal = true;
    bool count_differs = !simulation->couplings.freedom.conserves_momentum &&
                         !simulation->particles.pinned_total && simulation->particles.total > 1;
    bool travels = totals->thermal_energy < (1 - 1e-9) * totals->kinetic_energy;
    if (simulation_has_temperature(simulation) && (count_differs || travels))
        text_append(&simulation->warnings,
                    "the rows before step %" PRId64
                    " are an older version's, whose temperature %s; do not average across that step\n",
                    totals->step,
                    count_differs ? "left out the degrees of freedom of a momentum that is not conserved"
                                  : "and pressure counted the motion of the centre of mass");
}

// A thermostat's ledger drifts harmlessly in a long run, and a typed force may do work. Friction may take
// energy away, and so may an implicit method that is not symmetric, which is chosen for that.
static double unexplained_change(const Simulation *simulation, double change) {
    const ForceTraits *traits = &simulation->forces.traits;
    const unsigned flags = simulation->integrator.type->flags;
    if (simulation->couplings.traits.is_thermostat || traits->physics.does_work)
        return 0;
    bool damps = traits->physics.friction > 0 || traits->physics.velocity_dependent ||
                 (flags & (IMPLICIT | SYMMETRIC)) == IMPLICIT;
    return damps ? greater(change, 0) : fabs(change);
}

static bool energy_is_lost(const Conservation *kept, const Simulation *simulation, double step) {
    double start = kept->first_thermal + fabs(kept->first_energy - kept->first_kinetic);
    double rounding = ROUNDING * ROUNDING * kept->inertia / (step * step) / simulation->units->energy;
    return kept->energy_excess > LOST_OF_START * start + rounding + ROUNDING * kept->first_kinetic &&
           kept->energy_excess > LOST_OF_KINETIC * kept->most_thermal;
}

static const char *likely_cause(const Simulation *simulation) {
    const ForceTraits *traits = &simulation->forces.traits;
    const unsigned flags = simulation->integrator.type->flags;
    if ((flags & (IMPLICIT | SYMMETRIC)) == IMPLICIT)
        return "this integrator should only lose energy, but bodies or springs turn too far in one of its "
               "steps; use a shorter step";
    if (simulation->schedule.kind == CONTROL_OWN)
        return "the likely cause is a passage so close that rounding spoils it, a force with jumps, or too "
               "loose a tolerance";
    if (!(flags & (SYMPLECTIC | SYMMETRIC)))
        return "this integrator drifts; use a shorter step, or a symplectic method such as velocity_verlet";
    if (traits->physics.gravity.constant > 0 || traits->physics.gravity.fixed_gm > 0)
        return "the likely cause is a collision or close encounter that the step could not follow; use "
               "gauss_radau, a shorter step, or softening";
    if (simulation->couplings.traits.strained)
        return "the likely cause is too long a step, too fast a change of the box, or a pair force without "
               "'shift'";
    if (traits->physics.cutoff > 0)
        return "the likely cause is too long a step, or a pair force without 'shift', whose energy jumps at "
               "the cutoff";
    return "the likely cause is too long a step, or a passage near a singularity of a field";
}

static void watch_energy(Conservation *kept, Simulation *simulation, const Totals *totals) {
    double change = totals->conserved_energy - kept->first_energy;
    kept->energy_excess = greater(kept->energy_excess, unexplained_change(simulation, change));
    if (!kept->has_lost_energy) {
        kept->lost_between[0] = kept->last_time;
        kept->lost_between[1] = totals->time;
    }
    kept->last_time = totals->time;
    kept->has_lost_energy = energy_is_lost(kept, simulation, totals->dt);
    const Schedule *schedule = &simulation->schedule;
    bool can_judge = schedule_steps_taken(schedule) >= FEWEST_STEPS_TO_JUDGE || schedule_has_ended(schedule);
    if (!kept->has_lost_energy || !can_judge || kept->has_warned)
        return;
    kept->has_warned = true;
    text_append(
        &simulation->warnings,
        "the energy is not conserved: it began at %.6g, went astray between time %.6g and time %.6g, and has "
        "so far changed by up to %.3g; %s\n",
        kept->first_energy, kept->lost_between[0], kept->lost_between[1], kept->energy_excess,
        likely_cause(simulation));
}

void conservation_track(Conservation *kept, Simulation *simulation, const Totals *totals) {
    if (!kept->knows_thermal)
        take_over_older_run(kept, simulation, totals);
    kept->most_kinetic = greater(kept->most_kinetic, totals->kinetic_energy);
    kept->most_thermal = greater(kept->most_thermal, totals->thermal_energy);
    kept->energy_change = greater(kept->energy_change, fabs(totals->conserved_energy - kept->first_energy));
    kept->momentum_change = greater(
        kept->momentum_change,
        vec3_norm(vec3_subtract(vec3_add(totals->momentum, totals->booked.momentum), kept->first_momentum)));
    kept->angular_momentum_change =
        greater(kept->angular_momentum_change,
                vec3_norm(vec3_subtract(vec3_add(totals->angular_momentum, totals->booked.angular_momentum),
                                        kept->first_angular_momentum)));
    watch_energy(kept, simulation, totals);
}

ConservationErrors conservation_errors(const Conservation *kept, const Units *units) {
    double twice_kinetic = 2 * kept->most_kinetic * units->energy;
    const double near_zero = 1e-6; // as on a parabola, whose energy is no scale
    bool energy_is_scale = fabs(kept->first_energy) > near_zero * kept->first_kinetic;
    double energy = energy_is_scale ? fabs(kept->first_energy) : kept->most_kinetic;
    return (ConservationErrors){.energy = kept->energy_change / greater(energy, DBL_MIN),
                                .momentum =
                                    kept->momentum_change / greater(sqrt(twice_kinetic * kept->mass), DBL_MIN),
                                .angular_momentum = kept->angular_momentum_change /
                                                    greater(sqrt(twice_kinetic * kept->inertia), DBL_MIN)};
}
