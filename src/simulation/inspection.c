#include "simulation/inspection.h"

#include "forces/force_check.h"
#include "simulation/plane.h"
#include "simulation/stepping.h"

static ForceCheck check_forces(Simulation *simulation, State now,
                               ForceCheck (*method)(ForceSet *, Evaluation *)) {
    System *system = &simulation->system;
    size_t field_count = system->fields->list.count;
    Evaluation evaluation = simulation_observation(
        simulation, now, system_vector(system, FIELD_SCRATCH, "checked_acceleration"), NULL);
    double began = clock_seconds();
    ForceCheck check = method(&simulation->forces, &evaluation);
    simulation->checking_seconds += clock_seconds() - began;
    fields_keep_first(system->fields, field_count);
    return check;
}

static char *describe_miss(ForceCheck check) {
    const Accuracy *accuracy = &check.failed->traits.accuracy;
    return text_format(
        "the force '%s' differs from its plain formula by %.2g (rms, on a sample), and its tolerance is %g: %s",
        check.failed->type->name, check.failed_error, accuracy->tolerance, accuracy->likely_cause);
}

bool inspect_start(Simulation *simulation, double *force_error) {
    *force_error = NAN;
    inspect_tunable_forces(simulation);
    if (!simulation_start(simulation))
        return false;
    if (!simulation->system.particles)
        return true;
    if (!plane_check(simulation))
        return false;
    ForceCheck check = check_forces(simulation, simulation->system.state, force_check);
    // The first evaluation has refined what fmm goes by, and with that its error.
    if (check.failed && check.failed->traits.accuracy.is_tunable) {
        inspect_and_tune(simulation);
        check = check_forces(simulation, simulation->system.state, force_check);
    }
    *force_error = check.error;
    if (check.failed) {
        char *miss = describe_miss(check);
        error_set(simulation->system.error, STATUS_FAILED, "%s", miss);
        free(miss);
    }
    return simulation_agree(simulation);
}

double inspect_end(Simulation *simulation, State now) {
    if (!simulation->system.particles)
        return NAN;
    ForceCheck check = check_forces(simulation, now, force_check);
    if (check.failed) {
        char *miss = describe_miss(check);
        text_append(&simulation->warnings, "at step %.0f, %s\n", simulation->schedule.clock->step, miss);
        free(miss);
    }
    return check.error;
}

void inspect_and_tune(Simulation *simulation) {
    ForceCheck check = check_forces(simulation, simulation->system.state, force_tune);
    double step = simulation->schedule.clock->step,
           *has_warned = system_scalars(&simulation->system, "tuning_warned", 1);
    if (!check.failed || step == 0 || *has_warned)
        return;
    *has_warned = 1;
    text_append(&simulation->warnings,
                "by step %.0f the error of the force '%s' had grown to %.2g, beyond its tolerance of %g. It is "
                "brought back within that every %d steps\n",
                step, check.failed->type->name, check.failed_error, check.failed->traits.accuracy.tolerance,
                STEPS_BETWEEN_TUNINGS);
}
