#include "io/output/segments.h"

#include "io/hdf5/archive.h"
#include "io/hdf5/hyperslabs.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// Of the newest rows, this much is read against its checksums at a resume. Older rows are when they are merged.
enum { MOST_CHECKED_BYTES = 1 << 30 };

static char *relative_path(const Segments *segments, int64_t first_step) {
    return text_format(SEGMENT_DIRECTORY "/%012" PRId64 ".%s", first_step, segments->name);
}

char *segments_path(const Segments *segments, int64_t first_step) {
    char *relative = relative_path(segments, first_step),
         *path = text_format("%s/%s", segments->directory, relative);
    free(relative);
    return path;
}

bool segments_make_directory(const Segments *segments, Error *error) {
    char *path = text_format("%s/" SEGMENT_DIRECTORY, segments->directory);
    bool ok = mkdir(path, 0777) == 0 || errno == EEXIST;
    if (!ok)
        file_fail(error, "create", path);
    free(path);
    return ok;
}

int64_t segments_row_count(const Segments *segments) {
    int64_t rows = 0;
    for (size_t s = 0; s < segments->list.count; s++)
        rows += segments->list.items[s].rows;
    return rows;
}

static void set_aside(const char *path, Text *warnings) {
    char *aside = text_format("%s" DAMAGED_ENDING, path);
    rename(path, aside);
    text_append(warnings, "%s is damaged, and has been set aside as %s\n", path, aside);
    free(aside);
}

static void drop_attributes_of(Layout *borrowing, const char *object) {
    size_t kept = 0;
    for (size_t a = 0; a < borrowing->attributes.count; a++)
        if (!text_equal(borrowing->attributes.items[a].object, object))
            borrowing->attributes.items[kept++] = borrowing->attributes.items[a];
    borrowing->attributes.count = kept;
}

// The layout, less the constants that a segment lacks because an earlier version wrote it. The result
// borrows all but its two lists. For a join, a constant that grows is only as long as it is there.
static Layout stored_layout(const Segments *segments, Segment source, bool is_for_join) {
    const Layout *layout = segments->layout;
    Layout stored = {0};
    LIST_ASSIGN(stored.attributes, layout->attributes);
    char *path = segments_path(segments, source.first_step);
    hid_t file = hdf5_open(path, &(Error){0});
    for (size_t d = 0; d < layout->datasets.count; d++) {
        Dataset dataset = layout->datasets.items[d];
        bool is_lacking = file >= 0 && !dataset_has_rows(&dataset) && !hdf5_has(file, dataset.path);
        if (dataset.held && is_for_join && file >= 0 && !is_lacking)
            dataset.shape[0] = hdf5_shape(file, dataset.path).size[0];
        if (is_lacking)
            drop_attributes_of(&stored, dataset.path);
        else
            LIST_PUSH(stored.datasets, dataset);
    }
    H5Fclose(file);
    free(path);
    return stored;
}

static void release_lists(Layout *borrowing) {
    free(borrowing->datasets.items);
    free(borrowing->attributes.items);
}

typedef struct {
    Archive *to;
    int64_t row_offset;
} Copying;

static void copy_part(void *context, const Dataset *dataset, Hyperslab part, const void *data) {
    const Copying *copying = context;
    if (dataset_has_rows(dataset))
        part.start[0] += copying->row_offset;
    archive_write(copying->to, dataset, part, data);
}

static void copy_zeros(Copying *copying, const Dataset *dataset, Hyperslab hyperslab) {
    void *zeros = memory_zeroed((size_t)hyperslab_bytes(dataset, hyperslab), 1);
    copy_part(copying, dataset, hyperslab, zeros);
    free(zeros);
}

