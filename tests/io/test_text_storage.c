#include "io/checkpoint.h"
#include "io/hdf5_blocks.h"
#include "io/series.h"

#include <criterion/criterion.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>

static char directory[] = "/tmp/stormer-test-XXXXXX";
static Traffic traffic;
static Comm comm;

static void set_up(void) {
    cr_assert(mkdtemp(directory));
    comm = COMM_SERIAL;
    comm.traffic = &traffic;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void tear_down(void) {
    nftw(directory, remove_entry, 4, FTW_DEPTH);
}

TestSuite(text_storage, .init = set_up, .fini = tear_down);

Test(text_storage, a_checkpoint_sorts_names_and_keeps_texts) {
    Fields fields = {0}, restored = {0};
    Field *id = fields_require(&fields, "id", ELEMENT_INT64, 1, FIELD_SAVED);
    Field *name = fields_require(&fields, "name", ELEMENT_TEXT, 5, FIELD_SAVED);
    fields_resize(&fields, 3);
    memcpy(id->data, (int64_t[]){9, 2, 4}, sizeof(int64_t[3]));
    memcpy(name->data, "EarthIo\0\0\0Mars\0", 15);
    fields_require_scalars(&fields, "clock", 1);
    fields_set_text(&fields, "warnings", "first");
    fields_set_text(&fields, "warnings", "one\nStørmer\n");
    Error error = {0};
    Checkpoint checkpoint;
    cr_assert(checkpoint_write(&comm, directory, &fields, (Provenance){"", "{}", "portable"}, 0, &error));
    cr_assert(checkpoint_find(&checkpoint, &comm, directory, &(Text){0}, &error));
    cr_assert(checkpoint_read(&checkpoint, &comm, directory, &restored, &error));
    name = fields_find(&restored, "name");
    cr_assert(name->element == ELEMENT_TEXT && name->width == 5);
    cr_assert_arr_eq(name->data, "Io\0\0\0Mars\0Earth", 15);
    cr_assert_str_eq(fields_text(&restored, "warnings"), "one\nStørmer\n");
    cr_assert_str_eq(fields_text(&restored, "absent"), "");
    checkpoint_destroy(&checkpoint);
    fields_destroy(&fields);
    fields_destroy(&restored);
}

static const char TYPE_NAMES[2][4] = {"Ar", "Kr"};

static void give_row(void *step, size_t dataset, void *out) {
    if (dataset == 0)
        memcpy(out, step, sizeof(int64_t));
    else
        memcpy(out, TYPE_NAMES, sizeof TYPE_NAMES);
}

static void open_series(Series *series, Fields *fields, bool with_names) {
    *series = (Series){0};
    layout_add(&series->layout, "step",
               (Dataset){.element = ELEMENT_INT64, .dimensions = 1, .particle_axis = WHOLE});
    if (with_names) {
        layout_add(&series->layout, "types/names",
                   (Dataset){.element = ELEMENT_TEXT,
                             .dimensions = 1,
                             .shape = {2},
                             .particle_axis = WHOLE,
                             .text_bytes = 4,
                             .is_constant = true});
        layout_set_fixed_text(&series->layout, "types/names", "source", "a file");
    }
    series_open(series, &comm, fields, directory, "rows.h5", "step");
}

static hid_t publish(Series *series) {
    Error error = {0};
    cr_assert(series_publish(series, false, &error), "%s", error.message);
    char *path = text_format("%s/rows.h5", directory);
    hid_t file = hdf5_open(path, &error);
    free(path);
    return file;
}

static void expect_text(hid_t file, const char *object, const char *name, const char *expected) {
    char *found = hdf5_attribute_string(file, object, name);
    cr_assert_str_eq(found, expected);
    free(found);
}

Test(text_storage, a_series_gains_constants_and_changes_live_text) {
    Fields fields = {0};
    Series series;
    Text warnings = {0};
    Error error = {0};
    open_series(&series, &fields, false);
    for (int64_t step = 0; step < 2; step++)
        cr_assert(series_append(&series, step, true, give_row, &step, &error));
    H5Fclose(publish(&series));
    series_destroy(&series);

    open_series(&series, &fields, true);
    cr_assert(series_resume(&series, -1, &warnings, &error));
    cr_assert_str_eq(text_view(&warnings), "");
    layout_set_live_text(&series.layout, "warnings", "news");
    hid_t file = publish(&series);
    expect_text(file, ".", "warnings", "news");
    cr_assert_not(hdf5_has(file, "types/names"));
    H5Fclose(file);

    cr_assert(series_append(&series, 2, true, give_row, &(int64_t){2}, &error));
    file = publish(&series);
    cr_assert_eq(hdf5_shape(file, "step").size[0], 3);
    char names[2][4];
    Dataset dataset = hdf5_describe(file, "types/names");
    cr_assert(hdf5_read_block(file, &dataset, dataset_whole(&dataset), names));
    cr_assert_arr_eq(names, TYPE_NAMES, sizeof names);
    expect_text(file, "types/names", "source", "a file");
    H5Fclose(file);
    series_destroy(&series);
    fields_destroy(&fields);
}
