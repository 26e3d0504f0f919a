#include "io/checkpoint.h"

#include "io/archive.h"
#include "io/hdf5_blocks.h"

#include <fcntl.h>
#include <unistd.h>

static void describe(Layout *layout, const Fields *fields, int64_t total) {
    for (size_t f = 0; f < fields->list.count; f++) {
        const Field *field = fields->list.items[f];
        char *path = text_format("fields/%s", field->name);
        if (field->lifetime == FIELD_SAVED)
            layout_add(layout, path, dataset_of_field(field, total, 2));
        free(path);
    }
    for (size_t s = 0; s < fields->scalars.count; s++) {
        char *path = text_format("scalars/%s", fields->scalars.items[s].name);
        layout_add(layout, path,
                   (Dataset){.element = ELEMENT_DOUBLE,
                             .dimensions = 1,
                             .shape = {(int64_t)fields->scalars.items[s].count},
                             .particle_axis = WHOLE});
        free(path);
    }
    for (size_t t = 0; t < fields->texts.count; t++)
        layout_set_text(layout, "texts", fields->texts.items[t].name, fields->texts.items[t].value);
}

static void write_data(Archive *archive, const Layout *layout, const Fields *fields) {
    const Comm *comm = archive->comm;
    Route by_id = route_sorting(comm, fields_find(fields, "id")->data, fields->count);
    Block block = {{comm_total_before(comm, (int64_t)by_id.count_after)}, {(int64_t)by_id.count_after}};
    const Dataset *dataset = layout->datasets.items;
    bool in_order = comm->size == 1 && !by_id.arrival_order;
    for (size_t f = 0; f < fields->list.count; f++) {
        const Field *field = fields->list.items[f];
        if (field->lifetime != FIELD_SAVED)
            continue;
        void *sorted = in_order ? NULL : route_deliver(&by_id, field->data, field_item_size(field));
        block.count[1] = dataset->shape[1];
        archive_write(archive, dataset++, block, sorted ? sorted : field->data);
        free(sorted);
    }
    for (size_t s = 0; s < fields->scalars.count; s++, dataset++)
        archive_write(archive, dataset, comm->rank == 0 ? dataset_whole(dataset) : (Block){0},
                      fields->scalars.items[s].values);
    route_destroy(&by_id);
}

bool checkpoint_write(const Comm *comm, const char *directory, const Fields *fields, Provenance provenance,
                      double loop_seconds, Error *error) {
    Layout layout = {0};
    layout_stamp(&layout, "checkpoint", provenance);
    layout_set_number(&layout, "/", "loop_seconds", ELEMENT_DOUBLE, &loop_seconds);
    describe(&layout, fields, comm_total(comm, (int64_t)fields->count));
    char *path = text_format("%s/" CHECKPOINT_FILE, directory),
         *previous = text_format("%s/" PREVIOUS_CHECKPOINT_FILE, directory);
    Archive archive = archive_create(comm, path, &layout, SEAL_CHECKPOINT, error);
    write_data(&archive, &layout, fields);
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

static bool read_summary(Checkpoint *checkpoint, Error *error) {
    hid_t file = hdf5_open(name_to_open(checkpoint), &(Error){0});
    if (file >= 0) {
        checkpoint->input = hdf5_attribute_string(file, ".", "input");
        checkpoint->kernels = hdf5_attribute_string(file, ".", "kernels");
        checkpoint->particle_count = hdf5_shape(file, "fields/id").size[0];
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

static bool read_field(hid_t file, const Dataset *dataset, const char *name, Fields *fields,
                       int64_t first_particle) {
    int width = dataset->element == ELEMENT_TEXT ? dataset->text_bytes : (int)dataset->shape[1];
    Field *field = fields_require(fields, name, dataset->element, width, FIELD_SAVED);
    Block own = {.start = {first_particle}, .count = {(int64_t)fields->count, dataset->shape[1]}};
    return hdf5_read_block(file, dataset, own, field->data);
}

static bool read_group(hid_t file, const char *group, Fields *fields, int64_t first_particle) {
    H5G_info_t info;
    bool ok = H5Gget_info_by_name(file, group, &info, H5P_DEFAULT) >= 0;
    for (hsize_t n = 0; ok && n < info.nlinks; n++) {
        char name[128] = "";
        H5Lget_name_by_idx(file, group, H5_INDEX_NAME, H5_ITER_INC, n, name, sizeof name, H5P_DEFAULT);
        char *path = text_format("%s/%s", group, name);
        Dataset dataset = hdf5_describe(file, path);
        if (dataset.dimensions == 2)
            ok = read_field(file, &dataset, name, fields, first_particle);
        else
            ok = hdf5_read_block(file, &dataset, dataset_whole(&dataset),
                                 fields_require_scalars(fields, name, (size_t)dataset.shape[0]));
        free(path);
    }
    return ok;
}

static herr_t read_text(hid_t group, const char *name, const H5A_info_t *info, void *fields) {
    (void)info;
    char *value = hdf5_attribute_string(group, ".", name);
    if (!value)
        return -1;
    fields_set_text(fields, name, value);
    free(value);
    return 0;
}

static bool read_texts(hid_t file, Fields *fields) {
    if (!hdf5_has(file, "texts"))
        return true;
    return H5Aiterate_by_name(file, "texts", H5_INDEX_NAME, H5_ITER_INC, NULL, read_text, fields,
                              H5P_DEFAULT) >= 0;
}

bool checkpoint_read(const Checkpoint *checkpoint, const Comm *comm, const char *directory, Fields *fields,
                     Error *error) {
    // Counted from the last rank, so that a system of one item is on rank 0, where it began.
    int64_t total = checkpoint->particle_count,
            first = total - comm_even_start(comm, total, comm->size - comm->rank);
    fields_resize(fields, (size_t)(total - comm_even_start(comm, total, comm->size - comm->rank - 1) - first));
    hid_t file = hdf5_open(name_to_open(checkpoint), &(Error){0});
    if (file < 0 || !read_group(file, "fields", fields, first) || !read_group(file, "scalars", fields, first) ||
        !read_texts(file, fields))
        file_fail(error, "read", checkpoint->path);
    H5Fclose(file);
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