static void copy_segment(const Segments *segments, Segment segment, bool with_constants, Copying copying) {
    char *path = segments_path(segments, segment.first_step);
    const Layout *layout = copying.to->layout;
    hid_t from = hdf5_open(path, &(Error){0});
    for (size_t d = 0; d < layout->datasets.count && !copying.to->error->status; d++) {
        const Dataset *dataset = &layout->datasets.items[d];
        bool is_wanted = dataset_has_rows(dataset) || with_constants;
        if (dataset->same_as || !is_wanted)
            continue;
        Hyperslab hyperslab = dataset_whole(dataset);
        if (dataset_has_rows(dataset))
            hyperslab.count[0] = segment.rows;
        if (dataset->held)
            copy_part(&copying, dataset, hyperslab, dataset->held);
        else if (dataset->may_begin_late && from >= 0 && !hdf5_has(from, dataset->path))
            copy_zeros(&copying, dataset, hyperslab);
        else if (!hdf5_stream_hyperslab(from, dataset, hyperslab, copy_part, &copying))
            error_set(copying.to->error, STATUS_IO, "cannot read %s; if it is damaged, remove it and run again",
                      path);
    }
    H5Fclose(from);
    free(path);
}

// The first of them is replaced by one with the rows of all. The others stay on disk, and are then redundant.
// Once the copy is whole, a failure goes to `error`: the list may then no longer say what is on disk.
static bool merge(Segments *segments, Stretch stretch, Error *copy_error, Error *error) {
    const Comm alone = COMM_SERIAL;
    Segment *items = segments->list.items, merged = {.first_step = items[stretch.first].first_step};
    for (size_t s = stretch.first; s < stretch.end; s++)
        merged.rows += items[s].rows;
    char *path = segments_path(segments, merged.first_step);
    layout_set_rows(segments->layout, merged.rows);
    Layout layout = stored_layout(segments, items[stretch.end - 1], false);
    Archive archive = archive_create(&alone, path, &layout, SEAL_OUTPUT, copy_error);
    Copying copying = {.to = &archive};
    for (size_t s = stretch.first; s < stretch.end; s++) {
        copy_segment(segments, items[s], s + 1 == stretch.end, copying);
        copying.row_offset += items[s].rows;
    }
    if (archive_close(&archive))
        archive.error = error;
    release_lists(&layout);
    free(path);
    if (!archive_commit(&archive))
        return false;
    items[stretch.first] = merged;
    memmove(items + stretch.first + 1, items + stretch.end,
            (segments->list.count - stretch.end) * sizeof *items);
    segments->list.count -= stretch.end - stretch.first - 1;
    return true;
}

// A copy gets a new seal, which must not vouch for damage in the original.
static bool check_sources(const Segments *segments, Stretch stretch, Error *error) {
    for (size_t s = stretch.first; s < stretch.end && !error->status; s++) {
        char *path = segments_path(segments, segments->list.items[s].first_step);
        if (file_exists(path) && seal_shows_changed_values(path, segments->layout)) {
            Text message = {0};
            set_aside(path, &message);
            error_set(error, STATUS_IO, "%.*s; restore a copy, or run again to go on without its rows",
                      (int)message.length - 1, message.characters);
            free(message.characters);
        }
        free(path);
    }
    return !error->status;
}

// No row depends on a merge, so a full disk only puts it off. Returns whether it was done.
static bool try_to_merge(Segments *segments, Stretch stretch, Error *error) {
    return check_sources(segments, stretch, error) && merge(segments, stretch, &(Error){0}, error);
}

static Stretch surplus(const Segments *segments) {
    return merging_surplus(segments->list.items, segments->list.count, layout_row_bytes(segments->layout));
}

bool segments_are_many(const Segments *segments) {
    return surplus(segments).end > 0;
}

static bool join_segments(Segments *segments, const char *path, Error *error) {
    size_t count = segments->list.count;
    Piece *pieces = NEW(Piece, count);
    for (size_t s = 0; s < count; s++) {
        Segment segment = segments->list.items[s];
        pieces[s] = (Piece){.path = relative_path(segments, segment.first_step), .rows = segment.rows};
    }
    layout_set_rows(segments->layout, segments_row_count(segments));
    Layout layout = stored_layout(segments, segments->list.items[count - 1], true);
    bool ok = archive_join(path, &layout, pieces, count, error);
    release_lists(&layout);
    for (size_t s = 0; s < count; s++)
        free(pieces[s].path);
    free(pieces);
    return ok;
}

static int compare_segments(const void *a, const void *b) {
    int64_t first = ((const Segment *)a)->first_step, second = ((const Segment *)b)->first_step;
    return (first > second) - (first < second);
}

