#include "io/output/series.h"

#include "io/hdf5/archive.h"

#include <inttypes.h>

enum { BUFFER_BYTES = 16 << 20 }; // for each rank

void series_open(Series *series, const Comm *comm, Store *store, SeriesNames names) {
    static const Saved members[] = {SAVED(Series, regular_rows), SAVED(Series, next_step), {0}};
    series->comm = comm;
    series->segments = (Segments){.directory = names.directory,
                                  .name = names.file,
                                  .step_dataset = names.step_dataset,
                                  .layout = &series->layout,
                                  .last_step = -1};
    series->buffers = NEW(char *, series->layout.datasets.count);
    store_declare_record(store, names.owner, members, series);
}

void series_destroy(Series *series) {
    for (size_t d = 0; series->buffers && d < series->layout.datasets.count; d++)
        free(series->buffers[d]);
    free(series->buffers);
    free(series->segments.list.items);
    layout_destroy(&series->layout);
}

bool series_resume(Series *series, int64_t closing_step, Text *warnings, Error *error) {
    int64_t last_step = closing_step >= 0 ? closing_step : series->next_step - 1;
    if (series->comm->rank == 0 && segments_recover(&series->segments, last_step, warnings, error)) {
        int64_t missing = series->regular_rows - segments_row_count(&series->segments);
        if (missing > 0)
            text_append(warnings, "%s lacks %" PRId64 " of its earlier rows; the run goes on without them\n",
                        series->segments.name, missing);
    }
    comm_broadcast(series->comm, &series->segments.last_step, sizeof(int64_t), 0);
    return comm_agree(series->comm, error);
}

// This rank's part of the first rows.
static Hyperslab own_hyperslab(const Series *series, const Dataset *dataset, int64_t rows) {
    Hyperslab hyperslab = dataset_whole(dataset);
    if (dataset_has_rows(dataset))
        hyperslab.count[0] = rows;
    if (dataset->has_own_share) {
        hyperslab.start[0] = dataset->share_start;
        hyperslab.count[0] = dataset->share_count;
    } else if (dataset->particle_axis != WHOLE) {
        hyperslab.start[dataset->particle_axis] = series->first_particle;
        hyperslab.count[dataset->particle_axis] = series->particle_count;
    }
    return hyperslab;
}

// Of the buffered rows; or, given a source, of one row that is made a dataset at a time.
static bool write_segment(Series *series, int64_t rows, RowSource *source, void *context, Error *error) {
    if (series->comm->rank == 0)
        segments_make_directory(&series->segments, error);
    char *path = segments_path(&series->segments, series->first_buffered_step);
    layout_set_rows(&series->layout, rows);
    Archive archive = archive_create(series->comm, path, &series->layout, SEAL_OUTPUT, error);
    for (size_t d = 0; d < series->layout.datasets.count; d++) {
        const Dataset *dataset = &series->layout.datasets.items[d];
        if (dataset->same_as)
            continue;
        Hyperslab hyperslab = own_hyperslab(series, dataset, rows);
        const void *values = dataset->held ? dataset->held : series->buffers[d];
        void *made = NULL;
        if (source && !dataset->held) {
            values = made = memory_aligned((size_t)hyperslab_bytes(dataset, hyperslab), 1);
            source(context, d, made);
        }
        if (dataset->particle_axis == WHOLE && series->comm->rank > 0)
            hyperslab = (Hyperslab){0};
        archive_write(&archive, dataset, hyperslab, values);
        free(made);
    }
    archive_close(&archive);
    free(path);
    series->buffered_rows = 0;
    if (!archive_commit(&archive))
        return false;
    if (series->comm->rank == 0)
        LIST_PUSH(series->segments.list, (Segment){.first_step = series->first_buffered_step, .rows = rows});
    return true;
}

static void buffer_row(Series *series, RowSource *source, void *context) {
    bool first = !series->buffer_capacity, grows = series->buffered_rows == series->buffer_capacity;
    if (grows)
        series->buffer_capacity = 2 * series->buffer_capacity + 1;
    for (size_t d = 0; d < series->layout.datasets.count; d++) {
        const Dataset *dataset = &series->layout.datasets.items[d];
        const bool has_rows = dataset_has_rows(dataset), is_due = first || has_rows || dataset->may_change;
        if (dataset->same_as || dataset->held || !is_due)
            continue;
        int64_t row_bytes = hyperslab_bytes(dataset, own_hyperslab(series, dataset, 1));
        if (has_rows ? grows : first)
            RESIZE(series->buffers[d], (size_t)(series->buffer_capacity * row_bytes));
        source(context, d, series->buffers[d] + (has_rows ? series->buffered_rows * row_bytes : 0));
    }
    series->buffered_rows++;
}

// Done as the rows come, so that the copying does not fall on a checkpoint that is racing a time limit.
static bool keep_segments_few(Series *series, Error *error) {
    if (series->comm->rank == 0 && segments_are_many(&series->segments))
        segments_publish(&series->segments, false, error);
    return comm_agree(series->comm, error);
}

bool series_append(Series *series, int64_t step, bool regular, RowSource *source, void *context, Error *error) {
    if (regular) {
        series->regular_rows++;
        series->next_step = step + 1;
    }
    if (!series->buffered_rows)
        series->first_buffered_step = step;
    int64_t most_rows = (int64_t)BUFFER_BYTES * series->comm->size / layout_row_bytes(&series->layout);
    if (most_rows < 2)
        return write_segment(series, 1, source, context, error) && keep_segments_few(series, error);
    buffer_row(series, source, context);
    if (series->buffered_rows < most_rows)
        return true;
    return write_segment(series, series->buffered_rows, NULL, NULL, error) && keep_segments_few(series, error);
}

bool series_publish(Series *series, bool finished, Error *error) {
    if (series->buffered_rows && !write_segment(series, series->buffered_rows, NULL, NULL, error))
        return false;
    if (series->comm->rank == 0)
        segments_publish(&series->segments, finished, error);
    return comm_agree(series->comm, error);
}
