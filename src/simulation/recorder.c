#include "simulation/recorder.h"

#include "io/checkpoint.h"
#include "io/yaml.h"
#include "simulation/inspection.h"
#include "simulation/stepping.h"

#include <inttypes.h>
#include <stdio.h>

enum { DEFAULT_ROWS = 1000, LARGE_SHARE = 250000 };

static char *resolve_input(const Recorder *recorder) {
    Value *root = value_copy(recorder->simulation->input->root);
    char every[24];
    snprintf(every, sizeof every, "%" PRId64, recorder->diagnostics_every);
    if (recorder->diagnostics_every)
        value_put(value_find(root, "output"), "diagnostics_every", value_scalar(every, root->place));
    char *text = yaml_from_value(root);
    value_destroy(root);
    return text;
}

// Its defaults can carry an input past a limit, and a checkpoint that holds it could then never be resumed.
static bool reads_back(const char *resolved_input, Error *error) {
    Value *root = yaml_to_value(resolved_input, "the input with its defaults filled in", error);
    value_destroy(root);
    return !error->status;
}

bool recorder_open(Recorder *recorder, Simulation *simulation, const Directory *directory, Simd simd) {
    const OutputInput *output = &simulation->input->output;
    double steps = schedule_total_steps(&simulation->schedule);
    *recorder = (Recorder){simulation, directory, .diagnostics_every = output->diagnostics_every};
    if (!recorder->diagnostics_every && !isnan(steps))
        recorder->diagnostics_every = (int64_t)greater(1, round(steps / DEFAULT_ROWS));
    recorder->resolved_input = resolve_input(recorder);
    recorder->provenance = (Provenance){simulation->units->name, recorder->resolved_input, simd_names[simd]};
    recorder->closed_at = system_scalars(&simulation->system, "closed_at", 1);
    if (simulation->system.particles)
        trajectory_open(&recorder->trajectory, &simulation->particles, directory->path, recorder->provenance,
                        output->forces);
    return diagnostics_open(&recorder->diagnostics, simulation, directory->path, recorder->provenance) &&
           reads_back(recorder->resolved_input, simulation->system.error);
}

void recorder_destroy(Recorder *recorder) {
    diagnostics_destroy(&recorder->diagnostics);
    trajectory_destroy(&recorder->trajectory);
    free(recorder->resolved_input);
}

static bool on_cadence(Recorder *recorder, int64_t step, int64_t every) {
    if (every) {
        int64_t next = (step / every + 1) * every;
        recorder->next_due = lesser(recorder->next_due, (double)next);
    }
    return step == 0 || (every && step % every == 0);
}

Due recorder_plan(Recorder *recorder, const Clock *clock) {
    const Schedule *schedule = &recorder->simulation->schedule;
    const OutputInput *output = &recorder->simulation->input->output;
    int64_t step = (int64_t)clock->step;
    recorder->next_due = recorder->diagnostics_every ? INFINITY : 0;
    Due due = {on_cadence(recorder, step, recorder->diagnostics_every),
               on_cadence(recorder, step, output->trajectory_every),
               on_cadence(recorder, step, output->checkpoint_every), schedule_ends_at(schedule, clock)};
    if (!recorder->diagnostics_every)
        due.diagnostics |= floor(clock->time / schedule->end * DEFAULT_ROWS) >
                           floor(schedule->clock->time / schedule->end * DEFAULT_ROWS);
    return due;
}

// Sorting by id takes about as much memory as the clusters hold. In a large run they make way, as that is the
// peak.
static void make_room_to_sort(Simulation *simulation) {
    if (simulation->particles.total / simulation->system.comm->size > LARGE_SHARE)
        clusters_release(&simulation->forces.clusters);
}

static void convert_to_forces(const Simulation *simulation, Field *acceleration) {
    for (size_t i = 0; i < simulation->particles.fields.count; i++)
        acceleration->vectors[i] = vec3_scale(
            simulation->particles.mass->doubles[i] / simulation->units->energy, acceleration->vectors[i]);
}

// The integrator's last evaluation serves for the energies, where it was of the present state.
static Field *observe_forces(Simulation *simulation, State now, bool with_energies, bool with_vector) {
    System *system = &simulation->system;
    if (!system->particles || (!with_vector && (!with_energies || simulation->wants_energies)))
        return NULL;
    Field *acceleration = system_vector(system, FIELD_SCRATCH, "observed_acceleration");
    Tally tally = {0};
    Evaluation evaluation = simulation_observation(simulation, now, acceleration, &tally);
    force_set_accelerate(&simulation->forces, &evaluation);
    if (!simulation->wants_energies)
        simulation->tally = tally;
    return acceleration;
}

