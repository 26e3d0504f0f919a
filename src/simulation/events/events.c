#include "simulation/events/events.h"

#include "integrators/vectors.h"
#include "simulation/events/outcomes.h"
#include "simulation/stepping.h"

// Of a step. A method that builds on its last step starts afresh after a piece as short as this.
static const double SLIVER = 1e-3;
// A step that fails may have run on through a collision, so it is halved, up to this many times.
enum { MOST_RETREATS = 60 };
// For each particle, within one step. So many mean that bodies have come to rest on each other.
enum { MOST_BOUNCES = 1000 };

void events_open(Events *events, Simulation *simulation) {
    static const char *const untouched[] = {OUTPUT_OWNERS, EVENTS_OWNER, "clock", "encounters", NULL};
    *events = (Events){.simulation = simulation};
    if (!simulation->input->event_list.count)
        return;
    rules_create(&events->rules, simulation, simulation->system.error);
    events->first = system_scratch_state(&simulation->system);
    events->backup = backup_take(simulation->system.store, untouched);
}

void events_close(Events *events) {
    if (events->rules.count)
        backup_destroy(&events->backup);
    rules_destroy(&events->rules);
    free(events->suspects.items);
    free(events->findings.items);
    *events = (Events){0};
}

static State present_state(Simulation *simulation) {
    return integrator_synchronised(&simulation->integrator, &simulation->system);
}

static bool has_failed(const Events *events) {
    const System *system = &events->simulation->system;
    return !comm_agree(system->comm, system->error);
}

static void step_again(Events *events, double h) {
    backup_put_back(&events->backup);
    if (h != 0)
        simulation_advance(events->simulation, events->time, h, NULL);
}

// Returns false if the step has failed, or has left a state that is not finite.
static bool find_outcome(Events *events, State *state) {
    *state = present_state(events->simulation);
    return simulation_check_finite(events->simulation, *state);
}

static State state_after(void *context, double h) {
    Events *events = context;
    if (!events->simulation->system.error->status)
        step_again(events, h);
    State state;
    find_outcome(events, &state);
    return state;
}

static Court court_of(const Events *events, double start_time, double length, double end_time) {
    return (Court){.rules = events->rules.items,
                   .attraction = events->simulation->system.attraction,
                   .start_time = start_time,
                   .direction = events->simulation->schedule.direction,
                   .length = length,
                   .end_time = end_time};
}

static Stride stride_of(const Events *events, const Court *court, State first, State last) {
    return (Stride){.particles = &events->simulation->particles,
                    .simd = events->simulation->simd,
                    .rules = &events->rules,
                    .court = court,
                    .first = first,
                    .last = last,
                    .h = court->length};
}

// Finds the events in the step that has just been taken. Returns whether the state is still that at its end, as
// it is if there were no suspects.
static bool investigate(Events *events, const Court *court, State last) {
    Simulation *simulation = events->simulation;
    const Stride stride = stride_of(events, court, events->first, last);
    events->findings.count = 0;
    search_for_suspects(&stride, &events->suspects);
    if (!events->suspects.count) {
        state_copy(&simulation->system, events->first, stride.last);
        return true;
    }
    // A tree moves particles between ranks, and an implicit method makes vectors as it goes.
    const bool may_leave_tracers =
        !simulation->system.has_approximate_forces && !(simulation->integrator.type->flags & IMPLICIT);
    timing_find(&(Rerun){.stride = &stride,
                         .store = simulation->system.store,
                         .may_leave_tracers = may_leave_tracers,
                         .error = simulation->system.error,
                         .context = events,
                         .state_after = state_after},
                &events->suspects, &events->findings);
    return false;
}

static size_t recording_rules(const Events *events) {
    size_t count = 0;
    FOR_EACH_IN_LIST (const Rule, rule, events->rules)
        count += rule->input->action == ACTION_RECORD;
    return count;
}

// Returns the length that it managed.
static double try_step(Events *events, double h, int *retreats, State *last) {
    System *system = &events->simulation->system;
    simulation_advance(events->simulation, events->time, h, NULL);
    while (!find_outcome(events, last) && recording_rules(events) < events->rules.count &&
           ++*retreats <= MOST_RETREATS) {
        system->error->status = STATUS_OK;
        system->stall.has_happened = false;
        h /= 2;
        step_again(events, h);
    }
    return h;
}

// A merger or a bounce may itself make a recorded condition true.
static void interrupt(Events *events, double time) {
    Simulation *simulation = events->simulation;
    const Court court = court_of(events, time, 0, time);
    const Stride now = stride_of(events, &court, simulation->system.state, simulation->system.state);
    Suspects before = {0}, after = {0};
    Findings consequences = {0};
    integrator_settle(&simulation->integrator, &simulation->system);
    if (recording_rules(events))
        search_for_suspects(&now, &before);
    outcomes_interrupt(simulation, &events->findings, events->time);
    if (!has_failed(events) && recording_rules(events))
        search_for_suspects(&now, &after);
    suspects_keep_new(&after, &before);
    if (after.count)
        timing_find(&(Rerun){.stride = &now}, &after, &consequences);
    outcomes_log(simulation, &consequences, time);
    if (!simulation->system.error->status)
        integrator_restart(&simulation->integrator, &simulation->system, time);
    has_failed(events);
    free(before.items);
    free(after.items);
    free(consequences.items);
}

