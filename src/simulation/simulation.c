#include "simulation/simulation.h"

#include "simulation/populate.h"
#include "simulation/room.h"

#include <inttypes.h>
#include <stdio.h>

// Compensated sums pay where rounding is the largest error: in small systems with smooth forces.
enum { MOST_COMPENSATED = 10000, FEWEST_TIMED = 256 };

static void evaluate_forces(System *system, double time, State at, Field *out) {
    Simulation *simulation = (Simulation *)system;
    Evaluation evaluation = {.time = time,
                             .position = at.part[POSITION],
                             .velocity = at.part[VELOCITY],
                             .out = out,
                             .error = system->error};
    if (simulation->wants_energies) {
        simulation->tally = (Tally){0};
        evaluation.tally = &simulation->tally;
    }
    Phase phase = stopwatch_switch(&simulation->stopwatch, PHASE_FORCES);
    force_set_accelerate(&simulation->forces, &evaluation);
    stopwatch_switch(&simulation->stopwatch, phase);
    ++*simulation->force_evaluations;
}

static void differentiate_forces(System *system, double time, State at, const Direction *direction,
                                 Field *out) {
    Simulation *simulation = (Simulation *)system;
    Phase phase = stopwatch_switch(&simulation->stopwatch, PHASE_FORCES);
    force_set_differentiate(&simulation->forces,
                            &(Evaluation){.time = time,
                                          .position = at.part[POSITION],
                                          .velocity = at.part[VELOCITY],
                                          .out = out,
                                          .error = system->error},
                            direction);
    stopwatch_switch(&simulation->stopwatch, phase);
}

static double force_frequency(System *system, double time, State at) {
    return force_set_frequency(&((Simulation *)system)->forces, &(Evaluation){.time = time,
                                                                              .position = at.part[POSITION],
                                                                              .velocity = at.part[VELOCITY],
                                                                              .error = system->error});
}

static void bathe(System *system, double h) {
    Simulation *simulation = (Simulation *)system;
    if (simulation->forces.split_friction)
        particles_scale_velocities(&simulation->particles, vec3(0, 0, 0),
                                   exp(-simulation->forces.traits.friction * h));
    if (simulation->thermostat.type)
        thermostat_apply(&simulation->thermostat, h);
}

static void evaluate_equations(System *system, double time, State at, Field *out) {
    Simulation *simulation = (Simulation *)system;
    equations_evaluate(&simulation->equations, system, time, at, NULL, out);
    ++*simulation->force_evaluations;
}

static void differentiate_equations(System *system, double time, State at, const Direction *direction,
                                    Field *out) {
    equations_evaluate(&((Simulation *)system)->equations, system, time, at, direction, out);
}

static double equation_frequency(System *system, double time, State at) {
    return equations_frequency(&((Simulation *)system)->equations, system, time, at);
}

static bool join_equations(Simulation *simulation) {
    System *system = &simulation->system;
    system->evaluate = evaluate_equations;
    system->differentiate = differentiate_equations;
    system->frequency = equation_frequency;
    if (!equations_create(&simulation->equations, simulation->input, system, system->error))
        return false;
    system->carry = system_state(system, FIELD_SAVED, "carry", 0);
    return true;
}

static void describe_particle_system(Simulation *simulation) {
    System *system = &simulation->system;
    Particles *particles = &simulation->particles;
    const ForceTraits *traits = &simulation->forces.traits;
    simulation->forces.split_friction =
        traits->friction > 0 && simulation->integrator.type->flags & SPLITS_FRICTION;
    *system = (System){
        .comm = system->comm,
        .fields = system->fields,
        .error = system->error,
        .width = 3,
        .size = 3 * particles->total,
        .part_count = 2,
        .state = {{particles->position, particles->velocity}},
        .velocity_dependent =
            traits->velocity_dependent || (traits->friction > 0 && !simulation->forces.split_friction),
        .single_precision = simulation->forces.context.mixed_precision && traits->longest_stride > 0,
        .stable_part_symmetric = !traits->asymmetric && !particles->massless,
        .particles = particles,
        .attraction = {traits->gravitational_constant, traits->central_gm, traits->centre},
        .simd = simulation->forces.context.simd,
        .evaluate = evaluate_forces,
        .differentiate = differentiate_forces,
        .frequency = force_frequency,
        .bathe = simulation->forces.split_friction || simulation->thermostat.type ? bathe : NULL,
    };
    system->symmetric = system->stable_part_symmetric && !traits->velocity_dependent;
    if (particles->total <= MOST_COMPENSATED && traits->longest_stride == 0 && !simulation->thermostat.type)
        system->carry = system_state(system, FIELD_SAVED, "carry", 0);
}

