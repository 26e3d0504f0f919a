#include "simulation/run.h"

#include "input/comparison.h"
#include "input/input.h"
#include "io/output/checkpoint.h"
#include "simulation/encounters.h"
#include "simulation/events/events.h"
#include "simulation/extension.h"
#include "simulation/inspection.h"
#include "simulation/memory_estimate.h"
#include "simulation/preparation.h"
#include "simulation/stability.h"
#include "simulation/stepping.h"

#include <inttypes.h>
#include <signal.h>

typedef struct {
    const Input *input;
    Machine machine;
    RunOptions options;
    Observer observer;
    Error *error;
    Directory directory;
    Simulation simulation;
    Recorder recorder;
    Preparation preparation;
    Encounters encounters;
    Events events;
    Watchdog watchdog;
    double loop_began, earlier_seconds; // by the clock; of the jobs before this one
    bool is_detour_lost;                // and all ranks have its error
    bool has_directory;                 // cleared of any earlier run
    Text notes, warnings;               // about this job, where the simulation's are about the results
    size_t warnings_shown;              // bytes of the simulation's
} Run;

static void schedule_checkpoint(Run *run) {
    double minutes = run->simulation.stage->output.checkpoint_minutes;
    Watchdog *watchdog = &run->watchdog;
    watchdog->now = clock_seconds();
    watchdog->next_checkpoint = minutes > 0 ? watchdog->now + 60 * minutes : INFINITY;
    watchdog->saving_seconds = run->recorder.checkpoint_seconds;
}

static void start_watchdog(Run *run) {
    run->watchdog = watchdog_create(run->machine.comm, run->options.limits);
    schedule_checkpoint(run);
}

static const char *cause_of(Alarms alarms) {
    switch (alarms.signal) {
    case 0:
        return "the time limit";
    case SIGUSR1:
        return "SIGUSR1";
    case SIGTERM:
        return "SIGTERM";
    default:
        return "SIGINT";
    }
}

static bool stop(const Run *run, Alarms alarms, const char *when) {
    return fail(run->error, STATUS_STOPPED,
                "stopped %s by %s, with a checkpoint; run the same command to continue", when,
                cause_of(alarms));
}

// Nothing is removed or written until the input has proved sound, or there is work to lose.
static bool take_directory(Run *run) {
    if (run->has_directory)
        return true;
    if (!directory_claim(&run->directory, true, run->error) ||
        !directory_clear(&run->directory, run->options.fresh, run->error))
        return false;
    const char *lost = origin_lost_file(&run->simulation.origin, run->machine.comm, run->input);
    if (lost)
        text_append(&run->warnings,
                    "--fresh has removed %s, which this run starts from; with -o, both runs would be kept\n",
                    lost);
    run->has_directory = true;
    return true;
}

static bool may_go_on_preparing(void *context) {
    Run *run = context;
    Alarms alarms = watchdog_poll(&run->watchdog, false);
    bool stopping = alarms.signal || alarms.out_of_time;
    if (!stopping && !alarms.checkpoint)
        return true;
    if (!take_directory(run) || !recorder_save_start(&run->recorder))
        return false;
    schedule_checkpoint(run);
    return !stopping || stop(run, alarms,
                             run->simulation.schedule.start.index > 0 ? "before the first step of a stage"
                                                                      : "before the first step");
}

static bool steps_give_energies(const Simulation *simulation) {
    return simulation->integrator.type->flags & ENDS_ON_STATE;
}

// From a stage that has been entered, up to its first step.
static bool reach_first_step(Run *run) {
    Simulation *simulation = &run->simulation;
    start_watchdog(run);
    Pause pause = {.context = run, .may_go_on = may_go_on_preparing};
    if (!preparation_run(&run->preparation, run->machine, pause, &run->notes))
        return false;
    estimate_stability(simulation, EFFORT_SLIGHT, &simulation->warnings);
    // The first row takes its energies from the integrator's start, unless a later evaluation would differ: a
    // run that resumes from its first checkpoint must write the same row.
    bool start_gives_energies =
        steps_give_energies(simulation) && !simulation->forces.traits.capabilities.remembers_last_call;
    Tally *tally = start_gives_energies ? diagnostics_tally(&run->recorder.diagnostics) : NULL;
    double force_error;
    if (!inspect_start(simulation, tally, &force_error))
        return false;
    if (!take_directory(run))
        return false;
    encounters_watch(&run->encounters);
    return recorder_begin(&run->recorder, start_gives_energies, force_error);
}

