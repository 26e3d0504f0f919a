#include "io/output/checkpoint.h"

#include "io/hdf5/archive.h"
#include "io/output/format_1.h"
#include "io/output/format_2.h"
#include "parallel/route.h"

#include <fcntl.h>
#include <unistd.h>

// Dataset e of the layout is entry e of the snapshot.
static void write_entries(Archive *archive, const Dataset *datasets, const Snapshot *snapshot, Route *by_id) {
    const Comm *comm = archive->comm;
    const int64_t count = (int64_t)by_id->count_after, first = comm_total_before(comm, count);
    const bool in_order = comm->size == 1 && !by_id->arrival_order;
    for (size_t e = 0; e < snapshot->entries.count; e++) {
        const Field *values = &snapshot->entries.items[e].values;
        if (!snapshot->entries.items[e].per_particle) {
            archive_write(archive, &datasets[e], comm->rank == 0 ? dataset_whole(&datasets[e]) : (Hyperslab){0},
                          values->data);
            continue;
        }
        void *sorted = in_order ? NULL : route_deliver(by_id, values->data, field_item_size(values));
        Hyperslab own = {.start = {first}, .count = {count, datasets[e].shape[1]}};
        archive_write(archive, &datasets[e], own, sorted ? sorted : values->data);
        free(sorted);
    }
}

bool checkpoint_write(const Comm *comm, const char *directory, const Snapshot *snapshot, Provenance provenance,
                      double loop_seconds, Error *error) {
    const int64_t total = comm_total(comm, (int64_t)snapshot->count);
    Snapshot former_scalars = format_1_scalars(snapshot);
    Layout layout = {0};
    layout_stamp(&layout, CHECKPOINT_CONTENT, provenance);
    layout_set_number(&layout, "/", "loop_seconds", ELEMENT_DOUBLE, &loop_seconds);
    entries_describe(&layout, STATE_GROUP, snapshot, total);
    entries_describe(&layout, FORMAT_1_SCALARS, &former_scalars, total);
    format_1_add_names(&layout, snapshot);
    char *path = text_format("%s/" CHECKPOINT_FILE, directory),
         *previous = text_format("%s/" PREVIOUS_CHECKPOINT_FILE, directory);
    Archive archive = archive_create(comm, path, &layout, SEAL_CHECKPOINT, error);
    Route by_id = route_sorting(comm, snapshot_find(snapshot, ID_ENTRY)->values.data, snapshot->count);
    write_entries(&archive, layout.datasets.items, snapshot, &by_id);
    write_entries(&archive, layout.datasets.items + snapshot->entries.count, &former_scalars, &by_id);
    route_destroy(&by_id);
    snapshot_destroy(&former_scalars);
    if (archive_close(&archive) && comm->rank == 0 && file_exists(path))
        file_replace(path, previous, error);
    layout_destroy(&layout);
    free(path);
    free(previous);
    return archive_commit(&archive);
}

// Another node may still take the checkpoint's name for an older file, so the ranks share a new name for it.
// Without hard links they use the old one, and file_is_shared tells if that fails.
static void make_alias(Checkpoint *checkpoint, const Comm *comm) {
    if (comm->size > 1 && comm->rank == 0) {
        char *alias = file_draft_path(checkpoint->path);
        checkpoint->owns_alias = link(checkpoint->path, alias) == 0;
        if (checkpoint->owns_alias)
            checkpoint->alias = alias;
        else
            free(alias);
    }
    if (comm_total(comm, checkpoint->owns_alias))
        comm_broadcast_string(comm, &checkpoint->alias);
}

static const char *name_to_open(const Checkpoint *checkpoint) {
    return checkpoint->alias ? checkpoint->alias : checkpoint->path;
}

static void let_go(Checkpoint *checkpoint) {
    if (checkpoint->owns_alias)
        unlink(checkpoint->alias);
    free(checkpoint->alias);
    free(checkpoint->path);
    checkpoint->path = checkpoint->alias = NULL;
    checkpoint->owns_alias = false;
}

// A file that cannot be opened is not thereby damaged. A later format may be checked in another way, so the
// version comes before the checksum.
static bool take_if_whole(Checkpoint *checkpoint, const Comm *comm, const char *path, Error *error) {
    checkpoint->path = text_copy(path);
    make_alias(checkpoint, comm);
    if (comm->rank == 0)
        archive_check_version_at(path, error);
    if (file_is_shared(comm, name_to_open(checkpoint), O_RDONLY, error) &&
        seal_check(comm, name_to_open(checkpoint), SEAL_CHECKPOINT) == SEAL_INTACT)
        return true;
    let_go(checkpoint);
    return false;
}

