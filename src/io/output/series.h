// A file that gains rows as a run goes: the diagnostics, or the trajectory. Small rows gather in memory.
#pragma once

#include "io/output/segments.h"
#include "state/saved.h"

// Rows are told apart by their step. Where stages or output.times can give several rows one step, this dataset
// takes its place: the step, plus one for each such detour so far.
#define SEQUENCE_DATASET "sequence"

// Writes this rank's part of the present row of a dataset, or of all of a dataset that has no rows.
typedef void RowSource(void *context, size_t dataset, void *out);

// Must not move once opened.
typedef struct {
    const Comm *comm;
    Layout layout;
    Segments segments;
    int64_t first_particle, particle_count; // this rank's share, in order of id
    char **buffers;                         // for each dataset
    int64_t buffered_rows, buffer_capacity, first_buffered_step;
    // Kept in checkpoints: how many rows there are on the regular cadence, and the step after the last of them.
    int64_t regular_rows, next_step;
} Series;

typedef struct {
    const char *directory, *file, *step_dataset;
    const char *owner; // of its saved state
} SeriesNames;

// The caller has filled in the layout.
void series_open(Series *series, const Comm *comm, Store *store, SeriesNames names);
void series_destroy(Series *series);

// Whether a row for this step has yet to be written.
static inline bool series_lacks(const Series *series, int64_t step) {
    return series->next_step <= step && series->segments.last_step < step;
}

// The rest are collective.

// Takes up the rows of earlier jobs. A run that goes on drops the closing row of an earlier end.
bool series_resume(Series *series, int64_t closing_step, Text *warnings, Error *error);

// A `regular` row is one on the cadence; the other kind only closes a run.
bool series_append(Series *series, int64_t step, bool regular, RowSource *source, void *context, Error *error);

// Makes all rows durable and visible.
bool series_publish(Series *series, bool finished, Error *error);
