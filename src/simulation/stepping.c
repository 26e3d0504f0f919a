#include "simulation/stepping.h"

#include <inttypes.h>

static const double LARGEST_STATE = 1e150; // so that its square is finite

// The part of the state in which a failure shows first, and the most that any of its components may be.
static const Field *watched_part(const Simulation *simulation, double *limit) {
    bool lags = simulation->integrator.type->flags & POSITIONS_LAG;
    double cutoff = simulation->forces.traits.physics.cutoff;
    *limit = LARGEST_STATE;
    if (cutoff > 0 && !lags && schedule_steps_taken(&simulation->schedule) > 0)
        *limit = lesser(cutoff / fabs(simulation->schedule.clock.last_step), LARGEST_STATE);
    return simulation->system.state.part[lags ? POSITION : VELOCITY];
}

static bool state_is_in_range(const Simulation *simulation) {
    if (!simulation->system.particles)
        return !equations_find_runaway(&simulation->equations, &simulation->system);
    double limit;
    const Field *part = watched_part(simulation, &limit);
    return vector_is_within(&simulation->system, part, limit);
}

static void advance_with_twin(Simulation *simulation, double time, double h, Tally *tally) {
    megno_step_twin(&simulation->megno, &simulation->integrator, time, h);
    integrator_step(&simulation->integrator, &simulation->system, time, h, tally);
    megno_measure(&simulation->megno, h);
}

void simulation_advance(Simulation *simulation, double time, double h, Tally *tally) {
    if (simulation->megno.system)
        advance_with_twin(simulation, time, h, tally);
    else
        integrator_step(&simulation->integrator, &simulation->system, time, h, tally);
}

bool simulation_arrive(Simulation *simulation, const Clock *clock) {
    simulation->schedule.clock = *clock;

    return !simulation->system.error->status && state_is_in_range(simulation);
}

bool simulation_step(Simulation *simulation, double h, Tally *tally) {
    simulation_advance(simulation, simulation->schedule.clock.time, h, tally);
    const Clock after = schedule_after(&simulation->schedule, h);
    return simulation_arrive(simulation, &after);
}

static bool blame_overflow(const System *system, const Field *part) {
    Culprits culprits;
    if (!particles_exceed(system->particles, part, vec3(LARGEST_STATE, LARGEST_STATE, LARGEST_STATE),
                          &culprits))
        return false;
    error_set(system->error, STATUS_FAILED,
              "the motion of %s is no longer finite; particles overlap, or the step is "
              "beyond the stable limit, which `stormer check` estimates",
              culprits.characters);
    return true;
}

bool simulation_check_finite(Simulation *simulation, State state) {
    System *system = &simulation->system;
    const bool is_sound = !system->error->status && vector_is_within(system, state.velocity, LARGEST_STATE);
    if (!comm_total(system->comm, !is_sound))
        return true;
    if (comm_agree(system->comm, system->error))
        blame_overflow(system, state.velocity);
    return false;
}

static void explain_runaway(Simulation *simulation) {
    System *system = &simulation->system;
    if (!system->particles) {
        const Variable *variable = equations_find_runaway(&simulation->equations, system);
        if (variable)
            error_set(system->error, STATUS_FAILED,
                      "the variable %s is no longer finite; take a smaller step, or an implicit "
                      "integrator such as bdf, and check that its formula stays defined",
                      variable->name);
        return;
    }
    double limit;
    const Field *part = watched_part(simulation, &limit);
    Culprits culprits;
    if (!blame_overflow(system, part) &&
        particles_exceed(system->particles, part, vec3(limit, limit, limit), &culprits))
        error_set(system->error, STATUS_FAILED,
                  "%s went further than the cutoff in one step; particles overlap, which "
                  "'minimise' can mend, or the step is too large",
                  culprits.characters);
}

static void describe_crawl(const Simulation *simulation, Stall stall, Text *message) {
    text_append(message, "the steps stay near %.2g at time %.12g", stall.crawling_step, stall.time);
    if (stall.culprit != NO_PARTICLE && simulation->system.particles)
        text_append(message, ", for %s", simulation_label(simulation, stall.culprit).characters);
    else if (stall.culprit != NO_PARTICLE)
        text_append(message, ", for the variable %s", simulation->equations.list.items[stall.culprit].name);
    if (stall.puller != NO_PARTICLE)
        text_append(message, " near %s", simulation_label(simulation, stall.puller).characters);
    if (simulation->system.may_have_jumps)
        text_append(
            message,
            "; a force may jump back and forth there, as dry friction does, and need smoothing. Otherwise");
    else
        text_append(message, ";");
    text_append(message, " the motion is far too quick for time.step");
}

