#include "simulation/recorder.h"

#include "io/output/checkpoint.h"
#include "particles/departures.h"
#include "simulation/inspection.h"
#include "simulation/stepping.h"
#include "state/owners.h"
#include "text/yaml.h"

#include <inttypes.h>

// Particles on a rank, from which memory counts for more than a rebuild of the lists.
enum { LARGE_SHARE = 250000 };

static char *resolve_input(const Recorder *recorder) {
    Value *root = value_copy(recorder->simulation->input->root);
    char every[24];
    c_snprintf(every, sizeof every, "%" PRId64, recorder->cadence.diagnostics_every);
    if (recorder->cadence.diagnostics_every && !recorder->simulation->input->stages)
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

static bool open_trajectory(Recorder *recorder) {
    Simulation *simulation = recorder->simulation;
    const OutputInput *output = &simulation->input->top.output;
    FrameSettings settings = {.with_forces = output->forces,
                              .with_sequence = diagnostics_have_sequence(simulation->input),
                              .in_single = output->trajectory_precision == FRAMES_IN_SINGLE};
    if (!groups_find(&simulation->particles, output->trajectory_group, &settings.group,
                     simulation->system.error))
        return false;
    trajectory_open(&recorder->trajectory, &simulation->particles, recorder->directory->path,
                    recorder->provenance, settings);
    return true;
}

bool recorder_open(Recorder *recorder, Simulation *simulation, const Directory *directory, Simd simd) {
    static const Saved saved[] = {SAVED(Recorder, detours), {0}};
    *recorder =
        (Recorder){.simulation = simulation, .directory = directory, .cadence = cadence_create(simulation)};
    recorder->resolved_input = resolve_input(recorder);
    recorder->provenance = (Provenance){
        .units = simulation->units->name, .input = recorder->resolved_input, .kernels = simd_names[simd]};
    closing_declare(&recorder->closing, simulation->system.store);
    store_declare_record(simulation->system.store, "recorder", saved, recorder);
    if (simulation->system.particles && !open_trajectory(recorder))
        return false;
    return diagnostics_open(&recorder->diagnostics, simulation, directory->path, recorder->provenance) &&
           reads_back(recorder->resolved_input, simulation->system.error);
}

void recorder_destroy(Recorder *recorder) {
    diagnostics_destroy(&recorder->diagnostics);
    trajectory_destroy(&recorder->trajectory);
    free(recorder->resolved_input);
}

static int64_t sequence_of(const Recorder *recorder) {
    return recorder->simulation->schedule.clock.step + recorder->detours;
}

// Sorting by id takes about as much memory as the clusters hold. In a large run they make way, as that is the
// peak.
static void free_memory_to_sort(Simulation *simulation) {
    if (simulation->particles.total / simulation->system.comm->size > LARGE_SHARE)
        clusters_release(&simulation->forces.clusters);
}

static void convert_to_forces(const Simulation *simulation, Field *acceleration) {
    for (size_t i = 0; i < simulation->particles.store.count; i++)
        acceleration->vectors[i] = vec3_scale(
            simulation->particles.mass->doubles[i] / simulation->units->energy, acceleration->vectors[i]);
}

// Returns the acceleration, in scratch that the caller releases.
static Field *observe_forces(Simulation *simulation, State now, Tally *tally) {
    Request request = simulation_observation(simulation, now, system_scratch(&simulation->system));
    request.tally = tally;
    force_set_accelerate(&simulation->forces, &request);
    return request.out;
}

// `acceleration` is NULL unless the frame is to have forces.
static bool record_frame(Recorder *recorder, State now, Field *acceleration, Due due) {
    Simulation *simulation = recorder->simulation;
    if (acceleration)
        convert_to_forces(simulation, acceleration);
    free_memory_to_sort(simulation);
    Frame frame = {.step = simulation->schedule.clock.step,
                   .sequence = sequence_of(recorder),
                   .time = due.time,
                   .position = now.position,
                   .velocity = now.velocity,
                   .force = acceleration};
    departures_recall(&simulation->particles);
    const bool ok = trajectory_append(&recorder->trajectory, frame, due.frame, simulation->system.error);
    departures_put_away(&simulation->particles);
    return ok;
}

// What is to be done with the present state.
typedef struct {
    bool has_tally;
    bool begins_stage, ends_stage;
    bool writes_row, writes_frame;
} Recording;

static void measure(Recorder *recorder, Due due, Recording recording, State now, const Field *acceleration) {
    Simulation *simulation = recorder->simulation;
    Diagnostics *diagnostics = &recorder->diagnostics;
    diagnostics_measure(
        diagnostics,
        (Totals){.step = simulation->schedule.clock.step, .sequence = sequence_of(recorder), .time = due.time},
        now, acceleration);
    if (recording.begins_stage)
        diagnostics_begin_stage(diagnostics, now);
    if (recording.ends_stage)
        megno_warn(&simulation->megno, &simulation->warnings);
    if (simulation->system.particles)
        conservation_track(&diagnostics->conservation, simulation, &diagnostics->totals);
}

static bool record_state(Recorder *recorder, Due due, Recording recording) {
    Simulation *simulation = recorder->simulation;
    System *system = &simulation->system;
    const OutputInput *output = &simulation->stage->output;
    const bool is_at_start = sequence_of(recorder) == 0;
    const bool measures = recording.writes_row || recording.begins_stage || recording.ends_stage;
    const bool frame_needs_forces = recording.writes_frame && output->forces;
    const bool needs_tally = measures && system->particles && !recording.has_tally;
    State now = integrator_synchronised(&simulation->integrator, system);
    Field *acceleration = NULL;
    if (needs_tally || frame_needs_forces || (measures && output->shadow_energy))
        acceleration =
            observe_forces(simulation, now, needs_tally ? diagnostics_tally(&recorder->diagnostics) : NULL);
    if (recording.ends_stage && !is_at_start)
        recorder->diagnostics.conservation.last_force_error = inspect_end(simulation, now);
    if (is_at_start || due.last)
        diagnostics_set_attributes(&recorder->diagnostics, recorder->loop_seconds, due.last);
    bool ok = simulation_agree(simulation);
    if (ok && measures)
        measure(recorder, due, recording, now, acceleration);
    if (ok && recording.writes_row)
        ok = diagnostics_append(&recorder->diagnostics, due.diagnostics);
    if (!frame_needs_forces) { // a frame is the peak of a run's memory
        store_release(system->store, acceleration);
        acceleration = NULL;
    }
    if (ok && recording.writes_frame)
        ok = record_frame(recorder, now, acceleration, due);
    store_release(system->store, acceleration);
    return ok;
}

// A run's last step is recorded even if it is off the cadence, unless only listed times are. Even then it is if
// an event has ended the run, or if its events would otherwise have no file.
static Recording what_to_write(const Recorder *recorder, Due due, Recording recording) {
    const Cadence *cadence = &recorder->cadence;
    const Simulation *simulation = recorder->simulation;
    const int64_t sequence = sequence_of(recorder);
    const bool is_for_events =
        simulation->schedule.has_stopped ||
        (event_log_count(&simulation->event_log) && series_lacks(&recorder->diagnostics.series, 0));
    const bool wants_row = due.diagnostics || (due.last && (cadence->has_own_rows || is_for_events)),
               wants_frame = due.frame || (due.last && (cadence->has_own_frames || is_for_events));
    recording.writes_row = wants_row && series_lacks(&recorder->diagnostics.series, sequence);
    recording.writes_frame = wants_frame && recorder->simulation->system.particles &&
                             series_lacks(&recorder->trajectory.series, sequence);
    return recording;
}

static bool record(Recorder *recorder, Due due, Recording recording) {
    recording = what_to_write(recorder, due, recording);
    recording.ends_stage |= due.last;
    if (due.last)
        recorder->closing.closed_at = recorder->simulation->schedule.clock.step;
    if (!recording.writes_row && !recording.writes_frame && !recording.begins_stage && !recording.ends_stage)
        return true;
    return record_state(recorder, due, recording);
}

bool recorder_record(Recorder *recorder, Due due, bool has_tally) {
    return record(recorder, due, (Recording){.has_tally = has_tally});
}

bool recorder_take_detour(Recorder *recorder) {
    static const char *const untouched[] = {OUTPUT_OWNERS, NULL};
    Simulation *simulation = recorder->simulation;
    Clock *clock = &simulation->schedule.clock;
    const Clock before = *clock;
    const double time = cadence_take_listed(&recorder->cadence), h = (time - before.time) - before.time_carry;
    Backup backup = backup_take(simulation->system.store, untouched);
    if (schedule_lead(&simulation->schedule, time, before.time, before.last_step) !=
        0) // as an event may be just then
        simulation_advance(simulation, before.time, h, NULL);
    *clock = (Clock){.step = before.step, .time = time, .last_step = h};
    recorder->detours++;
    bool ok = simulation_is_healthy(simulation) &&
              recorder_record(recorder, (Due){.diagnostics = true, .frame = true, .time = time}, false);
    backup_put_back(&backup);
    backup_destroy(&backup);
    return ok;
}

static bool has_closed(const Recorder *recorder) {
    const Simulation *simulation = recorder->simulation;
    return simulation_has_ended(simulation) && recorder->closing.closed_at == simulation->schedule.clock.step;
}

static bool publish(Recorder *recorder, bool finished, Error *error) {
    diagnostics_set_attributes(&recorder->diagnostics, recorder->loop_seconds, has_closed(recorder));
    recorder->diagnostics.series.segments.has_news |= recorder->diagnostics.has_new_events;
    recorder->diagnostics.has_new_events = false;
    if (!series_publish(&recorder->diagnostics.series, finished, error))
        return false;
    return !recorder->simulation->system.particles ||
           series_publish(&recorder->trajectory.series, finished, error);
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
    free_memory_to_sort(recorder->simulation);
    departures_recall(&recorder->simulation->particles);
    Snapshot snapshot = store_view(system->store);
    bool ok = checkpoint_write(system->comm, recorder->directory->path, &snapshot, recorder->provenance,
                               recorder->loop_seconds, system->error);
    snapshot_destroy(&snapshot);
    departures_put_away(&recorder->simulation->particles);
    return ok;
}

static bool write_input(const Recorder *recorder) {
    return directory_write_input(recorder->directory, recorder->resolved_input,
                                 recorder->simulation->system.error);
}

bool recorder_checkpoint(Recorder *recorder) {
    double began = clock_seconds();
    bool ok = recorder_publish(recorder, false) && write_checkpoint(recorder);
    recorder->checkpoint_seconds = clock_seconds() - began;
    return ok;
}

// The first checkpoint comes before any rows, so that there are never results without one to continue from.
static bool record_start(Recorder *recorder, bool has_tally) {
    if (recorder->diagnostics.series.next_step > 0 || sequence_of(recorder) > 0)
        return true;
    const Due due = cadence_plan(&recorder->cadence, &recorder->simulation->schedule.clock);
    return record(recorder, due, (Recording){.has_tally = has_tally, .begins_stage = true}) &&
           recorder_publish(recorder, false);
}

bool recorder_save_start(Recorder *recorder) {
    double began = clock_seconds();
    recorder->closing.closed_at = -1;
    bool ok = write_input(recorder) && (sequence_of(recorder) == 0 || recorder_publish(recorder, false)) &&
              write_checkpoint(recorder);
    recorder->checkpoint_seconds = clock_seconds() - began;
    return ok;
}

bool recorder_begin(Recorder *recorder, bool has_tally, double force_error) {
    const Simulation *simulation = recorder->simulation;
    Conservation *kept = &recorder->diagnostics.conservation;
    recorder->cadence = cadence_create(simulation);
    kept->last_force_error = force_error;
    if (simulation->schedule.start.index > 0) {
        kept->first_force_error = fmax(kept->first_force_error, force_error);
        return record(recorder, (Due){.time = simulation->schedule.clock.time},
                      (Recording){.has_tally = has_tally, .begins_stage = true});
    }
    kept->first_force_error = force_error;
    return recorder_save_start(recorder) && record_start(recorder, has_tally);
}

// A stage without steps has nothing else to show for itself, so it also gets a frame.
bool recorder_end_stage(Recorder *recorder) {
    const Schedule *schedule = &recorder->simulation->schedule;
    const Due due = {.diagnostics = recorder->cadence.has_own_rows,
                     .frame = recorder->cadence.has_own_frames && schedule_steps_taken(schedule) == 0,
                     .time = schedule->clock.time};
    if (!record(recorder, due, (Recording){.ends_stage = true}))
        return false;
    diagnostics_end_stage(&recorder->diagnostics);
    recorder->closing.closed_at = -1;
    recorder->detours++;
    return true;
}

bool recorder_resume(Recorder *recorder, Text *warnings) {
    const Simulation *simulation = recorder->simulation;
    Error *error = simulation->system.error;
    const bool closed = has_closed(recorder);
    const int64_t closing_step = closed ? sequence_of(recorder) : -1;
    diagnostics_set_attributes(&recorder->diagnostics, recorder->loop_seconds, closed);
    if (!closed && !write_input(recorder))
        return false;
    // The files may hold events that came after the checkpoint.
    recorder->diagnostics.series.segments.has_news = !closed && simulation->input->event_list.count;
    if (!series_resume(&recorder->diagnostics.series, closing_step, warnings, error))
        return false;
    if (simulation->system.particles &&
        !series_resume(&recorder->trajectory.series, closing_step, warnings, error))
        return false;
    return record_start(recorder, false);
}

bool recorder_close(Recorder *recorder) {
    const Clock *clock = &recorder->simulation->schedule.clock;
    const Due due = {.last = true, .time = clock->time};
    // An attempt to extend the run may have dropped its closing rows, and then failed before any checkpoint.
    const Recording lacking = what_to_write(recorder, due, (Recording){0});
    if (recorder->closing.closed_at == clock->step && !lacking.writes_row && !lacking.writes_frame)
        return true;
    if (!write_input(recorder))
        return false;
    if (!recorder_record(recorder, due, false))
        return false;
    return recorder_checkpoint(recorder);
}
