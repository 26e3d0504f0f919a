// The forces, couplings and integrator of one stage, joined into the system that is stepped.
#include "simulation/simulation.h"

#include "input/particles_input.h"
#include "integrators/vectors.h"
#include "particles/departures.h"
#include "simulation/events/admission.h"
#include "simulation/memory_estimate.h"

// Compensated sums pay where rounding is the largest error: in small systems with smooth forces.
enum { MOST_COMPENSATED = 10000 };

static void accelerate_for_couplings(Simulation *simulation, Request request) {
    VirialTensor tensor = {.skips_shear = simulation->couplings.traits.strained < 1 << XY};
    request.tensor = &tensor;
    force_set_accelerate(&simulation->forces, &request);
    // The motion is counted with the fast forces.
    if (simulation->system.constraints)
        constraints_add_virial(&simulation->constraints,
                               (State){.position = request.at.position,
                                       .velocity = request.pace == PACE_SLOW ? NULL : request.at.velocity},
                               request.out, tensor.at);
    coupling_set_take_virial(&simulation->couplings, request.pace, &tensor);
}

static void evaluate_forces(System *system, Request *request) {
    Simulation *simulation = (Simulation *)system;
    request->omitted |= simulation->split_forces;
    Phase phase = stopwatch_switch(&simulation->stopwatch, PHASE_FORCES);
    if (simulation->couplings.traits.needs_virial && !request->tensor)
        accelerate_for_couplings(simulation, *request);
    else
        force_set_accelerate(&simulation->forces, request);
    stopwatch_switch(&simulation->stopwatch, phase);
    simulation->force_evaluations += !request->is_observation;
}

// Within the surface that the constraints leave.
static void differentiate_constrained(Simulation *simulation, const Request *request, const Field *direction) {
    System *system = &simulation->system;
    Constraints *constraints = &simulation->constraints;
    Field *move = system_scratch(system);
    vector_copy(system, move, direction);
    constraints_project(constraints, request->at.position, move);
    force_set_differentiate(&simulation->forces, request, &(Direction){.position = move});
    Request plain = simulation_observation(simulation, request->at, system_scratch(system));
    force_set_accelerate(&simulation->forces, &plain);
    constraints_add_stiffening(constraints, request->at.position, plain.out, move, request->out);
    constraints_project(constraints, request->at.position, request->out);
    store_release(system->store, plain.out);
    store_release(system->store, move);
}

static void differentiate_forces(System *system, Request *request, const Direction *direction) {
    Simulation *simulation = (Simulation *)system;
    request->omitted |= simulation->split_forces;
    Phase phase = stopwatch_switch(&simulation->stopwatch, PHASE_FORCES);
    if (system->constraints)
        differentiate_constrained(simulation, request, direction->position);
    else
        force_set_differentiate(&simulation->forces, request, direction);
    stopwatch_switch(&simulation->stopwatch, phase);
}

static double force_frequency(System *system, const Request *request) {
    return force_set_frequency(&((Simulation *)system)->forces, request);
}

static bool choose_slow_forces(System *system, Value *names) {
    Simulation *simulation = (Simulation *)system;
    coupling_set_declare_slow_virial(&simulation->couplings);
    return force_set_choose_slow(&simulation->forces, names, system->error);
}

static void evaluate_equations(System *system, Request *request) {
    Simulation *simulation = (Simulation *)system;
    equations_evaluate(&simulation->equations, system, request, NULL);
    simulation->force_evaluations++;
}

static void differentiate_equations(System *system, Request *request, const Direction *direction) {
    equations_evaluate(&((Simulation *)system)->equations, system, request, direction);
}

static double equation_frequency(System *system, const Request *request) {
    return equations_frequency(&((Simulation *)system)->equations, system, request);
}

static bool join_equations(Simulation *simulation) {
    System *system = &simulation->system;
    simulation->forces.traits = force_traits_of_none();
    system->evaluate = evaluate_equations;
    system->differentiate = differentiate_equations;
    system->frequency = equation_frequency;
    if (!equations_create(&simulation->equations, simulation->input, system, system->error))
        return false;
    system->carry = system_declare_state(system, SYSTEM_OWNER, "carry");
    return true;
}