static bool join_particles(Simulation *simulation, Simd simd, bool restored, Text *notes) {
    const Input *input = simulation->input;
    Particles *particles = &simulation->particles;
    Error *error = simulation->system.error;
    if (restored ? !populate_from_checkpoint(particles, input, error)
                 : !room_check_count(input, particles->comm, populate_expected_count(input), error) ||
                       !populate(particles, input, notes, error))
        return false;
    ForceContext context = {.particles = particles,
                            .units = simulation->units,
                            .constants = &input->constant_values,
                            .simd = simd,
                            .seed = input->seed,
                            .mixed_precision = input->precision == PRECISION_MIXED,
                            .is_resumed = restored,
                            .needs_derivatives = simulation->integrator.traits.needs_derivatives ||
                                                 input->time.kind != CONTROL_FIXED ||
                                                 input->output.shadow_energy,
                            .stopwatch = &simulation->stopwatch};
    if (!force_set_read(&simulation->forces, input->forces, error) ||
        !force_set_create(&simulation->forces, context, error) ||
        !thermostat_read(&simulation->thermostat, input->thermostat, error))
        return false;
    if (particles->massless && (input->thermostat || input->minimise.given))
        return fail_at(error, (input->thermostat ? input->thermostat : input->minimise.given)->key_place,
                       "this cannot act on massless particles; give them a mass");
    const ThermostatType *thermostat = simulation->thermostat.type;
    simulation->conserves_momentum = simulation->forces.traits.conserves_momentum && !particles->pinned_total &&
                                     !(thermostat && thermostat->stirs_each_particle);
    if (!restored && !populate_draw_velocities(particles, input, simulation->conserves_momentum, error))
        return false;
    if (thermostat)
        thermostat_create(&simulation->thermostat, &simulation->forces.context, simulation->conserves_momentum);
    describe_particle_system(simulation);
    return true;
}

bool simulation_create(Simulation *simulation, const Input *input, Machine machine, Fields *restored,
                       Text *notes, Error *error) {
    *simulation = (Simulation){{machine.comm, &simulation->particles.fields, error},
                               input,
                               units_of(input->units),
                               {machine.comm},
                               .schedule = input->time};
    System *system = &simulation->system;
    if (restored) {
        *system->fields = *restored;
        *restored = (Fields){0};
        text_append(&simulation->warnings, "%s", fields_text(system->fields, "warnings"));
    }
    if (!integrator_read(&simulation->integrator, input->integrator, error) ||
        !(input->equations ? join_equations(simulation)
                           : join_particles(simulation, machine.simd, restored, notes)))
        return false;
    schedule_attach(&simulation->schedule, system->fields);
    simulation->force_evaluations = system_scalars(system, "force_evaluations", 1);
    simulation->stopwatch.running = simulation->particles.total >= FEWEST_TIMED || machine.comm->size > 1;
    Demands demands = {!schedule_is_constant(&simulation->schedule), input->thermostat,
                       input->output.shadow_energy};
    return integrator_create(&simulation->integrator, system, demands, error) &&
           room_check_simulation(simulation);
}

void simulation_destroy(Simulation *simulation) {
    integrator_destroy(&simulation->integrator);
    force_set_destroy(&simulation->forces);
    equations_destroy(&simulation->equations);
    particles_destroy(&simulation->particles);
    free(simulation->warnings.characters);
}

Label simulation_label(const Simulation *simulation, int64_t id) {
    const Field *names = names_of_particles(&simulation->particles);
    char name[LONGEST_NAME + 1] = "";
    if (names)
        particles_fetch(&simulation->particles, id, names, name);
    text_flatten(name);
    Label label;
    if (*name)
        snprintf(label.characters, sizeof label.characters, "%s (particle %" PRId64 ")", name, id);
    else
        snprintf(label.characters, sizeof label.characters, "particle %" PRId64, id);
    return label;
}

void simulation_prepare_to_save(Simulation *simulation) {
    if (simulation->warnings.length)
        fields_set_text(simulation->system.fields, "warnings", text_view(&simulation->warnings));
}

Evaluation simulation_observation(Simulation *simulation, State at, Field *out, Tally *tally) {
    return (Evaluation){.time = simulation->schedule.clock->time,
                        .position = at.part[POSITION],
                        .velocity = at.part[VELOCITY],
                        .out = out,
                        .for_output = true,
                        .tally = tally,
                        .error = simulation->system.error};
}
