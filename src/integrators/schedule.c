#include "integrators/schedule.h"

#include "core/limits.h"

static const Option control_options[] = {
    OPTION(Schedule, eta, "0.05", "the step, as a fraction of the shortest orbital or crossing time", POSITIVE),
    {0},
};

const Option schedule_options[] = {
    OPTION(Schedule, step, OPTIONAL,
           "a number (negative runs backwards), a list used in turn, or a formula of t and n"),
    OPTION(Schedule, control, "fixed",
           "fixed, naive or reversible; the last two follow the dynamics, with 'step' as a cap",
           .members = control_options),
    OPTION(Schedule, steps, OPTIONAL, "how many to take", BETWEEN(0, LIMIT_STEPS)),
    OPTION(Schedule, end, OPTIONAL, "or the time to reach"),
    OPTION(Schedule, exact_end, OPTIONAL, "shorten the last step to land on it; without it, false"),
    {0},
};

static const Descriptor controls[] = {
    [CONTROL_FIXED] = {.name = "fixed"},
    [CONTROL_NAIVE] = {.name = "naive", .options = control_options},
    [CONTROL_REVERSIBLE] = {.name = "reversible", .options = control_options},
};
static const Catalogue control_kinds = {
    .kind = "control",
    .descriptors = (const Descriptor *const[]){&controls[CONTROL_FIXED], &controls[CONTROL_NAIVE],
                                               &controls[CONTROL_REVERSIBLE], NULL}};

static bool read_control(Schedule *schedule, Error *error) {
    Value *selected;
    const Descriptor *control = read_selection(schedule->control, &control_kinds, &selected, error);
    if (!control)
        return false;
    if (schedule->kind == CONTROL_OWN && control != &controls[CONTROL_FIXED])
        return fail_at(error, selected->key_place,
                       "this integrator chooses its own steps; leave out time.control");
    if (schedule->kind != CONTROL_OWN)
        schedule->kind = (Control)(control - controls);
    return options_read(control->options, selected, schedule, control->name, error);
}

static double evaluate_formula(const Schedule *schedule, Clock clock) {
    return formula_evaluate(schedule->formula, (Jet[]){{.value = clock.time}, {.value = (double)clock.step}})
        .value;
}

// At time 0, if the start of the stage is not yet known.
static double first_of_formula(const Schedule *schedule) {
    const StageStart start = schedule->start;
    return evaluate_formula(schedule, (Clock){.step = start.step, .time = isnan(start.time) ? 0 : start.time});
}

// An item of a list, or a formula that uses neither variable, is just a number.
__attribute__((nonnull)) static bool read_step(Schedule *schedule, const Value *item,
                                               const Constants *constants, Error *error) {
    static const char *const variables[] = {"t", "n", NULL};
    bool alone = item == schedule->step;
    schedule->formula = formula_compile(item, variables + (alone ? 0 : 2), constants, error);
    if (!schedule->formula)
        return false;
    double first = first_of_formula(schedule);
    if (first == 0 || !isfinite(first))
        return fail_at(error, item->place, "a step must be finite and not zero, and this one is %g", first);
    if (!formula_uses(schedule->formula, 0) && !formula_uses(schedule->formula, 1)) {
        LIST_PUSH(schedule->cycle, first);
        formula_destroy(schedule->formula);
        schedule->formula = NULL;
    }
    return true;
}

static double mean_step(const Schedule *schedule) {
    if (schedule->formula)
        return first_of_formula(schedule);
    double sum = 0;
    for (size_t i = 0; i < schedule->cycle.count; i++)
        sum += schedule->cycle.items[i];
    return sum / (double)schedule->cycle.count;
}

bool schedule_check_end(const Schedule *schedule, double start_time, Error *error) {
    const double step = mean_step(schedule), steps = (schedule->end - start_time) / step;
    const bool is_behind = start_time == 0 ? steps < 0 : steps <= -1; // an earlier stage may overshoot
    if (!is_behind && !(steps > LIMIT_STEPS))
        return true;
    const char *advice = start_time == 0 ? "; give the step and the end the same sign"
                                         : "; a stage's end counts from the start of the run";
    return fail_at(error, value_place_of(schedule->given, "end"), "steps of %g from time %g never reach %g%s",
                   step, start_time, schedule->end, is_behind ? advice : " within the limit of 1e15 steps");
}

static bool read_steps(Schedule *schedule, const Constants *constants, Error *error) {
    const double steps_without_cap = 1000; // as many as the diagnostics have rows
    Value *given = schedule->given;
    if (!schedule->step && schedule->kind == CONTROL_OWN && !isnan(schedule->end)) {
        const double span = schedule->end - (isnan(schedule->start.time) ? 0 : schedule->start.time);
        LIST_PUSH(schedule->cycle, span != 0 ? span / steps_without_cap : 1);
        return true;
    }
    if (!schedule->step && schedule->steps == 0 && isnan(schedule->end))
        schedule->step = value_put(given, "step", value_scalar("0.001", given->place));
    if (!schedule->step || !value_item_count(schedule->step))
        return fail_at(error, value_place_of(given, "step"), "time needs 'step': %s", schedule_options[0].help);
    for (size_t i = 0; i < value_item_count(schedule->step); i++)
        if (!read_step(schedule, value_item(schedule->step, i), constants, error))
            return false;
    return true;
}

