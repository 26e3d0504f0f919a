#include "integrators/adaptive/radau.h"

#include "integrators/adaptive/radau_control.h"
#include "integrators/vectors.h"

#include <float.h>

enum { RADAU_GRAIN = STREAMING_GRAIN / 4, MOST_SWEEPS = 24 };
// From one step to the next. A step that should have been shorter by the second is taken again.
static const double MOST_GROWTH = 4, MOST_EXCESS = 2, MOST_SHRINKING = 16;
// Of the longest step so far. A Kepler orbit gets there at a pericentre of 1e-12 a, where the rounding of the
// force alone changes its energy by 1e-4.
static const double SHORTEST_STEP = 1e-18;

// So many steps are a crawl if they cover less than the first part of what is left to do, or if all meet a jump
// with none between them that is the second part of the longest.
enum { WATCHED_STEPS = 10000 };
static const double LEAST_PROGRESS = 1e-3, LEAST_RECOVERY = 1e-4;

void radau_create(Radau *radau, System *system, RadauAccuracy accuracy, const char *owner) {
    static const Saved saved[] = {
        SAVED(Radau, next_step), SAVED(Radau, longest_step), SAVED(Radau, last_step), SAVED(Radau, jumps), {0}};
    *radau = (Radau){.system = system, .accuracy = accuracy};
    RadauStreams *streams = &radau->streams;
    radau_tables_fill(&streams->tables);
    for (int k = 0; k < RADAU_TERMS; k++) {
        const char name[] = {'g', (char)('0' + k), '\0'};
        streams->terms[k] = owner && k ? system_declare_vector(system, owner, name) : system_scratch(system);
    }
    streams->start = system->state;
    streams->carry = owner ? system_declare_state(system, owner, "carry") : system_scratch_state(system);
    streams->trial.position = system_scratch(system);
    streams->trial.velocity = system->velocity_dependent ? system_scratch(system) : NULL;
    streams->remainder = system_scratch(system);
    streams->acceleration = system_scratch(system);
    streams->mean = system_scratch(system);
    streams->change = system_scratch(system);
    if (owner)
        store_declare_record(system->store, owner, saved, radau);
}

void radau_forget(Radau *radau) {
    radau->next_step = radau->longest_step = radau->last_step = 0;
    radau->jumps = 0;
    for (Part p = POSITION; p <= VELOCITY; p++)
        vector_zero(radau->system, radau->streams.carry.part[p]);
}

#define RUN_STREAM(radau, name)                                                                                \
    threads_for(vector_length((radau)->system), RADAU_GRAIN, KERNEL_FOR((radau)->system->simd, name),          \
                &(radau)->streams)

static void evaluate_start(Radau *radau, double time) {
    Request request = system_request(radau->system, time, radau->streams.start, radau->streams.terms[0]);
    request.remainder = radau->streams.carry.position;
    radau->system->evaluate(radau->system, &request);
}

static Request trial_request(const Radau *radau, double time) {
    const RadauStreams *streams = &radau->streams;
    const State at = {.position = streams->trial.position,
                      .velocity = streams->trial.velocity ? streams->trial.velocity : streams->start.velocity};
    Request request = system_request(radau->system, time, at, streams->acceleration);
    request.remainder = streams->remainder;
    return request;
}

static void sweep(Radau *radau, double time) {
    RadauStreams *streams = &radau->streams;
    Request request = trial_request(radau, time);
    for (streams->node = 1; streams->node < RADAU_TERMS; streams->node++) {
        request.time = time + streams->h * streams->tables.nodes[streams->node];
        radau->system->evaluate(radau->system, &request);
        RUN_STREAM(radau, radau_correct);
    }
}

// No node would see a jump in the last fortieth of the step. Returns false if a force failed there.
static bool look_at_end(Radau *radau, double time) {
    System *system = radau->system;
    if (!system->may_have_jumps)
        return true;
    RUN_STREAM(radau, radau_try_end);
    Request request = trial_request(radau, time + radau->streams.h);
    system->evaluate(system, &request);
    return !comm_total(system->comm, system->error->status);
}

// Sweeps until the next would change too little to matter, or until only rounding changes. Returns
// false if a force was not defined.
static bool iterate(Radau *radau, double time) {
    const double enough = radau->accuracy.convergence;
    double last_change = INFINITY;
    for (int sweeps = 1; sweeps <= MOST_SWEEPS; sweeps++) {
        sweep(radau, time);
        const double change = radau_last_change(radau->system, &radau->streams);
        if (!isfinite(change))
            return false;
        const bool has_converged = sweeps > 1 && change * change < enough * last_change;
        const bool has_levelled_off = sweeps > 2 && 2 * change > last_change;
        if (change < DBL_EPSILON || has_converged || has_levelled_off)
            break;
        last_change = change;
    }
    return true;
}

