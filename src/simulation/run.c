#include "simulation/run.h"

#include "io/checkpoint.h"
#include "simulation/encounters.h"
#include "simulation/inspection.h"
#include "simulation/populate.h"
#include "simulation/preparation.h"
#include "simulation/room.h"
#include "simulation/stability.h"
#include "simulation/stepping.h"
#include "simulation/watch.h"

#include <stdio.h>

typedef struct {
    const Input *input;
    Machine machine;
    RunOptions options;
    Observer observer;
    Error *error;
    Directory directory;
    Simulation simulation;
    Recorder recorder;
    Encounters encounters;
    Watch watch;
    bool has_directory;    // cleared of any earlier run
    Text notes, warnings;  // about this job, where the simulation's are about the results
    size_t warnings_shown; // bytes of the simulation's
} Run;

static void schedule_checkpoint(Run *run) {
    double minutes = run->input->output.checkpoint_minutes;
    Watch *watch = &run->watch;
    watch->now = clock_seconds();
    watch->next_checkpoint = minutes > 0 ? watch->now + 60 * minutes : INFINITY;
    watch->saving_seconds = run->recorder.checkpoint_seconds;
}

static void start_watch(Run *run) {
    run->watch = watch_create(run->machine.comm, run->options.began, run->options.time_limit);
    schedule_checkpoint(run);
}

static bool stop(const Run *run, Alarms alarms, const char *when) {
    return fail(run->error, STATUS_STOPPED,
                "stopped %s by %s, with a checkpoint; run the same command to continue", when,
                alarms.signal ? signal_name(alarms.signal) : "the time limit");
}

// Nothing is removed or written until the input has proved sound, or there is work to lose.
static bool take_directory(Run *run) {
    if (run->has_directory)
        return true;
    if (!directory_claim(&run->directory, true, run->error) ||
        !directory_clear(&run->directory, run->options.fresh, run->error))
        return false;
    if (populate_has_lost_file(&run->simulation.particles, run->input))
        text_append(&run->warnings,
                    "--fresh has removed %s, which this run starts from; with -o, both runs would be kept\n",
                    run->input->particles.file.path);
    run->has_directory = true;
    return true;
}

static bool may_go_on_preparing(void *context) {
    Run *run = context;
    Alarms alarms = watch_poll(&run->watch, false);
    bool stopping = alarms.signal || alarms.out_of_time;
    if (!stopping && !alarms.checkpoint)
        return true;
    if (!take_directory(run) || !recorder_save_start(&run->recorder))
        return false;
    schedule_checkpoint(run);
    return !stopping || stop(run, alarms, "before the first step");
}

// From a simulation that has been created, up to its first row.
static bool reach_first_step(Run *run) {
    Simulation *simulation = &run->simulation;
    start_watch(run);
    if (!prepare(simulation, run->machine, (Pause){run, may_go_on_preparing}, &run->notes))
        return false;
    estimate_stability(simulation, EFFORT_SLIGHT, &simulation->warnings);
    // The first row takes its energies from the integrator's start, unless a later evaluation would differ, as
    // one by fmm does: a run that resumes from its first checkpoint must write the same row.
    simulation->wants_energies = simulation->integrator.type->flags & ENDS_ON_STATE &&
                                 isfinite(simulation->forces.traits.derivative_cost);
    double force_error;
    if (!inspect_start(simulation, &force_error) || !take_directory(run))
        return false;
    encounters_open(&run->encounters, simulation);
    encounters_watch(&run->encounters);
    return recorder_begin(&run->recorder, force_error);
}

static bool start_new(Run *run) {
    return simulation_create(&run->simulation, run->input, run->machine, NULL, &run->notes, run->error) &&
           recorder_open(&run->recorder, &run->simulation, &run->directory, run->machine.simd) &&
           reach_first_step(run);
}

static bool resume(Run *run, const Checkpoint *checkpoint) {
    const Comm *comm = run->machine.comm;
    Input stored = {0};
    Fields fields = {0};
    double began = clock_seconds();
    bool ok = input_parse(&stored, checkpoint->input, checkpoint->path, NULL, 0, run->error) &&
              input_check_unchanged(run->input, &stored, run->error) &&
              room_check_count(run->input, comm, (double)checkpoint->particle_count, run->error) &&
              checkpoint_read(checkpoint, comm, run->directory.path, &fields, run->error) &&
              simulation_create(&run->simulation, run->input, run->machine, &fields, &run->notes, run->error) &&
              recorder_open(&run->recorder, &run->simulation, &run->directory, run->machine.simd);
    input_destroy(&stored);
    fields_destroy(&fields);
    run->recorder.loop_seconds = checkpoint->loop_seconds;
    run->recorder.checkpoint_seconds = 3 * (clock_seconds() - began); // a guess, until one is written
    if (!text_equal(checkpoint->kernels, simd_names[run->machine.simd]))
        text_append(&run->warnings,
                    "this run began on the %s kernels; without --simd %s its last bits will differ from an "
                    "unbroken run's\n",
                    checkpoint->kernels, checkpoint->kernels);
    if (!ok)
        return false;
    run->has_directory = true;
    if (preparation_is_unfinished(&run->simulation))
        return reach_first_step(run);
    encounters_open(&run->encounters, &run->simulation);
    // An extension that saved nothing has left its input behind, by which the run would look unfinished.
    if (schedule_ends_at(&run->simulation.schedule, run->simulation.schedule.clock) &&
        !directory_write_input(&run->directory, checkpoint->input, run->error))
        return false;
    return recorder_resume(&run->recorder, &run->warnings);
}