static void describe_stall(const Simulation *simulation, Stall stall, Text *message) {
    text_append(message, "the step has shrunk without end at time %.12g", stall.time);
    if (stall.culprit == NO_PARTICLE) {
        text_append(message, ", just beyond which a force or formula is not finite");
    } else if (!simulation->system.particles) {
        text_append(message, ", where the variable %s is singular",
                    simulation->equations.list.items[stall.culprit].name);
    } else if (stall.puller == NO_PARTICLE) {
        text_append(message, ", as %s meets a singularity of the forces; events.when can remove it first",
                    simulation_label(simulation, stall.culprit).characters);
    } else {
        const Label first = simulation_label(simulation, stall.culprit),
                    second = simulation_label(simulation, stall.puller);
        text_append(message,
                    ", as %s and %s fall together; give them a radius and events.collision, or soften gravity",
                    first.characters, second.characters);
    }
}

// Only one rank may know of it.
static void explain_stall(Simulation *simulation) {
    System *system = &simulation->system;
    const int64_t teller =
        comm_least(system->comm, system->stall.has_happened ? system->comm->rank : INT64_MAX);
    if (teller == INT64_MAX)
        return;
    comm_broadcast(system->comm, &system->stall, sizeof system->stall, (int)teller);
    Text message = {0};
    (system->stall.crawling_step > 0 ? describe_crawl : describe_stall)(simulation, system->stall, &message);
    system->error->status = STATUS_OK;
    error_set(system->error, STATUS_FAILED, "%s", message.characters);
    free(message.characters);
}

bool simulation_agree(Simulation *simulation) {
    System *system = &simulation->system;
    if (comm_agree(system->comm, system->error))
        return true;
    explain_stall(simulation);
    if (system->error->status == STATUS_FAILED)
        error_prefix(system->error, "step %" PRId64 " (time %g): ", simulation->schedule.clock.step,
                     simulation->schedule.clock.time);
    return false;
}

bool simulation_is_healthy(Simulation *simulation) {
    if (comm_agree(simulation->system.comm, simulation->system.error))
        explain_runaway(simulation);
    return simulation_agree(simulation);
}

static bool is_singular(const System *system, const Field *acceleration, Culprits *culprits) {
    const double near_overflow = 1e300;
    return particles_exceed(system->particles, acceleration, vec3(near_overflow, near_overflow, near_overflow),
                            culprits);
}

static void name_singular_force(Simulation *simulation) {
    System *system = &simulation->system;
    Request request = simulation_observation(simulation, system->state, system_scratch(system));
    FOR_EACH_FORCE (force, &simulation->forces) {
        Culprits culprits;
        force_set_accelerate_by(&simulation->forces, force, &request);
        if (!is_singular(system, request.out, &culprits))
            continue;
        if (force->traits.physics.conserves_momentum)
            error_set(
                system->error, STATUS_FAILED,
                "the force on %s is not finite; particles are at the same point, or at a singularity of '%s'",
                culprits.characters, force->type->name);
        else
            error_set(
                system->error, STATUS_FAILED,
                "the force on %s is not finite, at a singularity of '%s'%s%s; where a formula is 0/0, start a "
                "little away from that point",
                culprits.characters, force->type->name, *force->traits.description ? ", " : "",
                force->traits.description);
    }
    error_set(system->error, STATUS_FAILED, "the sum of the forces is not finite; use other units");
    store_release(system->store, request.out);
}

// Overlaps are found here, so that an impossible start leaves no run directory to clear.
static void refuse_singular_start(Simulation *simulation) {
    System *system = &simulation->system;
    Field *observed = NULL;
    if (!system->starting_acceleration) {
        observed = system_scratch(system);
        Request request = simulation_observation(simulation, system->state, observed);
        force_set_accelerate(&simulation->forces, &request);
    }
    const Field *acceleration = observed ? observed : system->starting_acceleration;
    if (comm_agree(system->comm, system->error) && is_singular(system, acceleration, &(Culprits){0}))
        name_singular_force(simulation);
    store_release(system->store, observed);
}

bool simulation_start(Simulation *simulation, Tally *tally) {
    if (simulation->system.constraints)
        constraints_project(simulation->system.constraints, simulation->particles.position,
                            simulation->particles.velocity);
    const double time = simulation->schedule.clock.time;
    if (simulation->megno.system)
        megno_start_twin(&simulation->megno, &simulation->integrator, time,
                         schedule_longest_step(&simulation->schedule));
    integrator_start(&simulation->integrator, &simulation->system, time, tally);
    if (simulation->megno.system)
        megno_measure(&simulation->megno, 0);
    if (simulation->system.particles)
        refuse_singular_start(simulation);
    if (!simulation_agree(simulation))
        return false;
    system_apply_hook(&simulation->system, HOOK_BEFORE_STEPS, schedule_longest_step(&simulation->schedule));
    return simulation_is_healthy(simulation);
}