// Leaves the state as it is. A force that fails at a trial state only shows that the step was too long, so its
// error is put aside in `objection`.
static StepVerdict try_step(Radau *radau, double time, double h, double reference, Error *objection) {
    RadauStreams *streams = &radau->streams;
    Error *error = radau->system->error;
    const double stretch = h / radau->last_step;
    streams->h = h;
    streams->stretch = stretch > 0 && stretch < 2 * MOST_GROWTH ? stretch : 0;
    radau->last_step = 0;
    RUN_STREAM(radau, radau_predict);
    if (iterate(radau, time) && look_at_end(radau, time))
        return radau_judge(radau->system, streams, radau->accuracy.tolerance, time, reference);
    if (error->status)
        *objection = *error;
    error->status = STATUS_OK;
    return (StepVerdict){.scale = 0, .culprit = NO_CULPRIT};
}

static bool stall(Radau *radau, double time, StepVerdict verdict, const Error *objection) {
    System *system = radau->system;
    if (objection->status)
        *system->error = *objection;
    else
        system->stall = radau_blame(system, verdict, time);
    return fail(system->error, STATUS_FAILED, "the step has shrunk without end");
}

// Tries h and then shorter steps, and leaves the terms of the first that is good. Returns false if none is.
static bool find_step(Radau *radau, double time, double h, StepVerdict *verdict) {
    System *system = radau->system;
    const double reference = greater(radau->longest_step, fabs(h));
    const double shortest =
        greater(SHORTEST_STEP * radau->longest_step, SHORTEST_STEP * SHORTEST_STEP * fabs(h));
    evaluate_start(radau, time);
    if (comm_total(system->comm, system->error->status))
        return false;
    Error objection;
    objection.status = STATUS_OK;
    for (;;) {
        *verdict = try_step(radau, time, h, reference, &objection);
        const double scale = lesser(greater(verdict->scale, 1 / MOST_SHRINKING), MOST_GROWTH);
        if (scale < 1 && scale * fabs(h) < shortest)
            return stall(radau, time, *verdict, &objection);
        // A step that was cut short to land on a time may be too short to tell how long the next can be.
        const bool is_uninformed = scale > MOST_EXCESS && scale * fabs(h) < radau->next_step;
        if (!is_uninformed)
            radau->next_step = scale * fabs(h);
        if (MOST_EXCESS * scale >= 1)
            return true;
        h *= scale;
    }
}

double radau_next_step(Radau *radau, double time, double cap) {
    if (radau->next_step == 0 && find_step(radau, time, cap, &(StepVerdict){0}))
        radau->next_step = lesser(radau->next_step, fabs(radau->streams.h));
    return radau->next_step;
}

static bool is_stuck_at_jump(Radau *radau, StepVerdict verdict) {
    if (fabs(radau->last_step) > LEAST_RECOVERY * radau->longest_step)
        radau->jumps = 0;
    else
        radau->jumps += radau_met_jump(radau->system, &radau->streams, verdict);
    return radau->jumps > WATCHED_STEPS;
}

void radau_advance(Radau *radau, double time, double h) {
    double left = h, left_carry = 0, left_when_watched = h;
    bool is_done = h == 0;
    for (int64_t steps = 1; !is_done; steps++) {
        const bool is_in_reach = radau->next_step == 0 || radau->next_step >= fabs(left);
        const double wanted = is_in_reach ? left + left_carry : copysign(radau->next_step, h);
        StepVerdict verdict;
        if (!find_step(radau, time + (h - left), wanted, &verdict))
            return;
        RUN_STREAM(radau, radau_finish);
        const double taken = radau->last_step = radau->streams.h;
        radau->longest_step = greater(radau->longest_step, fabs(taken));
        is_done = is_in_reach && taken == wanted;
        add_compensated(&left, &left_carry, -taken);
        const bool is_watched = steps % WATCHED_STEPS == 0;
        if (is_stuck_at_jump(radau, verdict) ||
            (is_watched && fabs(left_when_watched - left) < LEAST_PROGRESS * fabs(left))) {
            stall(radau, time + (h - left), verdict, &(Error){0});
            radau->system->stall.crawling_step = fabs(taken);
            return;
        }
        left_when_watched = is_watched ? left : left_when_watched;
    }
}