static void list_segments(Segments *found, DIR *directory) {
    for (const struct dirent *entry = readdir(directory); entry; entry = readdir(directory)) {
        char *rest;
        int64_t step = strtoll(entry->d_name, &rest, 10);
        if (rest != entry->d_name && *rest == '.' && text_equal(rest + 1, found->name))
            LIST_PUSH(found->list, (Segment){.first_step = step});
    }
}

Segments segments_on_disk(const Segments *segments) {
    Segments found = {.directory = segments->directory, .name = segments->name};
    char *path = text_format("%s/" SEGMENT_DIRECTORY, segments->directory);
    DIR *directory = opendir(path);
    if (directory) {
        list_segments(&found, directory);
        closedir(directory);
    }
    if (found.list.count)
        qsort(found.list.items, found.list.count, sizeof(Segment), compare_segments);
    free(path);
    return found;
}

static bool is_listed(const Segments *segments, Segment segment) {
    return segments->list.count &&
           bsearch(&segment, segments->list.items, segments->list.count, sizeof segment, compare_segments);
}

static void remove_unlisted(const Segments *segments) {
    Segments found = segments_on_disk(segments);
    for (size_t s = found.list.count; s-- > 0;) {
        char *path = segments_path(segments, found.list.items[s].first_step);
        if (!is_listed(segments, found.list.items[s]))
            unlink(path);
        free(path);
    }
    free(found.list.items);
}

// A lone segment becomes the users' file as it is, with the attributes that it was written with.
static bool lone_segment_is_stale(const Segments *segments) {
    if (segments->list.count != 1)
        return false;
    char *path = segments_path(segments, segments->list.items[0].first_step);
    bool stale = false;
    for (size_t a = 0; a < segments->layout->attributes.count; a++) {
        const Attribute *attribute = &segments->layout->attributes.items[a];
        if (!attribute->is_live)
            continue;
        hid_t file = hdf5_open(path, &(Error){0});
        char *stored = hdf5_attribute_string(file, attribute->object, attribute->name);
        stale |= !text_equal(stored ? stored : "", *(char **)attribute->values);
        free(stored);
        H5Fclose(file);
    }
    free(path);
    return stale;
}

static bool merge_before_publishing(Segments *segments, bool finished, Error *error) {
    Stretch newest = merging_newest(segments->list.items, segments->list.count,
                                    layout_row_bytes(segments->layout), finished);
    if (newest.first + 1 < newest.end || segments->has_news || lone_segment_is_stale(segments))
        try_to_merge(segments, newest, error);
    while (!error->status && segments_are_many(segments))
        if (!try_to_merge(segments, surplus(segments), error))
            break;
    return !error->status;
}

static bool replace_published(Segments *segments, bool finished, Error *error) {
    char *path = text_format("%s/%s", segments->directory, segments->name), *draft = file_draft_path(path);
    char *only = segments_path(segments, segments->list.items[0].first_step);
    bool single = segments->list.count == 1 && !lone_segment_is_stale(segments);
    bool linked = single && link(only, draft) == 0;
    bool ok = linked ? file_replace(draft, path, error) : join_segments(segments, path, error);
    if (ok)
        remove_unlisted(segments);
    if (ok && single && finished) {
        ok = file_replace(only, path, error);
        *strrchr(only, '/') = '\0';
        rmdir(only);
    }
    unlink(draft);
    free(only);
    free(draft);
    free(path);
    return ok;
}

bool segments_publish(Segments *segments, bool finished, Error *error) {
    if (!segments->list.count)
        return true;
    return merge_before_publishing(segments, finished, error) && replace_published(segments, finished, error);
}

static bool steps_are_in_order(const int64_t *steps, int64_t count) {
    for (int64_t row = 1; row < count; row++)
        if (steps[row] <= steps[row - 1])
            return false;
    return steps[0] >= 0;
}

// Constants are not asked for, as an earlier version may have had fewer.
static bool has_row_datasets(hid_t file, const Layout *layout) {
    for (size_t d = 0; d < layout->datasets.count; d++) {
        const Dataset *dataset = &layout->datasets.items[d];
        if (dataset_has_rows(dataset) && !dataset->may_begin_late &&
            hdf5_shape(file, dataset->path).dimensions != dataset->dimensions)
            return false;
    }
    return true;
}