static int64_t format_of(hid_t file) {
    int64_t version = 0;
    hdf5_attribute_integers(file, ".", "format_version", &version, 1);
    return version;
}

static bool read_summary(Checkpoint *checkpoint, Error *error) {
    hid_t file = hdf5_open(name_to_open(checkpoint), &(Error){0});
    if (file >= 0) {
        checkpoint->input = hdf5_attribute_string(file, ".", "input");
        checkpoint->kernels = hdf5_attribute_string(file, ".", "kernels");
        checkpoint->particle_count =
            hdf5_shape(file, format_of(file) == 1 ? FORMAT_1_FIELDS "/id" : STATE_GROUP "/" ID_ENTRY).size[0];
        hdf5_attribute_reals(file, ".", "loop_seconds", &checkpoint->loop_seconds, 1);
        H5Fclose(file);
    }
    return (checkpoint->input && checkpoint->kernels) || file_fail(error, "read", checkpoint->path);
}

bool checkpoint_find(Checkpoint *checkpoint, const Comm *comm, const char *directory, Text *warnings,
                     Error *error) {
    static const char *const names[] = {CHECKPOINT_FILE, PREVIOUS_CHECKPOINT_FILE};
    *checkpoint = (Checkpoint){0};
    const char *damaged = NULL;
    for (size_t n = 0; n < COUNT_OF(names) && !checkpoint->path && !error->status; n++) {
        char *path = text_format("%s/%s", directory, names[n]);
        bool exists = comm_total(comm, comm->rank == 0 && file_exists(path));
        if (exists && !take_if_whole(checkpoint, comm, path, error) && !damaged)
            damaged = names[n];
        free(path);
    }
    if (damaged && !checkpoint->path)
        return fail(error, STATUS_IO,
                    "%s/%s is damaged, and there is no whole checkpoint to fall back on; restore a copy, or "
                    "start again with --fresh",
                    directory, damaged);
    checkpoint->replaces_damaged = damaged;
    if (damaged)
        text_append(warnings, "%s/%s is damaged; resuming from " PREVIOUS_CHECKPOINT_FILE "\n", directory,
                    damaged);
    if (checkpoint->path)
        read_summary(checkpoint, error);
    return comm_agree(comm, error);
}

static bool read_snapshot(const char *path, Share share, Snapshot *snapshot) {
    hid_t file = hdf5_open(path, &(Error){0});
    if (file < 0)
        return false;
    snapshot->count = (size_t)share.count;
    bool ok = format_of(file) == 1 ? format_1_read(file, share, snapshot)
                                   : entries_read(file, STATE_GROUP, share, snapshot);
    if (format_of(file) <= 2)
        format_2_complete(snapshot);
    H5Fclose(file);
    return ok;
}

bool checkpoint_read_scalars(const char *path, Snapshot *snapshot) {
    snapshot->origin = path;
    return read_snapshot(path, (Share){.skips_fields = true}, snapshot);
}

bool checkpoint_read(const Checkpoint *checkpoint, const Comm *comm, const char *directory, Snapshot *snapshot,
                     Error *error) {
    // Counted from the last rank, so that a system of one item is on rank 0, where it began.
    const int64_t total = checkpoint->particle_count;
    const int64_t first = total - comm_even_start(comm, total, comm->size - comm->rank);
    const int64_t end = total - comm_even_start(comm, total, comm->size - comm->rank - 1);
    snapshot->origin = checkpoint->path;
    if (!read_snapshot(name_to_open(checkpoint), (Share){.first = first, .count = end - first, .total = total},
                       snapshot))
        file_fail(error, "read", checkpoint->path);
    if (checkpoint->replaces_damaged && comm->rank == 0) {
        char *damaged = text_format("%s/" CHECKPOINT_FILE, directory),
             *aside = text_format("%s" DAMAGED_ENDING, damaged);
        file_replace(damaged, aside, error);
        free(damaged);
        free(aside);
    }
    return comm_agree(comm, error);
}

void checkpoint_destroy(Checkpoint *checkpoint) {
    let_go(checkpoint);
    free(checkpoint->input);
    free(checkpoint->kernels);
}
