#include "simulation/inspection.h"

#include "forces/force_check.h"
#include "simulation/flatness.h"
#include "simulation/stepping.h"

#include <inttypes.h>

static ForceCheck check_forces(Simulation *simulation, State now, bool tunes) {
    System *system = &simulation->system;
    Request request = simulation_observation(simulation, now, system_scratch(system));
    double began = clock_seconds();
    const int64_t step = schedule_steps_taken(&simulation->schedule) > 0 ? simulation->schedule.clock.step : 0;
    ForceCheck check =
        tunes ? force_tune(&simulation->forces, &request, step) : force_check(&simulation->forces, &request);
    simulation->checking_seconds += clock_seconds() - began;
    store_release(system->store, request.out);
    return check;
}

static char *describe_miss(ForceCheck check) {
    const Accuracy *accuracy = &check.failed->traits.accuracy;
    return text_format(
        "the force '%s' differs from its plain formula by %.2g (rms, on a sample), and its tolerance is %g: %s",
        check.failed->type->name, check.failed_error, accuracy->tolerance, accuracy->likely_cause);
}

bool inspect_start(Simulation *simulation, Tally *tally, double *force_error) {
    *force_error = NAN;
    if (simulation->forces.traits.capabilities.is_tunable)
        inspect_and_tune(simulation);
    if (!simulation_start(simulation, tally))
        return false;
    if (!simulation->system.particles)
        return true;
    if (!flatness_check(simulation))
        return false;
    ForceCheck check = check_forces(simulation, simulation->system.state, false);
    // The first evaluation has refined what fmm goes by, and with that its error.
    if (check.failed && check.failed->traits.capabilities.is_tunable) {
        inspect_and_tune(simulation);
        check = check_forces(simulation, simulation->system.state, false);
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
    ForceCheck check = check_forces(simulation, now, false);
    if (check.failed) {
        char *miss = describe_miss(check);
        text_append(&simulation->warnings, "at step %" PRId64 ", %s\n", simulation->schedule.clock.step, miss);
        free(miss);
    }
    return check.error;
}

void inspect_and_tune(Simulation *simulation) {
    ForceCheck check = check_forces(simulation, simulation->system.state, true);
    int64_t step = simulation->schedule.clock.step;
    if (!check.failed || schedule_steps_taken(&simulation->schedule) == 0 || simulation->has_warned_of_tuning)
        return;
    simulation->has_warned_of_tuning = true;
    text_append(&simulation->warnings,
                "by step %" PRId64
                " the error of the force '%s' had grown to %.2g, beyond its tolerance of %g. It is "
                "brought back within that every %d steps\n",
                step, check.failed->type->name, check.failed_error, check.failed->traits.accuracy.tolerance,
                (int)greater(check.failed->traits.accuracy.steps_between_tunings, STEPS_BETWEEN_TUNINGS));
}