static bool read_sound_steps(const Segments *segments, hid_t file, int64_t *steps, int64_t count) {
    if (count <= 0)
        return false;
    if (!hdf5_read_rows(file, segments->step_dataset, 0, count, H5T_NATIVE_INT64, steps))
        return false;
    return steps_are_in_order(steps, count) && has_row_datasets(file, segments->layout);
}

// Returns a new array, or NULL if the file is damaged.
static int64_t *read_steps(const Segments *segments, const char *path, int64_t *count, Error *error) {
    hid_t file = hdf5_open(path, &(Error){0});
    if (file < 0)
        return NULL;
    Shape shape = hdf5_shape(file, segments->step_dataset);
    *count = shape.dimensions == 1 ? shape.size[0] : 0;
    int64_t *steps = NEW(int64_t, *count);
    bool ok = archive_check_version(file, path, error) && read_sound_steps(segments, file, steps, *count);
    H5Fclose(file);
    if (!ok)
        free(steps);
    return ok ? steps : NULL;
}

// A finished run has only the users' file, which becomes the first segment again.
static void adopt_published(const Segments *segments, Text *warnings, Error *error) {
    char *path = text_format("%s/%s", segments->directory, segments->name);
    int64_t count, *steps = read_steps(segments, path, &count, error);
    bool whole = steps && !seal_shows_changed_values(path, segments->layout);
    if (whole && segments_make_directory(segments, error)) {
        char *segment = segments_path(segments, steps[0]);
        if (link(path, segment) != 0)
            file_replace(path, segment, error);
        free(segment);
    } else if (!error->status && file_exists(path)) {
        set_aside(path, warnings);
    }
    free(steps);
    free(path);
}

static void recover_segment(Segments *segments, Segment segment, int64_t last_step, Text *warnings,
                            Error *error) {
    char *path = segments_path(segments, segment.first_step);
    int64_t count = 0, *steps = read_steps(segments, path, &count, error);
    if (!steps && !error->status)
        set_aside(path, warnings);
    while (steps && segment.rows < count && steps[segment.rows] <= last_step)
        segment.rows++;
    if (segment.rows)
        LIST_PUSH(segments->list, segment);
    // Or the rows that it loses would come back at the next recovery.
    Stretch itself = {.first = segments->list.count - 1, .end = segments->list.count};
    bool loses_rows = segment.rows && segment.rows < count;
    if (loses_rows && check_sources(segments, itself, error))
        merge(segments, itself, error, error);
    free(steps);
    free(path);
}

// The last step of a segment's file, or -1.
static int64_t final_step(const Segments *segments, Segment segment, Error *error) {
    char *path = segments_path(segments, segment.first_step);
    int64_t count, *steps = read_steps(segments, path, &count, error);
    int64_t last = steps ? steps[count - 1] : -1;
    free(steps);
    free(path);
    return last;
}

static void set_aside_changed(const Segments *segments, int64_t last_step, Text *warnings, Error *error) {
    Segments found = segments_on_disk(segments);
    int64_t bytes = 0;
    for (size_t s = found.list.count; s-- > 0;) {
        if (bytes >= MOST_CHECKED_BYTES || error->status)
            break;
        if (found.list.items[s].first_step > last_step)
            continue;
        char *path = segments_path(segments, found.list.items[s].first_step);
        bytes += file_size(path);
        if (archive_check_version_at(path, error) && seal_shows_changed_values(path, segments->layout))
            set_aside(path, warnings);
        free(path);
    }
    free(found.list.items);
}

bool segments_recover(Segments *segments, int64_t last_step, Text *warnings, Error *error) {
    Segments found = segments_on_disk(segments);
    if (found.list.count)
        set_aside_changed(segments, last_step, warnings, error);
    else
        adopt_published(segments, warnings, error);
    free(found.list.items);
    found = segments_on_disk(segments);
    int64_t covered = -1;
    for (size_t s = 0; s < found.list.count && !error->status; s++) {
        Segment segment = found.list.items[s];
        if (segment.first_step <= covered || segment.first_step > last_step)
            continue;
        recover_segment(segments, segment, last_step, warnings, error);
        covered = final_step(segments, segment, error);
    }
    free(found.list.items);
    segments->last_step = covered;
    if (error->status || !segments_publish(segments, false, error))
        return false;
    remove_unlisted(segments);
    return true;
}