bool schedule_read(Schedule *schedule, const Constants *constants, double start_time, Error *error) {
    const bool has_steps = value_find(schedule->given, "steps") != NULL, has_end = !isnan(schedule->end);
    schedule->start.time = start_time;
    schedule->exact_end = has_end && (schedule->exact_end || schedule->kind == CONTROL_OWN);
    if (has_steps == has_end)
        return fail_at(error, schedule->given->place, "time needs either 'steps' or 'end', and not both");
    if (!read_steps(schedule, constants, error))
        return false;
    schedule->direction = copysign(1, mean_step(schedule));
    return schedule_check_end(schedule, start_time, error) && read_control(schedule, error);
}

void clock_declare(Clock *clock, Store *store) {
    static const Saved members[] = {
        SAVED(Clock, step), SAVED(Clock, time), SAVED(Clock, time_carry), SAVED(Clock, last_step), {0}};
    store_declare_record(store, "clock", members, clock);
}

void stage_start_declare(StageStart *start, Store *store) {
    static const Saved members[] = {
        SAVED(StageStart, index), SAVED(StageStart, step), SAVED(StageStart, time), {0}};
    store_declare_record(store, "stage", members, start);
}

void schedule_declare_stop(bool *has_stopped, Store *store) {
    static const Saved members[] = {
        {.name = "has_stopped", .element = ELEMENT_FLAG, .bytes = sizeof *has_stopped}, {0}};
    store_declare_record(store, "clock", members, has_stopped);
}

void schedule_destroy(Schedule *schedule) {
    free(schedule->cycle.items);
    formula_destroy(schedule->formula);
}

double schedule_nominal_step(const Schedule *schedule) {
    if (schedule->formula)
        return evaluate_formula(schedule, schedule->clock);
    return schedule->cycle
        .items[schedule->cycle.count > 1 ? (size_t)schedule_steps_taken(schedule) % schedule->cycle.count : 0];
}

double schedule_longest_step(const Schedule *schedule) {
    double longest = fabs(schedule_nominal_step(schedule));
    for (size_t s = 0; s < schedule->cycle.count; s++)
        longest = greater(longest, fabs(schedule->cycle.items[s]));
    return longest;
}

// The cap joins in smoothly. A plain minimum would set off long and short steps in turn under the reversible
// rule.
static double natural_step(const Schedule *schedule, System *system, State at, double cap) {
    return 1 / hypot(system_frequency(system, schedule->clock.time, at) / schedule->eta, 1 / cap);
}

// The reversible rule is h_next h_previous = tau^2 (Holder, Leimkuhler and Reich 2001). It also has a solution
// that alternates about tau, which a first step that is centred like all the others leaves unexcited.
static double controlled_step(const Schedule *schedule, Integrator *integrator, System *system, double cap) {
    State at = integrator_synchronised(integrator, system);
    double tau = natural_step(schedule, system, at, cap), last = fabs(schedule->clock.last_step);
    if (schedule->kind == CONTROL_NAIVE)
        return tau;
    // An encounter too sudden for the steps can still excite it; the rule then starts afresh.
    if (last > tau / 2 && last < 2 * tau)
        return lesser(tau * tau / last, fabs(cap));
    if (system->part_count == 1)
        return tau;
    State ahead = {.position = system_scratch(system), .velocity = at.velocity};
    COMBINE(system, ahead.position, {1, at.position}, {copysign(tau / 2, cap), at.velocity});
    double centred = natural_step(schedule, system, ahead, cap);
    store_release(system->store, ahead.position);
    return centred;
}

double schedule_varying_step(const Schedule *schedule, Integrator *integrator, System *system) {
    double h = schedule_nominal_step(schedule), time = schedule->clock.time;
    if (schedule_follows_frequencies(schedule) && h != 0)
        h = copysign(controlled_step(schedule, integrator, system, h), h);
    // The clock's carry counts steps that are too short to change the time, as at a deep pericentre.
    const bool is_lost = schedule->kind == CONTROL_OWN ? h == 0 : time + h == time;
    if (!isfinite(h) || is_lost || (schedule->formula && !isnan(schedule->end) && h * schedule->direction < 0))
        error_set(system->error, STATUS_FAILED, "the step has become %g, which cannot lead to the end; %s", h,
                  schedule_follows_frequencies(schedule) ? "bodies may have collided, which softening prevents"
                                                         : "check time.step");
    else if (schedule->kind == CONTROL_OWN)
        h = copysign(lesser(fabs(h), integrator->type->propose(integrator->self, system, time, h)), h);
    if (schedule->exact_end && !schedule_has_ended(schedule) &&
        schedule_lead(schedule, time + h, schedule->end, h) > 0)
        return (schedule->end - time) - schedule->clock.time_carry;
    return h;
}

double schedule_total_steps(const Schedule *schedule) {
    if (isnan(schedule->end))
        return (double)schedule->steps;
    return schedule->formula || schedule->kind != CONTROL_FIXED
               ? NAN
               : fabs(ceil((schedule->end - schedule->start.time) / mean_step(schedule) * (1 - 1e-12)));
}

double schedule_end_time(const Schedule *schedule) {
    if (schedule->exact_end)
        return schedule->end;
    if (schedule_total_steps(schedule) == 0)
        return schedule->start.time;
    return schedule_is_constant(schedule)
               ? schedule->start.time + schedule_total_steps(schedule) * schedule->cycle.items[0]
               : NAN;
}

double schedule_fraction_done(const Schedule *schedule) {
    if (schedule_has_ended(schedule))
        return 1;
    if (isnan(schedule->end))
        return (double)schedule_steps_taken(schedule) / (double)schedule->steps;
    return (schedule->clock.time - schedule->start.time) / (schedule->end - schedule->start.time);
}