static bool set_up(Run *run) {
    Checkpoint checkpoint = {0};
    bool ok = directory_claim(&run->directory, false, run->error) &&
              (run->options.fresh || checkpoint_find(&checkpoint, run->machine.comm, run->directory.path,
                                                     &run->warnings, run->error)) &&
              (checkpoint.path ? resume(run, &checkpoint) : start_new(run));
    checkpoint_destroy(&checkpoint);
    return ok;
}

// Everything that follows a step other than the next step. Returns whether there is one.
static bool attend(Run *run, Due due, Alarms alarms) {
    Recorder *recorder = &run->recorder;
    bool stopping = !due.last && (alarms.signal || alarms.out_of_time),
         saving = due.checkpoint || due.last || alarms.checkpoint || stopping;
    if ((alarms.failed && !simulation_is_healthy(&run->simulation)) || !recorder_record(recorder, due) ||
        (saving && !recorder_checkpoint(recorder)))
        return false;
    if (saving)
        schedule_checkpoint(run);
    if (stopping) {
        char when[40];
        snprintf(when, sizeof when, "at step %.0f", run->simulation.schedule.clock->step);
        return stop(run, alarms, when);
    }
    return !due.last;
}

static void show_new_warnings(Run *run) {
    const Text *warnings = &run->simulation.warnings;
    if (warnings->length > run->warnings_shown)
        run->observer.warned(run->observer.context, warnings->characters + run->warnings_shown);
    run->warnings_shown = warnings->length;
}

static void step_until_done(Run *run, Job *job) {
    Simulation *simulation = &run->simulation;
    Stopwatch *stopwatch = &simulation->stopwatch;
    const bool shares_energies = simulation->integrator.type->flags & ENDS_ON_STATE;
    const double began = clock_seconds(), earlier_seconds = run->recorder.loop_seconds;
    start_watch(run);
    *stopwatch = (Stopwatch){stopwatch->running, PHASE_INTEGRATE, began};
    for (bool more = true; more;) {
        double h = schedule_next_step(&simulation->schedule, &simulation->integrator, &simulation->system);
        Clock after = schedule_after(&simulation->schedule, h);
        Due due = recorder_due(&run->recorder, &after);
        simulation->wants_energies = shares_energies && (due.diagnostics || due.last);
        bool failed = !simulation_step(simulation, h);

        stopwatch_switch(stopwatch, PHASE_EXCHANGE);
        Alarms alarms = watch_poll(&run->watch, failed);
        if (!alarms.failed) {
            encounters_watch(&run->encounters);
            inspect_tunable_forces(simulation);
        }
        if (due.diagnostics || due.frame || due.checkpoint || due.last || alarms.looked || alarms.failed ||
            alarms.checkpoint || alarms.signal || alarms.out_of_time) {
            stopwatch_switch(stopwatch, PHASE_OUTPUT);
            job->seconds = clock_seconds() - began;
            run->recorder.loop_seconds = earlier_seconds + job->seconds;
            run->observer.progressed(run->observer.context, job);
            Stopwatch paused = *stopwatch; // all the work of output is charged to it
            stopwatch->running = false;
            more = attend(run, due, alarms);
            *stopwatch = paused;
            show_new_warnings(run);
        }
        if (more)
            stopwatch_switch(stopwatch, PHASE_INTEGRATE);
    }
}

static void execute(Run *run) {
    const Schedule *schedule = &run->simulation.schedule;
    Job job = {&run->recorder, schedule->clock->step, schedule_fraction_done(schedule)};
    run->observer.started(run->observer.context, &job, text_view(&run->notes), text_view(&run->warnings));
    show_new_warnings(run);
    if (!schedule_ends_at(schedule, schedule->clock))
        step_until_done(run, &job);
    else if (!recorder_close(&run->recorder))
        return;
    show_new_warnings(run);
    Status status = run->error->status;
    if (status == STATUS_OK || status == STATUS_FAILED)
        recorder_publish(&run->recorder, true);
    if (run->error->status == STATUS_OK || status == STATUS_STOPPED)
        run->observer.finished(run->observer.context, &job);
}

bool run(const Input *input, Machine machine, RunOptions options, Observer observer, Error *error) {
    Run *state = NEW(Run, 1);
    *state = (Run){.input = input,
                   .machine = machine,
                   .options = options,
                   .observer = observer,
                   .error = error,
                   .directory = {machine.comm, options.directory, -1}};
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
