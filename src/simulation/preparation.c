#include "simulation/preparation.h"

#include "simulation/shooting.h"
#include "simulation/stepping.h"

#include <inttypes.h>

enum { PREPARED, MINIMISING, SHOOTING };

// Saved as scalars, which `stormer status` reads too.
typedef struct {
    double phase;
    double work; // steps of minimise and trials of shoot
} Progress;

static bool needs_preparing(const Simulation *simulation) {
    return simulation->input->minimise.given || simulation->input->shoot.given;
}

static Progress *progress_of(Simulation *simulation) {
    return (Progress *)system_scalars(&simulation->system, "preparation", sizeof(Progress) / sizeof(double));
}

bool preparation_is_unfinished(Simulation *simulation) {
    return needs_preparing(simulation) && progress_of(simulation)->phase != PREPARED;
}

static bool relax(Simulation *simulation, Pause pause, Text *notes) {
    const MinimiseSettings *settings = &simulation->input->minimise;
    System *system = &simulation->system;
    Descent descent = {.first_step = fabs(schedule_nominal_step(&simulation->schedule)),
                       .cutoff = simulation->forces.traits.longest_stride,
                       .has_frequency = isfinite(simulation->forces.traits.derivative_cost),
                       .force_unit = simulation->units->energy};
    Relaxation relaxation = minimise(system, settings, descent, pause);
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
    *simulation->force_evaluations = 0;
    return true;
}

bool prepare(Simulation *simulation, Machine machine, Pause pause, Text *notes) {
    if (!needs_preparing(simulation))
        return true;
    Progress *progress = progress_of(simulation);
    pause.work = &progress->work;
    if (simulation->input->minimise.given && progress->phase != SHOOTING) {
        progress->phase = MINIMISING;
        if (!relax(simulation, pause, notes))
            return false;
    }
    progress->phase = SHOOTING;
    if (simulation->input->shoot.given && !shoot(simulation, machine, pause, notes))
        return false;
    progress->phase = PREPARED;
    return true;
}