static bool find_particle(const void *finder, const char *word, Place place, int64_t *id, Error *error) {
    const Simulation *simulation = finder;
    return input_find_particle(simulation->input, &simulation->particles, word, place, id, error);
}

static bool create_forces(Simulation *simulation) {
    const Input *input = simulation->input;
    Error *error = simulation->system.error;
    ForceContext context = {.particles = &simulation->particles,
                            .units = simulation->units,
                            .constants = &input->constant_values,
                            .simd = simulation->simd,
                            .seed = input->seed,
                            .mixed_precision = input->precision == PRECISION_MIXED,
                            .needs_derivatives = simulation->integrator.traits.needs_derivatives ||
                                                 schedule_follows_frequencies(&simulation->schedule) ||
                                                 simulation->stage->output.shadow_energy,
                            .stopwatch = &simulation->stopwatch,
                            .notes = simulation->notes,
                            .warnings = &simulation->warnings,
                            .find_particle = find_particle,
                            .finder = simulation,
                            .earlier_stage = simulation->earlier_stage};
    if (!force_set_read(&simulation->forces, simulation->stage->forces, simulation->units, error))
        return false;
    return force_set_create(&simulation->forces, context, error);
}

static bool has_mirror(const ForceSet *forces) {
    FOR_EACH_FORCE (force, forces)
        if (force->traits.physics.wall.reflects)
            return true;
    return false;
}

static bool create_constraints(Simulation *simulation) {
    const Stage *stage = simulation->stage;
    Error *error = simulation->system.error;
    Constraints *constraints = &simulation->constraints;
    *constraints = (Constraints){.particles = &simulation->particles, .simd = simulation->simd, .error = error};
    ConstraintChoice choice;
    const bool will_move = stage->minimise.given || schedule_total_steps(&simulation->schedule) != 0 ||
                           simulation->input->stage_list.count > 1;
    if (!constraint_choice_read(&choice, stage->constraints, error) ||
        !constraints_create(constraints, &choice, will_move, simulation->notes))
        return false;
    const char *rival = has_mirror(&simulation->forces) ? "a reflecting wall" : NULL;
    if (simulation->particles.box.planar)
        rival = "dimensions: 2";
    if (simulation->input->shoot.given)
        rival = "'shoot'";
    if (constraints->count && rival)
        return fail_at(error, value_place_of(stage->root, "constraints"), "constraints cannot be used with %s",
                       rival);
    if (!comm_total(simulation->particles.comm, constraints->pinned_bonds))
        return true;
    if (stage->barostat || stage->minimise.pressure)
        return fail_at(error, value_place_of(stage->root, stage->barostat ? "barostat" : "minimise"),
                       "a pressure cannot be held while constrained atoms are pinned to each other, as their "
                       "tension is unknown; use position restraints");
    text_add_line_once(simulation->notes, "constraints between pinned atoms are missing from the pressure");
    return true;
}

static bool create_couplings(Simulation *simulation) {
    CouplingSet *couplings = &simulation->couplings;
    Error *error = simulation->system.error;
    CouplingContext context = {.particles = &simulation->particles,
                               .units = simulation->units,
                               .constants = &simulation->input->constant_values,
                               .forces = &simulation->forces,
                               .constraints = simulation->constraints.count ? &simulation->constraints : NULL,
                               .simd = simulation->simd,
                               .seed = simulation->input->seed,
                               .first_step = simulation->schedule.start.step,
                               .start_time = simulation->schedule.start.time,
                               .end_time = simulation->schedule.end,
                               .strain = &simulation->strain,
                               .notes = simulation->notes,
                               .warnings = &simulation->warnings,
                               .error = error};
    if (simulation->forces.traits.physics.friction > 0 && simulation->integrator.type->flags & DRIFTS) {
        coupling_set_add(couplings, &friction_coupling);
        simulation->split_forces = GROUP_FRICTION;
    }
    if (!coupling_set_read(couplings, simulation->stage->root, error))
        return false;
    if (has_mirror(&simulation->forces))
        coupling_set_add(couplings, &reflection_coupling);
    if (context.constraints)
        coupling_set_add(couplings, &constraint_coupling);
    return coupling_set_create(couplings, context, error);
}