// Everything that declares state. `restored` is NULL for a new run.
static bool create_parts(Run *run, Snapshot *restored) {
    Simulation *simulation = &run->simulation;
    if (!simulation_create(simulation, run->input, run->machine, restored, &run->notes, run->error))
        return false;
    if (!recorder_open(&run->recorder, simulation, &run->directory, run->machine.simd))
        return false;
    preparation_open(&run->preparation, simulation);
    encounters_open(&run->encounters, simulation);
    if (restored && store_finish_restoring(simulation->system.store))
        simulation_dismiss_departed(simulation);
    return comm_agree(run->machine.comm, run->error);
}

static bool restore_from(Run *run, const Checkpoint *checkpoint, const Input *stored, Snapshot *snapshot) {
    const Comm *comm = run->machine.comm;
    const double count = (double)checkpoint->particle_count;
    if (!input_check_unchanged(run->input, stored, run->error))
        return false;
    if (!memory_check(run->input, comm, count, memory_least(run->input, comm, count), run->error))
        return false;
    if (!extension_check(run->input, stored, checkpoint, run->directory.path, run->machine, run->error))
        return false;
    return checkpoint_read(checkpoint, comm, run->directory.path, snapshot, run->error) &&
           create_parts(run, snapshot);
}

static bool restore(Run *run, const Checkpoint *checkpoint) {
    Input stored = {0};
    Snapshot snapshot = {0};
    bool ok = input_parse(&stored, checkpoint->input, checkpoint->path, NULL, 0, run->error) &&
              restore_from(run, checkpoint, &stored, &snapshot);
    snapshot_destroy(&snapshot);
    input_destroy(&stored);
    return ok;
}

static bool resume(Run *run, const Checkpoint *checkpoint) {
    const double writing_over_reading = 3; // a guess, until a checkpoint has been written and timed
    double began = clock_seconds();
    if (!restore(run, checkpoint))
        return false;
    run->recorder.loop_seconds = checkpoint->loop_seconds;
    run->recorder.checkpoint_seconds = writing_over_reading * (clock_seconds() - began);
    if (!text_equal(checkpoint->kernels, simd_names[run->machine.simd]))
        text_append(&run->warnings,
                    "this run began on the %s kernels; without --simd %s its last bits will differ from an "
                    "unbroken run's\n",
                    checkpoint->kernels, checkpoint->kernels);
    run->has_directory = true;
    if (preparation_is_unfinished(&run->preparation)) {
        const bool has_output = run->simulation.schedule.start.index > 0;
        return (!has_output || recorder_resume(&run->recorder, &run->warnings)) && reach_first_step(run);
    }
    // An extension that saved nothing has left its input behind, by which the run would look unfinished.
    if (simulation_has_ended(&run->simulation) &&
        !directory_write_input(&run->directory, checkpoint->input, run->error))
        return false;
    return recorder_resume(&run->recorder, &run->warnings);
}

static bool start_new(Run *run) {
    if (!create_parts(run, NULL))
        return false;
    cadence_warn_of_missed_times(run->input, &run->warnings);
    return simulation_enter_stage(&run->simulation) && reach_first_step(run);
}

static bool set_up(Run *run) {
    if (!directory_claim(&run->directory, false, run->error))
        return false;
    if (run->options.fresh)
        return start_new(run);
    Checkpoint checkpoint;
    bool ok = checkpoint_find(&checkpoint, run->machine.comm, run->directory.path, &run->warnings, run->error);
    if (ok)
        ok = checkpoint.path ? resume(run, &checkpoint) : start_new(run);
    checkpoint_destroy(&checkpoint);
    return ok;
}

