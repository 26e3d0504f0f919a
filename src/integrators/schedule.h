// The sequence of steps: constant, from a list or a formula, or following the dynamics; and where the run ends.
#pragma once

#include "core/formula.h"
#include "integrators/integrator.h"

// The input chooses among the first three. The last is that of an integrator that chooses its own steps.
typedef enum { CONTROL_FIXED, CONTROL_NAIVE, CONTROL_REVERSIBLE, CONTROL_OWN } Control;

// Where a run has got to.
typedef struct {
    int64_t step;
    double time, time_carry;
    double last_step; // the length of the step that ended at `time`
} Clock;

void clock_declare(Clock *clock, Store *store);

// Where a stage began.
typedef struct {
    int64_t index, step;
    double time;
} StageStart;

void stage_start_declare(StageStart *start, Store *store);

// Of one stage. `steps` counts from its start, and `end` from that of the run.
typedef struct {
    Value *given, *step, *control;
    int64_t steps;
    double end;
    bool exact_end;

    Control kind;
    double eta;
    LIST(double) cycle;
    Formula *formula;
    double direction; // of time: 1 or -1
    StageStart start;
    Clock clock;
    bool has_stopped; // at an event, which ends the whole run
} Schedule;

extern const Option schedule_options[];

// Interprets what options_read has stored, and a `kind` that is already CONTROL_OWN. `start_time` is NaN if
// only the run can tell.
bool schedule_read(Schedule *schedule, const Constants *constants, double start_time, Error *error);

// Refuses an end that the steps lead away from.
bool schedule_check_end(const Schedule *schedule, double start_time, Error *error);

// In a run that has events.
#define STOP_ENTRY "clock/has_stopped"
void schedule_declare_stop(bool *has_stopped, Store *store);

void schedule_destroy(Schedule *schedule);

static inline bool schedule_is_constant(const Schedule *schedule) {
    return schedule->cycle.count == 1 && schedule->kind == CONTROL_FIXED && !schedule->exact_end;
}

static inline bool schedule_follows_frequencies(const Schedule *schedule) {
    return schedule->kind == CONTROL_NAIVE || schedule->kind == CONTROL_REVERSIBLE;
}

static inline int64_t schedule_steps_taken(const Schedule *schedule) {
    return schedule->clock.step - schedule->start.step;
}

// The step that the input gives for the present moment, before any control.
double schedule_nominal_step(const Schedule *schedule);
// The size of the longest in its cycle.
double schedule_longest_step(const Schedule *schedule);

// Collective under control. A step that is zero or not finite sets the system's error.
double schedule_varying_step(const Schedule *schedule, Integrator *integrator, System *system);

static inline double schedule_next_step(const Schedule *schedule, Integrator *integrator, System *system) {
    return schedule_is_constant(schedule) ? schedule->cycle.items[0]
                                          : schedule_varying_step(schedule, integrator, system);
}

// The end may be missed by this part of a step, and of itself, to rounding alone.
static const double STEP_ROUNDING = 1e-9, END_ROUNDING = 1e-15;

// How far a time is beyond another, in the run's direction; zero if only by the rounding of steps of h.
static inline double schedule_lead(const Schedule *schedule, double time, double other, double h) {
    const double lead = schedule->direction * (time - other);
    return fabs(lead) <= STEP_ROUNDING * fabs(h) + END_ROUNDING * fabs(other) ? 0 : lead;
}

// The clock as it will be after a step.
static inline Clock schedule_after(const Schedule *schedule, double h) {
    Clock clock = schedule->clock;
    clock.step++;
    clock.last_step = h;
    if (schedule_is_constant(schedule))
        clock.time = schedule->start.time + (double)(clock.step - schedule->start.step) * h;
    else
        add_compensated(&clock.time, &clock.time_carry, h);
    if (schedule->exact_end && schedule_lead(schedule, clock.time, schedule->end, h) == 0) {
        clock.time = schedule->end;
        clock.time_carry = 0;
    }
    return clock;
}

static inline bool schedule_ends_at(const Schedule *schedule, const Clock *clock) {
    if (schedule->has_stopped)
        return true;
    if (isnan(schedule->end))
        return clock->step - schedule->start.step >= schedule->steps;
    return schedule_lead(schedule, clock->time, schedule->end, clock->last_step) >= 0;
}

static inline bool schedule_has_ended(const Schedule *schedule) {
    return schedule_ends_at(schedule, &schedule->clock);
}

// The steps of the whole stage, and the time that it ends at, where they are known in advance; otherwise NaN.
double schedule_total_steps(const Schedule *schedule);
double schedule_end_time(const Schedule *schedule);
double schedule_fraction_done(const Schedule *schedule);