// An unshifted Lennard-Jones force jumps by about this at the usual cutoff.
static double roughness_of(const ForceSet *forces) {
    const double jump_at_cutoff = 1e-3;
    double roughness = forces->traits.physics.cutoff > 0 ? jump_at_cutoff : 0;
    FOR_EACH_FORCE (force, forces)
        if (force->traits.capabilities.is_tunable)
            roughness = greater(roughness, force->traits.accuracy.tolerance);
    return roughness;
}

static bool is_gravity_alone(const ForceSet *forces) {
    FOR_EACH_FORCE (force, forces)
        if (force->traits.physics.gravity.constant == 0 && force->traits.physics.gravity.fixed_gm == 0)
            return false;
    return true;
}

static bool has_close_range_forces(const ForceSet *forces) {
    FOR_EACH_FORCE (force, forces) {
        const bool is_between_bodies = !(force->type->group & (GROUP_EXTERNAL | GROUP_FRICTION));
        if (is_between_bodies && force->traits.physics.gravity.constant == 0)
            return true;
    }
    return forces->traits.physics.follows_several;
}

// Tracers do not count, or adding some could change the other bodies' bits. A run keeps what it began with, and
// once they did count.
static bool keeps_carries(const Simulation *simulation) {
    const Particles *particles = &simulation->particles;
    const CouplingTraits *couplings = &simulation->couplings.traits;
    if (simulation->forces.traits.physics.cutoff > 0 || simulation->system.constraints ||
        couplings->is_thermostat || couplings->moves_particles || simulation->integrator.type->propose)
        return false;
    if (particles->store.restoring && particles->total + particles->departed_total > MOST_COMPENSATED)
        return snapshot_find(particles->store.restoring, SYSTEM_OWNER "/carry_position");
    return particles->total - particles->massless <= MOST_COMPENSATED;
}

static void describe_membership(Simulation *simulation) {
    System *system = &simulation->system;
    const ForcePhysics *physics = &simulation->forces.traits.physics;
    system->size = 3 * simulation->particles.total;
    system->stable_part_symmetric = !physics->asymmetric && !simulation->particles.massless;
    system->symmetric = system->stable_part_symmetric && !physics->velocity_dependent;
}

void simulation_dismiss_departed(Simulation *simulation) {
    if (!simulation->particles.departure_time)
        return;
    departures_dismiss(&simulation->particles);
    describe_membership(simulation);
}

static void describe_particle_system(Simulation *simulation) {
    System *system = &simulation->system;
    Particles *particles = &simulation->particles;
    const ForcePhysics *physics = &simulation->forces.traits.physics;
    const bool has_unsplit_friction = physics->friction > 0 && !(simulation->split_forces & GROUP_FRICTION);
    *system = (System){
        .comm = system->comm,
        .store = system->store,
        .error = system->error,
        .width = 3,

        .part_count = 2,
        .state = {.position = particles->position, .velocity = particles->velocity},
        .velocity_dependent = physics->velocity_dependent || has_unsplit_friction,
        .may_depend_on_time = physics->does_work,
        .may_have_jumps = !is_gravity_alone(&simulation->forces),
        .single_precision = simulation->forces.context.mixed_precision && physics->cutoff > 0,
        .is_grainy = simulation->forces.traits.capabilities.is_grainy,
        .roughness = roughness_of(&simulation->forces),
        .has_approximate_forces = simulation->forces.traits.capabilities.is_tunable,
        .has_close_range_forces = has_close_range_forces(&simulation->forces),
        .followed_body = physics->follows_body ? physics->followed_body : NO_PARTICLE,
        .particles = particles,
        .attraction = physics->gravity,
        .couplings = simulation->couplings.list.count ? &simulation->couplings : NULL,
        .constraints = simulation->couplings.context.constraints,
        .simd = simulation->simd,
        .evaluate = evaluate_forces,
        .differentiate = differentiate_forces,
        .frequency = force_frequency,
        .choose_slow = choose_slow_forces,
    };
    describe_membership(simulation);
    if (keeps_carries(simulation))
        system->carry = system_declare_state(system, SYSTEM_OWNER, "carry");
}