static bool needs_attention(Due due, Alarms alarms) {
    bool has_output = due.diagnostics || due.frame || due.checkpoint || due.last;
    bool has_alarm = alarms.failed || alarms.checkpoint || alarms.signal || alarms.out_of_time;
    return has_output || has_alarm || alarms.looked;
}

// Everything that follows a step other than the next step. Returns whether the run goes on.
static bool attend(Run *run, Due due, Alarms alarms, bool has_tally) {
    const bool stopping = !due.last && (alarms.signal || alarms.out_of_time);
    if (alarms.failed && !simulation_is_healthy(&run->simulation))
        return false;
    if (!recorder_record(&run->recorder, due, has_tally))
        return false;
    if (due.checkpoint || due.last || alarms.checkpoint || stopping) {
        if (!recorder_checkpoint(&run->recorder))
            return false;
        schedule_checkpoint(run);
    }
    if (stopping) {
        char when[40];
        c_snprintf(when, sizeof when, "at step %" PRId64, run->simulation.schedule.clock.step);
        return stop(run, alarms, when);
    }
    return true;
}

static void show_new_warnings(Run *run) {
    const Text *warnings = &run->simulation.warnings;
    if (warnings->length > run->warnings_shown)
        run->observer.warned(run->observer.context, warnings->characters + run->warnings_shown);
    run->warnings_shown = warnings->length;
}

static void note_seconds(Run *run, Job *job) {
    job->seconds = clock_seconds() - run->loop_began;
    run->recorder.loop_seconds = run->earlier_seconds + job->seconds;
}

// All the work of output is charged to it.
static bool attend_as_output(Run *run, Job *job, Due due, Alarms alarms, bool has_tally) {
    Stopwatch *stopwatch = &run->simulation.stopwatch;
    stopwatch_switch(stopwatch, PHASE_OUTPUT);
    note_seconds(run, job);
    run->observer.progressed(run->observer.context, job);
    Stopwatch paused = *stopwatch;
    stopwatch->running = false;
    bool goes_on = attend(run, due, alarms, has_tally);
    *stopwatch = paused;
    show_new_warnings(run);
    return goes_on;
}

static double next_listed_time(void *context, const Clock *clock) {
    const Cadence *cadence = &((Run *)context)->recorder.cadence;
    return cadence_falls_within(cadence, clock) ? cadence->next_listed : NAN;
}

static bool take_detour(void *context) {
    Run *run = context;
    run->is_detour_lost = !recorder_take_detour(&run->recorder);
    return !run->is_detour_lost;
}

// These two take a step, and say what is then due. They return false if this rank has met a failure.

static bool step_plainly(Run *run, double h, Due *due, bool *has_tally) {
    Simulation *simulation = &run->simulation;
    Cadence *cadence = &run->recorder.cadence;
    const Clock after = schedule_after(&simulation->schedule, h);
    while (cadence_falls_within(cadence, &after))
        if (!take_detour(run))
            return false;
    *due = cadence_due(cadence, &after);
    *has_tally = (due->diagnostics || due->last) && steps_give_energies(simulation);
    return simulation_step(simulation, h, *has_tally ? diagnostics_tally(&run->recorder.diagnostics) : NULL);
}

static bool step_with_events(Run *run, double h, Due *due) {
    const Interludes detours = {.context = run, .next_before = next_listed_time, .record = take_detour};
    const Clock after = events_step(&run->events, h, &detours);
    if (run->events.has_changed_masses)
        encounters_choose_bodies(&run->encounters);
    run->events.has_changed_masses = false;
    *due = cadence_due(&run->recorder.cadence, &after);
    return simulation_arrive(&run->simulation, &after);
}