// Returns whether there were any.
static bool play_interludes(Events *events, const Interludes *interludes, double length, double whole) {
    Simulation *simulation = events->simulation;
    Clock *clock = &simulation->schedule.clock;
    const Clock end = {.time = events->time + length, .last_step = whole}, before = *clock;
    double time = interludes->next_before(interludes->context, &end);
    if (isnan(time))
        return false;
    backup_put_back(&events->backup);
    if (clock->time != events->time)
        *clock = (Clock){.step = before.step, .time = events->time, .last_step = whole};
    for (bool ok = true; ok && !isnan(time); time = interludes->next_before(interludes->context, &end)) {
        outcomes_mark_tracers(simulation, &events->findings, events->time, time - events->time);
        ok = interludes->record(interludes->context);
    }
    *clock = before;
    return true;
}

typedef struct {
    double length, end_time;
    bool was_interrupted;
} Piece;

// Up to the first event that interrupts it.
static Piece take_piece(Events *events, double left, double whole, const Interludes *interludes,
                        int *retreats) {
    Simulation *simulation = events->simulation;
    Findings *findings = &events->findings;
    if (!events->knows_first)
        state_copy(&simulation->system, events->first, present_state(simulation));
    backup_renew(&events->backup);
    State last;
    Piece piece = {.length = try_step(events, left, retreats, &last)};
    if (simulation->system.error->status)
        return piece;
    const Court court = court_of(events, events->time, piece.length,
                                 piece.length == left ? schedule_after(&simulation->schedule, whole).time
                                                      : events->time + piece.length);
    events->knows_first = investigate(events, &court, last);
    piece.was_interrupted = findings->count && outcomes_choose(findings);
    if (piece.was_interrupted)
        piece.length = findings->items[findings->count - 1].event.time;
    piece.end_time = court_time(&court, piece.length);
    if (simulation->system.error->status)
        return piece;
    const bool has_gone_back = play_interludes(events, interludes, piece.length, whole) || !events->knows_first;
    if (has_gone_back && !simulation->system.error->status)
        step_again(events, piece.length);
    if (has_gone_back && has_failed(events))
        return piece;
    outcomes_log(simulation, findings, events->time);
    if (piece.was_interrupted)
        interrupt(events, piece.end_time);
    else
        outcomes_remove_tracers(simulation, findings, events->time);
    return piece;
}

// An inelastic pair that is drawn together bounces infinitely often in a finite time.
static void watch_for_rest(Events *events, int64_t *bounces) {
    Simulation *simulation = events->simulation;
    const Finding *last = &events->findings.items[events->findings.count - 1];
    if (last->action != ACTION_BOUNCE || ++*bounces < MOST_BOUNCES * simulation->particles.total)
        return;
    const Label first = simulation_label(simulation, last->event.ids[0]),
                second = simulation_label(simulation, last->event.ids[1]);
    error_set(simulation->system.error, STATUS_FAILED,
              "%s and %s bounce without end at time %.12g, as they come to rest on each other, which bounces "
              "cannot hold; merge them, or use a pair force. If they do part, use a shorter step",
              first.characters, second.characters, events->time);
}

static bool ends_run(const Events *events) {
    const Findings *findings = &events->findings;
    return events->simulation->particles.total == 0 ||
           (findings->count && findings->items[findings->count - 1].action == ACTION_STOP);
}

Clock events_step(Events *events, double h, const Interludes *interludes) {
    Simulation *simulation = events->simulation;
    Schedule *schedule = &simulation->schedule;
    int64_t bounces = 0;
    int retreats = 0;
    double left = h;
    for (events->time = schedule->clock.time; left != 0 && !simulation->system.error->status;) {
        const Piece piece = take_piece(events, left, h, interludes, &retreats);
        left -= piece.length;
        if (simulation->system.error->status)
            break;
        events->time = piece.end_time;
        if (ends_run(events)) {
            schedule->has_stopped = true;
            return (Clock){.step = schedule->clock.step + 1, .time = events->time, .last_step = h - left};
        }
        if (piece.was_interrupted) {
            retreats = 0;
            events->has_changed_masses = true;
            watch_for_rest(events, &bounces);
        } else if (fabs(piece.length) < SLIVER * fabs(h)) {
            integrator_settle(&simulation->integrator, &simulation->system);
            integrator_restart(&simulation->integrator, &simulation->system, events->time);
            has_failed(events);
        }
    }
    return schedule_after(schedule, h);
}