bool recorder_record(Recorder *recorder, Due due) {
    Simulation *simulation = recorder->simulation;
    System *system = &simulation->system;
    const OutputInput *output = &simulation->input->output;
    const Clock *clock = simulation->schedule.clock;
    bool row =
        (due.diagnostics || due.last) && series_lacks(&recorder->diagnostics.series, (int64_t)clock->step);
    bool frame = system->particles && (due.frame || due.last) &&
                 series_lacks(&recorder->trajectory.series, (int64_t)clock->step);
    if (due.last)
        *recorder->closed_at = clock->step;
    if (!row && !frame)
        return true;
    State now = integrator_synchronised(&simulation->integrator, system);
    size_t field_count = system->fields->list.count;
    Field *acceleration =
        observe_forces(simulation, now, row, (row && output->shadow_energy) || (frame && output->forces));
    if (clock->step == 0 || due.last) {
        if (clock->step > 0)
            recorder->diagnostics.conservation->last_force_error = inspect_end(simulation, now);
        diagnostics_set_attributes(&recorder->diagnostics, recorder->loop_seconds, due.last);
    }
    bool ok = simulation_agree(simulation) &&
              (!row || diagnostics_append(&recorder->diagnostics, now, &simulation->tally, acceleration,
                                          due.diagnostics));
    Field *forces = ok && frame && output->forces ? acceleration : NULL;
    if (forces)
        convert_to_forces(simulation, forces);
    else
        fields_keep_first(system->fields, field_count);
    if (frame)
        make_room_to_sort(simulation);
    if (ok && frame)
        ok = trajectory_append(&recorder->trajectory,
                               (Frame){.step = (int64_t)clock->step,
                                       .time = clock->time,
                                       .position = now.part[POSITION],
                                       .velocity = now.part[VELOCITY],
                                       .force = forces},
                               due.frame, system->error);
    fields_keep_first(system->fields, field_count);
    return ok;
}

static bool publish(Recorder *recorder, bool finished, Error *error) {
    const Schedule *schedule = &recorder->simulation->schedule;
    diagnostics_set_attributes(&recorder->diagnostics, recorder->loop_seconds,
                               schedule_ends_at(schedule, schedule->clock));
    return series_publish(&recorder->diagnostics.series, finished, error) &&
           (!recorder->simulation->system.particles ||
            series_publish(&recorder->trajectory.series, finished, error));
}

// After a failure the rows so far are still saved, and the failure stays the one that is reported.
bool recorder_publish(Recorder *recorder, bool finished) {
    Error *error = recorder->simulation->system.error;
    Series *rows = &recorder->diagnostics.series;
    rows->segments.has_news = error->status == STATUS_FAILED;
    if (rows->segments.has_news)
        layout_set_text(&rows->layout, "/", "failure", error->message);
    return publish(recorder, finished, error->status ? &(Error){0} : error);
}

static bool write_checkpoint(Recorder *recorder) {
    const System *system = &recorder->simulation->system;
    make_room_to_sort(recorder->simulation);
    simulation_prepare_to_save(recorder->simulation);
    return checkpoint_write(system->comm, recorder->directory->path, system->fields, recorder->provenance,
                            recorder->loop_seconds, system->error);
}

bool recorder_checkpoint(Recorder *recorder) {
    double began = clock_seconds();
    bool ok = recorder_publish(recorder, false) && write_checkpoint(recorder);
    recorder->checkpoint_seconds = clock_seconds() - began;
    return ok;
}

// The first checkpoint comes before any rows, so that there are never results without one to continue from.
static bool record_start(Recorder *recorder) {
    const Clock *clock = recorder->simulation->schedule.clock;
    return *recorder->diagnostics.series.next_step > 0 ||
           (recorder_record(recorder, recorder_plan(recorder, clock)) && recorder_publish(recorder, false));
}

bool recorder_save_start(Recorder *recorder) {
    double began = clock_seconds();
    *recorder->closed_at = -1;
    bool ok = directory_write_input(recorder->directory, recorder->resolved_input,
                                    recorder->simulation->system.error) &&
              write_checkpoint(recorder);
    recorder->checkpoint_seconds = clock_seconds() - began;
    return ok;
}

bool recorder_begin(Recorder *recorder, double force_error) {
    Conservation *kept = recorder->diagnostics.conservation;
    kept->first_force_error = kept->last_force_error = force_error;
    return recorder_save_start(recorder) && record_start(recorder);
}

bool recorder_resume(Recorder *recorder, Text *warnings) {
    const Simulation *simulation = recorder->simulation;
    const Clock *clock = simulation->schedule.clock;
    Error *error = simulation->system.error;
    bool closed = schedule_ends_at(&simulation->schedule, clock) && *recorder->closed_at == clock->step;
    int64_t closing_step = closed ? (int64_t)clock->step : -1;
    diagnostics_set_attributes(&recorder->diagnostics, recorder->loop_seconds, closed);
    return (closed || directory_write_input(recorder->directory, recorder->resolved_input, error)) &&
           series_resume(&recorder->diagnostics.series, closing_step, warnings, error) &&
           (!simulation->system.particles ||
            series_resume(&recorder->trajectory.series, closing_step, warnings, error)) &&
           record_start(recorder);
}

bool recorder_close(Recorder *recorder) {
    double step = recorder->simulation->schedule.clock->step;
    // An attempt to extend the run may have dropped its closing rows, and then failed before any checkpoint.
    if (*recorder->closed_at == step && !series_lacks(&recorder->diagnostics.series, (int64_t)step) &&
        !(recorder->simulation->system.particles && series_lacks(&recorder->trajectory.series, (int64_t)step)))
        return true;
    return directory_write_input(recorder->directory, recorder->resolved_input,
                                 recorder->simulation->system.error) &&
           recorder_record(recorder, (Due){.last = true}) && recorder_checkpoint(recorder);
}
