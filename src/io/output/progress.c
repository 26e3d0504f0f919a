#include "io/output/progress.h"

#include "io/files.h"
#include "io/hdf5/archive.h"
#include "io/hdf5/read.h"
#include "io/output/checkpoint.h"
#include "io/output/directory.h"
#include "io/output/trajectory.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

void preparation_progress_declare(PreparationProgress *progress, Store *store) {
    static const Saved members[] = {SAVED(PreparationProgress, phase), SAVED(PreparationProgress, work), {0}};
    store_declare_record(store, "preparation", members, progress);
}

void closing_declare(Closing *closing, Store *store) {
    static const Saved members[] = {SAVED(Closing, closed_at), {0}};
    store_declare_record(store, "recorder", members, closing);
}

static bool check_is_directory(const char *path, Error *error) {
    int directory = open(path, O_RDONLY | O_DIRECTORY);
    if (directory >= 0) {
        close(directory);
        return true;
    }
    if (errno == ENOENT)
        return fail_at(error, (Place){.file = path}, "no such directory");
    if (errno == ENOTDIR)
        return fail_at(error, (Place){.file = path}, "not a directory; name the one that `stormer run` wrote");
    return file_fail(error, "read", path);
}

// Returns whether a job has ever claimed the directory. One that starts meanwhile waits for the lock.
static bool probe_lock(Progress *progress, const char *directory) {
    char *path = text_format("%s/" LOCK_FILE, directory);
    int lock = open(path, O_RDONLY);
    free(path);
    if (lock < 0)
        return false;
    progress->in_use = flock(lock, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(lock);
    return true;
}

static bool read_number(hid_t file, const char *path, int64_t row, hid_t type, void *value) {
    return hdf5_shape(file, path).dimensions == 1 && hdf5_read_rows(file, path, row, 1, type, value);
}

static bool restore_progress(Progress *progress, Snapshot *snapshot) {
    Error error = {0};
    Store store = {.error = &error};
    store_begin_restoring(&store, snapshot);
    clock_declare(&progress->clock, &store);
    stage_start_declare(&progress->stage, &store);
    closing_declare(&progress->closing, &store);
    if (snapshot_find(snapshot, STOP_ENTRY))
        schedule_declare_stop(&progress->has_stopped, &store);
    if (snapshot_find(snapshot, "preparation/phase"))
        preparation_progress_declare(&progress->preparation, &store);
    store_destroy(&store);
    return error.status == STATUS_OK;
}

static void read_checkpoint(Progress *progress, const char *path) {
    Snapshot snapshot = {0};
    progress->has_checkpoint =
        checkpoint_read_scalars(path, &snapshot) && restore_progress(progress, &snapshot);
    snapshot_destroy(&snapshot);
    hid_t file = progress->input ? H5I_INVALID_HID : hdf5_open(path, &(Error){0});
    if (file < 0)
        return;
    progress->input = hdf5_attribute_string(file, ".", "input");
    H5Fclose(file);
}

// A job may replace its checkpoints faster than they can be checked, but each was whole when it got its name.
static void read_live_checkpoint(Progress *progress, const char *directory) {
    static const char *const names[] = {CHECKPOINT_FILE, PREVIOUS_CHECKPOINT_FILE};
    for (size_t n = 0; n < COUNT_OF(names) && !progress->has_checkpoint; n++) {
        char *path = text_format("%s/%s", directory, names[n]);
        read_checkpoint(progress, path);
        free(path);
    }
}

static void read_checked_checkpoint(Progress *progress, const char *directory, Text *warnings, Error *error) {
    const Comm alone = COMM_SERIAL;
    Checkpoint checkpoint;
    if (checkpoint_find(&checkpoint, &alone, directory, warnings, error) && checkpoint.path) {
        read_checkpoint(progress, checkpoint.path);
        if (!progress->has_checkpoint)
            file_fail(error, "read", checkpoint.path);
    }
    checkpoint_destroy(&checkpoint);
}

static bool read_clock(hid_t file, int64_t row, Clock *clock) {
    if (!read_number(file, "step", row, H5T_NATIVE_INT64, &clock->step))
        return false;
    if (!read_number(file, "time", row, H5T_NATIVE_DOUBLE, &clock->time))
        return false;
    return read_number(file, "dt", row, H5T_NATIVE_DOUBLE, &clock->last_step);
}

// A stage begins at the last row of the one before it.
static bool read_stage_start(hid_t file, int64_t rows, StageStart *start) {
    if (!hdf5_has(file, "stage"))
        return true;
    int64_t *stages = NEW(int64_t, rows), first = rows - 1;
    bool ok = hdf5_shape(file, "stage").dimensions == 1 &&
              hdf5_read_rows(file, "stage", 0, rows, H5T_NATIVE_INT64, stages);
    start->index = stages[first];
    while (first >= 0 && stages[first] == start->index)
        first--;
    free(stages);
    Clock clock = {0};
    ok = ok && start->index >= 0 && (first < 0 || read_clock(file, first, &clock));
    start->step = clock.step;
    start->time = clock.time;
    return ok;
}

// People remove the checkpoints of a finished run to save space.
static bool read_last_row(Progress *progress, hid_t file) {
    int64_t last = hdf5_shape(file, "step").size[0] - 1;
    Clock *clock = &progress->clock;
    if (!progress->input)
        progress->input = hdf5_attribute_string(file, ".", "input");
    bool ok = last >= 0 && read_clock(file, last, clock) && read_stage_start(file, last + 1, &progress->stage);
    char *ending = hdf5_attribute_string(file, ".", "ending");
    progress->has_stopped = ending != NULL;
    free(ending);
    progress->closing.closed_at = clock->step;
    return ok && isfinite(clock->time);
}

static void read_open_diagnostics(Progress *progress, hid_t file, const char *path, Error *error) {
    bool is_stamped = H5Aexists(file, "stormer_version") > 0;
    if (!is_stamped || !archive_check_version(file, path, error))
        return;
    progress->has_rows = true;
    progress->failure = hdf5_attribute_string(file, ".", "failure");
    if (progress->has_checkpoint || progress->in_use)
        return;
    if (!read_last_row(progress, file))
        error_set(error, STATUS_IO, "%s is damaged, and there is no checkpoint", path);
}

static void read_diagnostics(Progress *progress, const char *directory, Error *error) {
    char *path = text_format("%s/" DIAGNOSTICS_FILE, directory);
    hid_t file = hdf5_open(path, &(Error){0});
    if (file >= 0) {
        read_open_diagnostics(progress, file, path, error);
        H5Fclose(file);
    }
    free(path);
}

static bool read_once(Progress *progress, const char *directory, Text *warnings, Error *error) {
    *progress = (Progress){.closing = {.closed_at = -1}, .input = directory_read_input(directory)};
    bool was_claimed = probe_lock(progress, directory);
    if (progress->in_use)
        read_live_checkpoint(progress, directory);
    else
        read_checked_checkpoint(progress, directory, warnings, error);
    read_diagnostics(progress, directory, error);
    char *trajectory = text_format("%s/" TRAJECTORY_FILE, directory);
    progress->has_frames = file_exists(trajectory);
    free(trajectory);
    if (!was_claimed && !progress->input)
        error_set_at(error, (Place){.file = directory},
                     "not a run directory; name the one that `stormer run` wrote");
    return !error->status;
}

bool progress_read(Progress *progress, const char *directory, Text *warnings, Error *error) {
    if (!check_is_directory(directory, error))
        return false;
    // A checkpoint looks damaged if it is replaced while it is checked, by a job that has only just begun or
    // whose lock does not reach this node. Only a second look is believed.
    Text doubts = {0};
    bool is_clear = read_once(progress, directory, &doubts, &(Error){0}) && doubts.length == 0;
    free(doubts.characters);
    if (is_clear)
        return true;
    progress_destroy(progress);
    return read_once(progress, directory, warnings, error);
}

void progress_destroy(Progress *progress) {
    free(progress->input);
    free(progress->failure);
}
