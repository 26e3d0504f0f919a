#include "simulation/cadence.h"

enum { DEFAULT_ROWS = 1000 };

// The first that is beyond a time by more than rounding, or with `may_equal` not before it. NaN for none.
static double first_listed(const Simulation *simulation, double time, bool may_equal) {
    const Schedule *schedule = &simulation->schedule;
    const OutputInput *output = &simulation->stage->output;
    const size_t count = output->listed.count;
    double first = NAN;
    for (size_t low = 0, high = count; low < high;) {
        const size_t middle = (low + high) / 2;
        const double listed = output->listed.items[schedule->direction > 0 ? middle : count - 1 - middle];
        const double lead = schedule_lead(schedule, listed, time, schedule->clock.last_step);
        if (lead > 0 || (may_equal && lead == 0)) {
            first = listed;
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return first;
}

Cadence cadence_create(const Simulation *simulation) {
    const OutputInput *output = &simulation->stage->output;
    const double steps = schedule_total_steps(&simulation->schedule);
    Cadence cadence = {.simulation = simulation,
                       .diagnostics_every = output->diagnostics_every,
                       .has_own_rows = !output->times || output->diagnostics_every,
                       .has_own_frames = !output->times || output->trajectory_every,
                       .next_listed = first_listed(simulation, simulation->schedule.clock.time, false)};
    if (!cadence.diagnostics_every && cadence.has_own_rows && !isnan(steps))
        cadence.diagnostics_every = (int64_t)greater(1, round(steps / DEFAULT_ROWS));
    return cadence;
}

double cadence_take_listed(Cadence *cadence) {
    const double time = cadence->next_listed;
    cadence->next_listed = first_listed(cadence->simulation, time, false);
    return time;
}

static bool is_on(Cadence *cadence, int64_t step, int64_t every) {
    if (every) {
        int64_t next = (step / every + 1) * every;
        if (next < cadence->next_step)
            cadence->next_step = next;
    }
    return step == 0 || (every && step % every == 0);
}

static double rows_so_far(const Schedule *schedule, double time) {
    return floor((time - schedule->start.time) / (schedule->end - schedule->start.time) * DEFAULT_ROWS);
}

static bool is_listed(Cadence *cadence, const Clock *clock, double *time) {
    const Simulation *simulation = cadence->simulation;
    const double listed = clock->step == 0 ? first_listed(simulation, clock->time, true) : cadence->next_listed;
    if (schedule_lead(&simulation->schedule, clock->time, listed, clock->last_step) != 0)
        return false;
    *time = clock->step == 0 ? listed : cadence_take_listed(cadence);
    return true;
}

Due cadence_plan(Cadence *cadence, const Clock *clock) {
    const Schedule *schedule = &cadence->simulation->schedule;
    const bool goes_by_time = cadence->has_own_rows && !cadence->diagnostics_every;
    const OutputInput *output = &cadence->simulation->stage->output;
    cadence->next_step = goes_by_time ? 0 : INT64_MAX;
    Due due = {.diagnostics = is_on(cadence, clock->step, cadence->diagnostics_every) && cadence->has_own_rows,
               .frame = is_on(cadence, clock->step, output->trajectory_every) && cadence->has_own_frames,
               .checkpoint = is_on(cadence, clock->step, output->checkpoint_every),
               .ends_stage = schedule_ends_at(schedule, clock),
               .last = simulation_ends_at(cadence->simulation, clock),
               .time = clock->time};
    if (goes_by_time)
        due.diagnostics |= rows_so_far(schedule, clock->time) > rows_so_far(schedule, schedule->clock.time);
    if (is_listed(cadence, clock, &due.time))
        due.diagnostics = due.frame = true;
    return due;
}

void cadence_warn_of_missed_times(const Input *input, Text *warnings) {
    const Schedule *last = &stages_last(input)->time;
    const double end = isnan(schedule_end_time(last)) ? last->end : schedule_end_time(last),
                 h = schedule_longest_step(last);
    size_t missed = 0;
    FOR_EACH_IN_LIST (double, time, stages_last(input)->output.listed)
        missed += schedule_lead(last, *time, end, h) > 0 || input->stage_list.items->time.direction * *time < 0;
    if (missed)
        text_append(warnings, "%zu of output.times %s outside the run, and will not be recorded\n", missed,
                    missed > 1 ? "are" : "is");
}
