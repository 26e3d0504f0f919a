#include "simulation/extension.h"

#include "input/comparison.h"
#include "text/yaml.h"

#include <inttypes.h>

static int64_t stage_reached(Snapshot *snapshot) {
    Error error = {0}; // the simulation makes the same declaration, and reports any
    Store store = {.error = &error};
    StageStart start = {0};
    store_begin_restoring(&store, snapshot);
    stage_start_declare(&start, &store);
    store_destroy(&store);
    return start.index;
}

static bool check_not_passed(const Simulation *simulation, Error *error) {
    const Schedule *schedule = &simulation->schedule;
    const Clock now = schedule->clock,
                before = {.step = now.step - 1, .time = now.time - now.last_step, .last_step = now.last_step};
    if (schedule_steps_taken(schedule) == 0 || !schedule_ends_at(schedule, &before) ||
        simulation_has_ended(simulation))
        return true;
    return fail_at(error, schedule->given->place,
                   "the run that is being continued is at step %" PRId64
                   ", beyond the end that its stage now has; restore "
                   "that, start again with --fresh, or choose another directory with -o",
                   now.step);
}

static bool rehearse(const Input *input, Snapshot *snapshot, Machine machine, Error *error) {
    Simulation *simulation = NEW(Simulation, 1);
    Text unsaid = {0};
    bool ok = simulation_create(simulation, input, machine, snapshot, &unsaid, error) &&
              check_not_passed(simulation, error);
    store_stop_restoring(simulation->system.store);
    for (size_t index = (size_t)simulation->schedule.start.index + 1; ok && index < input->stage_list.count;
         index++)
        ok = simulation_try_stage(simulation, index);
    simulation_destroy(simulation);
    free(simulation);
    free(unsaid.characters);
    return comm_agree(machine.comm, error);
}

static bool have_same_stages(const Input *input, const Input *stored) {
    if (input->stage_list.count != stored->stage_list.count)
        return false;
    bool same = true;
    for (size_t n = 0; same && input->stages && n < input->stage_list.count; n++) {
        char *now = yaml_from_value(input->stage_list.items[n].root),
             *before = yaml_from_value(stored->stage_list.items[n].root);
        same = text_equal(now, before);
        free(now);
        free(before);
    }
    return same;
}

bool extension_check(const Input *input, const Input *stored, const Checkpoint *checkpoint,
                     const char *directory, Machine machine, Error *error) {
    if (have_same_stages(input, stored))
        return true;
    Snapshot snapshot = {0};
    const bool ok = checkpoint_read(checkpoint, machine.comm, directory, &snapshot, error) &&
                    input_check_stages_unchanged(input, stored, (size_t)stage_reached(&snapshot), error) &&
                    rehearse(input, &snapshot, machine, error);
    snapshot_destroy(&snapshot);
    return ok;
}
