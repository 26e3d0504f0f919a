#include "simulation/preparation.h"

#include "simulation/stepping.h"

#include <inttypes.h>

static void enter(Preparation *preparation, PreparationPhase phase) {
    System *system = &preparation->simulation->system;
    preparation->progress.phase = phase;
    if (phase == MINIMISING)
        course_open(&preparation->course, system, preparation->simulation->stage->minimise.pressure != NULL);
    if (phase == SHOOTING)
        trials_declare(&preparation->trials, system->store);
}

void preparation_open(Preparation *preparation, Simulation *simulation) {
    const Input *input = simulation->input;
    const bool minimises = simulation->stage->minimise.given;
    *preparation = (Preparation){.simulation = simulation};
    if (!minimises && !input->shoot.given)
        return;
    preparation->progress.phase = minimises ? MINIMISING : SHOOTING;
    preparation_progress_declare(&preparation->progress, simulation->system.store);
    enter(preparation, preparation->progress.phase);
}

static bool relax(Simulation *simulation, Course *course, Pause pause, Text *notes) {
    const MinimiseSettings *settings = &simulation->stage->minimise;
    PressureTarget pressure = {0};
    if (!simulation_read_relaxing_pressure(simulation, &pressure))
        return false;
    System *system = &simulation->system;
    Descent descent = {.first_step = fabs(schedule_nominal_step(&simulation->schedule)),
                       .cutoff = simulation->forces.traits.physics.cutoff,
                       .has_frequency = simulation->forces.traits.capabilities.has_derivatives,
                       .force_unit = simulation->units->energy,
                       .time = simulation->schedule.clock.time,
                       .pressure = settings->pressure ? &pressure : NULL,
                       .forces = &simulation->forces};
    Relaxation relaxation = minimise(course, system, settings, descent, pause);
    pressure_target_destroy(&pressure);
    if (system->error->status == STATUS_STOPPED || !simulation_is_healthy(simulation))
        return false;
    const char *shortfall =
        isnan(settings->force_tolerance) ? ", still short of the minimum" : ", still above force_tolerance";
    text_append(notes, "minimise: the largest force is %.3g after %" PRId64 " steps%s\n",
                relaxation.largest_force, relaxation.steps, relaxation.has_converged ? "" : shortfall);
    // Before a run, a few steps to part overlapping particles are often all that is wanted.
    if (!relaxation.has_converged && schedule_total_steps(&simulation->schedule) == 0)
        text_append(&simulation->warnings,
                    "minimise did not converge in %" PRId64 " steps, and the largest force is still %.3g; "
                    "raise max_steps, or give a force_tolerance that is enough\n",
                    relaxation.steps, relaxation.largest_force);
    if (simulation->schedule.start.index == 0)
        simulation->force_evaluations = 0;
    return true;
}

bool preparation_run(Preparation *preparation, Machine machine, Pause pause, Text *notes) {
    Simulation *simulation = preparation->simulation;
    pause.work = &preparation->progress.work;
    if (preparation->progress.phase == MINIMISING) {
        if (!relax(simulation, &preparation->course, pause, notes))
            return false;
        course_close(&preparation->course, &simulation->system);
        enter(preparation, simulation->input->shoot.given ? SHOOTING : PREPARED);
    }
    if (preparation->progress.phase == SHOOTING) {
        if (!shoot(&preparation->trials, simulation, machine, pause, notes))
            return false;
        store_release_record(simulation->system.store, &preparation->trials);
        enter(preparation, PREPARED);
    }
    return true;
}
