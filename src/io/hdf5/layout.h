// The description of an HDF5 file: its datasets and attributes, without their bulk data.
#pragma once

#include "core/memory.h"
#include "state/field.h"

// A file's `content` says which version applies to it. docs/output.md describes the formats.
enum { OUTPUT_FORMAT_VERSION = 1, CHECKPOINT_FORMAT_VERSION = 3 };
#define CHECKPOINT_CONTENT "checkpoint"
int format_version_of(const char *content);

typedef struct {
    char *path;
    Element element;
    int dimensions;
    int64_t shape[3];
    int particle_axis;   // the axis that is divided among the ranks, or WHOLE if rank 0 has it all
    const char *same_as; // an earlier dataset, of which this is only another name
    int text_bytes;      // the fixed length of each value of ELEMENT_TEXT, padded with zeros
    bool is_constant;    // has no rows, though it is WHOLE
    bool may_change;     // a constant of a series, which each row gives again
    const void *held; // the values of a constant that grows, which its owner keeps up to date, with its shape
    bool may_begin_late; // in a series: the rows of a segment that lacks it are zeros
    // For a dataset whose first axis is divided among the ranks but does not count particles: this rank's part.
    bool has_own_share;
    int64_t share_start, share_count;
} Dataset;

enum { WHOLE = -1 };

typedef struct {
    char *object, *name;
    bool is_text, is_list;
    bool has_fixed_length; // of text
    bool is_reference;     // to the object whose path is the text
    bool is_live;          // a series rewrites its file when this text changes
    Element element;
    size_t count;
    void *values; // numbers, or strings
} Attribute;

// Starts zeroed.
typedef struct {
    LIST(Dataset) datasets;
    LIST(Attribute) attributes;
} Layout;

// These copy what they are given. An attribute replaces one of the same name, and makes its group if need be.
void layout_add(Layout *layout, const char *path, Dataset dataset);
void layout_set_text(Layout *layout, const char *object, const char *name, const char *text);
void layout_set_texts(Layout *layout, const char *object, const char *name, const char *const *texts,
                      size_t count);
// As strings of fixed length, which H5MD asks for in places.
void layout_set_fixed_text(Layout *layout, const char *object, const char *name, const char *text);
void layout_set_fixed_texts(Layout *layout, const char *object, const char *name, const char *const *texts,
                            size_t count);
void layout_set_reference(Layout *layout, const char *object, const char *name, const char *target);
// A root attribute of a series, which reaches its file at the next publication even if there are no new rows.
void layout_set_live_text(Layout *layout, const char *name, const char *text);
void layout_set_number(Layout *layout, const char *object, const char *name, Element element,
                       const void *value);
void layout_set_numbers(Layout *layout, const char *object, const char *name, Element element,
                        const void *values, size_t count);

// What every file of a run records.
typedef struct {
    const char *units, *input, *kernels;
} Provenance;
void layout_stamp(Layout *layout, const char *content, Provenance provenance);

void layout_destroy(Layout *layout);

// One value or row for each of `total` particles. A field of text makes one string for each.
Dataset dataset_of_field(const Field *field, int64_t total, int dimensions);

// A hyperslab of a dataset.
typedef struct {
    int64_t start[3], count[3];
} Hyperslab;

Hyperslab dataset_whole(const Dataset *dataset);
int64_t hyperslab_bytes(const Dataset *dataset, Hyperslab hyperslab);
// Steps through a hyperslab in the order of memory, in parts of at most `most_bytes`; the third axis is never
// divided. `part` starts zeroed. Returns false at the end.
bool hyperslab_next_part(const Dataset *dataset, Hyperslab hyperslab, int64_t most_bytes, Hyperslab *part);

// A dataset's first axis counts rows, unless it counts particles or the dataset is constant.
static inline bool dataset_has_rows(const Dataset *dataset) {
    return dataset->particle_axis != 0 && !dataset->is_constant;
}

int64_t dataset_row_bytes(const Dataset *dataset);
void layout_set_rows(Layout *layout, int64_t rows);
int64_t layout_row_bytes(const Layout *layout);