static bool join_particles(Simulation *simulation) {
    const Value *minimise = simulation->stage->minimise.given;
    if (!create_forces(simulation) || !create_constraints(simulation) || !create_couplings(simulation))
        return false;
    if (simulation->particles.sites && !simulation->forces.traits.capabilities.places_sites)
        return fail_at(simulation->system.error, value_place_of(simulation->stage->root, "forces"),
                       "the topology has virtual sites, which only force_field can place");
    if (simulation->particles.massless && minimise)
        return fail_at(simulation->system.error, minimise->key_place,
                       "minimise cannot act on massless particles; give them a mass");
    describe_particle_system(simulation);
    PressureTarget target = {0};
    bool ok = simulation_read_relaxing_pressure(simulation, &target);
    pressure_target_destroy(&target);
    return ok;
}

bool simulation_read_relaxing_pressure(const Simulation *simulation, PressureTarget *target) {
    const MinimiseSettings *minimise = &simulation->stage->minimise;
    const Box *box = &simulation->particles.box;
    Error *error = simulation->system.error;
    if (!minimise->pressure && value_find(minimise->given, "coupling"))
        return fail_at(error, value_place_of(minimise->given, "coupling"),
                       "minimise.coupling needs a 'pressure' beside it");
    PressureSettings settings = {.pressure = minimise->pressure,
                                 .link = minimise->coupling,
                                 .box = box,
                                 .units = simulation->units,
                                 .constants = &simulation->input->constant_values,
                                 .start_time = simulation->schedule.start.time};
    if (settings.link == LINK_AUTO)
        settings.link = box->is_tilted && !simulation->couplings.traits.strained ? LINK_FULL : LINK_ANISOTROPIC;
    return !minimise->pressure || pressure_target_read(target, settings, error);
}

// The twin is too near for any noise, and shares all but the integrator's state.
static bool create_megno(Simulation *simulation) {
    const System *system = &simulation->system;
    const CouplingTraits *couplings = &simulation->couplings.traits;
    const char *rival = NULL;
    if (system->roughness > 0)
        rival = system->has_approximate_forces ? "fmm or a mesh" : "a force that has a cutoff";
    if (couplings->is_thermostat || couplings->moves_particles || system->constraints)
        rival = "a thermostat, a barostat, constraints or a reflecting wall";
    if (simulation->input->shoot.given)
        rival = "'shoot'";
    if (rival)
        return fail_at(system->error, value_place_of(simulation->input->top.output.given, "megno"),
                       "output.megno cannot be used with %s", rival);
    megno_create(&simulation->megno, &simulation->system, simulation->input->seed);
    return true;
}

bool simulation_create_parts(Simulation *simulation) {
    const Input *input = simulation->input;
    System *system = &simulation->system;
    const Schedule before = simulation->schedule;
    const Stage *stage = simulation->stage = &input->stage_list.items[before.start.index];
    simulation->schedule = stage->time;
    simulation->schedule.start = before.start;
    simulation->schedule.clock = before.clock;
    simulation->schedule.has_stopped = before.has_stopped;
    if (!integrator_read(&simulation->integrator, stage->integrator, system->error))
        return false;
    if (!(input->equations ? join_equations(simulation) : join_particles(simulation)))
        return false;
    Demands demands = {.varying_step = !schedule_is_constant(&simulation->schedule) || stage->output.times,
                       .shadow_energy = stage->output.shadow_energy};
    if (!integrator_create(&simulation->integrator, system, demands, system->error))
        return false;
    if (!admission_check_stage(simulation) || (stage->output.megno && !create_megno(simulation)))
        return false;
    simulation->memory_bytes =
        greater(simulation->memory_bytes,
                memory_estimate(system, &simulation->forces.traits.cost, &simulation->integrator.traits));
    return memory_check(input, system->comm, (double)simulation->particles.total, simulation->memory_bytes,
                        system->error);
}

void simulation_destroy_parts(Simulation *simulation) {
    megno_destroy(&simulation->megno);
    coupling_set_destroy(&simulation->couplings);
    integrator_destroy(&simulation->integrator);
    constraints_destroy(&simulation->constraints);
    force_set_destroy(&simulation->forces);
    simulation->constraints = (Constraints){0};
    simulation->couplings = (CouplingSet){0};
    simulation->integrator = (Integrator){0};
    simulation->forces = (ForceSet){0};
    simulation->split_forces = 0;
}