// Returns whether it reached the end of the stage.
static bool take_steps(Run *run, Job *job) {
    Simulation *simulation = &run->simulation;
    for (bool has_ended = false; !has_ended;) {
        stopwatch_switch(&simulation->stopwatch, PHASE_INTEGRATE);
        const double h =
            schedule_next_step(&simulation->schedule, &simulation->integrator, &simulation->system);
        Due due = {0};
        bool has_tally = false;
        const bool failed = !(run->events.rules.count ? step_with_events(run, h, &due)
                                                      : step_plainly(run, h, &due, &has_tally));
        if (run->is_detour_lost)
            return false;
        stopwatch_switch(&simulation->stopwatch, PHASE_EXCHANGE);
        Alarms alarms = watchdog_poll(&run->watchdog, failed);
        if (!alarms.failed) {
            encounters_watch(&run->encounters);
            inspect_tunable_forces(simulation);
        }
        has_ended = due.ends_stage;
        due.checkpoint |= has_ended;
        if (needs_attention(due, alarms) && !attend_as_output(run, job, due, alarms, has_tally))
            return false;
    }
    return true;
}

static bool step_through_stage(Run *run, Job *job) {
    start_watchdog(run);
    events_open(&run->events, &run->simulation);
    const bool has_ended = take_steps(run, job);
    events_close(&run->events);
    return has_ended;
}

static bool begin_next_stage(Run *run, Job *job) {
    Simulation *simulation = &run->simulation;
    const size_t notes_shown = run->notes.length;
    if (!recorder_end_stage(&run->recorder))
        return false;
    show_new_warnings(run);
    if (!simulation_next_stage(simulation))
        return false;
    preparation_open(&run->preparation, simulation);
    encounters_open(&run->encounters, simulation);
    if (!simulation_enter_stage(simulation) || !reach_first_step(run))
        return false;
    note_seconds(run, job);
    run->observer.stage_began(run->observer.context, job, text_view(&run->notes) + notes_shown);
    show_new_warnings(run);
    return true;
}

static void run_stages(Run *run, Job *job) {
    Simulation *simulation = &run->simulation;
    for (;;) {
        const bool takes_steps = !schedule_has_ended(&simulation->schedule);
        if (takes_steps && !step_through_stage(run, job))
            return;
        if (simulation_has_ended(simulation)) {
            if (!takes_steps)
                recorder_close(&run->recorder);
            return;
        }
        if (!begin_next_stage(run, job))
            return;
    }
}

static void execute(Run *run) {
    Simulation *simulation = &run->simulation;
    Job job = {.recorder = &run->recorder,
               .first_step = simulation->schedule.clock.step,
               .first_fraction = stages_fraction_done(run->input, &simulation->schedule)};
    run->observer.started(run->observer.context, &job, text_view(&run->notes), text_view(&run->warnings));
    show_new_warnings(run);
    run->loop_began = clock_seconds();
    run->earlier_seconds = run->recorder.loop_seconds;
    simulation->stopwatch = (Stopwatch){
        .running = simulation->stopwatch.running, .phase = PHASE_INTEGRATE, .since = run->loop_began};
    run_stages(run, &job);
    show_new_warnings(run);
    Status status = run->error->status;
    job.is_stopped = status == STATUS_STOPPED;
    if (status == STATUS_FAILED)
        simulation_name_stage(simulation);
    if (status == STATUS_OK || status == STATUS_FAILED)
        recorder_publish(&run->recorder, true);
    if (run->error->status == STATUS_OK || status == STATUS_STOPPED)
        run->observer.finished(run->observer.context, &job);
}

bool run_job(const Input *input, Machine machine, RunOptions options, Observer observer, Error *error) {
    Run *state = NEW(Run, 1);
    *state = (Run){.input = input,
                   .machine = machine,
                   .options = options,
                   .observer = observer,
                   .error = error,
                   .directory = {.comm = machine.comm, .path = options.directory, .lock = -1}};
    if (set_up(state))
        execute(state);
    recorder_destroy(&state->recorder);
    simulation_destroy(&state->simulation);
    directory_release(&state->directory);
    free(state->notes.characters);
    free(state->warnings.characters);
    free(state);
    return !error->status;
}
