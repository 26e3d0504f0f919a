#include "io/segments.h"

#include "io/archive.h"
#include "io/files.h"
#include "io/hdf5_read.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// Merging copies, while the other ranks wait. These bound what is copied: always, to keep the segments few, and
// at the end of a run.
enum { ALWAYS_MERGED = 4 << 20, MOST_MERGED = 256 << 20, MOST_MERGED_AT_END = 1 << 30, COPY_BYTES = 4 << 20 };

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
    bool ok = mkdir(path, 0777) == 0 || errno == EEXIST || file_fail(error, "create", path);
    free(path);
    return ok;
}

static int64_t rows_from(const Segments *segments, size_t first) {
    int64_t rows = 0;
    for (size_t s = first; s < segments->list.count; s++)
        rows += segments->list.items[s].rows;
    return rows;
}

int64_t segments_row_count(const Segments *segments) {
    return rows_from(segments, 0);
}

// Halves the block along its first long axis until it fits the buffer.
static bool copy_block(hid_t from, Archive *to, const Dataset *dataset, Block block, int64_t row_offset,
                       void *buffer) {
    if (block_bytes(dataset, block) > COPY_BYTES) {
        int axis = block.count[0] > 1 ? 0 : 1;
        Block rest = block;
        block.count[axis] /= 2;
        rest.start[axis] += block.count[axis];
        rest.count[axis] -= block.count[axis];
        return copy_block(from, to, dataset, block, row_offset, buffer) &&
               copy_block(from, to, dataset, rest, row_offset, buffer);
    }
    if (!archive_read(from, dataset, block, buffer))
        return false;
    block.start[0] += row_offset;
    archive_write(to, dataset, block, buffer);
    return true;
}

// The layout, less the constants that the newest segment lacks because an earlier version wrote it. The result
// borrows all but its two lists.
static Layout stored_layout(const Segments *segments) {
    const Layout *layout = segments->layout;
    Layout stored = {0};
    LIST_ASSIGN(stored.attributes, layout->attributes);
    char *path = segments_path(segments, segments->list.items[segments->list.count - 1].first_step);
    hid_t newest = hdf5_open(path, &(Error){0});
    for (size_t d = 0; d < layout->datasets.count; d++) {
        Dataset dataset = layout->datasets.items[d];
        if (newest < 0 || dataset_has_rows(&dataset) || hdf5_has(newest, dataset.path)) {
            LIST_PUSH(stored.datasets, dataset);
            continue;
        }
        size_t kept = 0;
        for (size_t a = 0; a < stored.attributes.count; a++)
            if (!text_equal(stored.attributes.items[a].object, dataset.path))
                stored.attributes.items[kept++] = stored.attributes.items[a];
        stored.attributes.count = kept;
    }
    H5Fclose(newest);
    free(path);
    return stored;
}

static void release_lists(Layout *borrowing) {
    free(borrowing->datasets.items);
    free(borrowing->attributes.items);
}

// Constants come from the newest segment.
static void copy_segment(const Segments *segments, const Layout *layout, size_t index, Archive *to,
                         int64_t row_offset) {
    Segment segment = segments->list.items[index];
    bool is_newest = index + 1 == segments->list.count;
    char *path = segments_path(segments, segment.first_step);
    void *buffer = memory_aligned(COPY_BYTES, 1);
    hid_t from = hdf5_open(path, &(Error){0});
    for (size_t d = 0; d < layout->datasets.count && !to->error->status; d++) {
        const Dataset *dataset = &layout->datasets.items[d];
        if (dataset->same_as || !(dataset_has_rows(dataset) || is_newest))
            continue;
        Block block = dataset_whole(dataset);
        block.count[0] = dataset_has_rows(dataset) ? segment.rows : block.count[0];
        if (!copy_block(from, to, dataset, block, dataset_has_rows(dataset) ? row_offset : 0, buffer))
            error_set(to->error, STATUS_IO, "cannot read %s; if it is damaged, remove it and run again", path);
    }
    H5Fclose(from);
    free(buffer);
    free(path);
}

// The first of them is replaced by one with the rows of all. The others stay on disk, and are then redundant.
static bool merge_from(Segments *segments, size_t first, Error *error) {
    const Comm alone = COMM_SERIAL;
    Segment merged = {segments->list.items[first].first_step, rows_from(segments, first)};
    char *path = segments_path(segments, merged.first_step);
    layout_set_rows(segments->layout, merged.rows);
    Layout layout = stored_layout(segments);
    Archive archive = archive_create(&alone, path, &layout, 0, error);
    for (size_t s = first; s < segments->list.count; s++)
        copy_segment(segments, &layout, s, &archive, merged.rows - rows_from(segments, s));
    archive_close(&archive);
    release_lists(&layout);
    free(path);
    if (!archive_commit(&archive))
        return false;
    segments->list.items[first] = merged;
    segments->list.count = first + 1;
    return true;
}

// A row is copied a few times at most: a segment is merged only with at least seven times its own size.
static size_t first_to_merge(const Segments *segments, bool finished) {
    int64_t row_bytes = layout_row_bytes(segments->layout), rows = rows_from(segments, 0);
    if (rows * row_bytes <= (finished ? MOST_MERGED_AT_END : ALWAYS_MERGED))
        return 0;
    size_t first = 0;
    for (; first + 1 < segments->list.count; rows -= segments->list.items[first++].rows)
        if (rows * row_bytes <= MOST_MERGED && 8 * segments->list.items[first].rows <= rows)
            break;
    return first;
}

static bool join_segments(Segments *segments, const char *path, Error *error) {
    size_t count = segments->list.count;
    Piece *pieces = NEW(Piece, count);
    for (size_t s = 0; s < count; s++)
        pieces[s] =
            (Piece){relative_path(segments, segments->list.items[s].first_step), segments->list.items[s].rows};
    layout_set_rows(segments->layout, segments_row_count(segments));
    Layout layout = stored_layout(segments);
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

static Segments find_on_disk(const Segments *segments) {
    Segments found = {0};
    char *path = text_format("%s/" SEGMENT_DIRECTORY, segments->directory), *rest;
    DIR *directory = opendir(path);
    for (const struct dirent *entry; directory && (entry = readdir(directory));) {
        int64_t step = strtoll(entry->d_name, &rest, 10);
        if (rest != entry->d_name && *rest == '.' && text_equal(rest + 1, segments->name))
            LIST_PUSH(found.list, (Segment){step});
    }
    if (directory)
        closedir(directory);
    if (found.list.count)
        qsort(found.list.items, found.list.count, sizeof(Segment), compare_segments);
    free(path);
    return found;
}

static void remove_unlisted(const Segments *segments) {
    Segments found = find_on_disk(segments);
    for (size_t s = found.list.count; s-- > 0;) {
        char *path = segments_path(segments, found.list.items[s].first_step);
        if (!segments->list.count || !bsearch(&found.list.items[s], segments->list.items, segments->list.count,
                                              sizeof(Segment), compare_segments))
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
    hid_t file = hdf5_open(path, &(Error){0});
    bool stale = false;
    for (size_t a = 0; a < segments->layout->attributes.count; a++) {
        const Attribute *attribute = &segments->layout->attributes.items[a];
        if (!attribute->is_live)
            continue;
        char *stored = hdf5_attribute_string(file, attribute->object, attribute->name);
        stale |= !text_equal(stored ? stored : "", *(char **)attribute->values);
        free(stored);
    }
    H5Fclose(file);
    free(path);
    return stale;
}

bool segments_publish(Segments *segments, bool finished, Error *error) {
    if (!segments->list.count)
        return true;
    size_t first = first_to_merge(segments, finished);
    Error merging = {0}; // is never needed, so a full disk only puts it off
    if (first + 1 < segments->list.count || segments->has_news || lone_segment_is_stale(segments))
        merge_from(segments, first, &merging);
    char *path = text_format("%s/%s", segments->directory, segments->name), *draft = file_draft_path(path);
    char *only = segments_path(segments, segments->list.items[0].first_step);
    unlink(draft);
    bool single = segments->list.count == 1;
    bool ok = single && link(only, draft) == 0 ? file_replace(draft, path, error)
                                               : join_segments(segments, path, error);
    if (ok)
        remove_unlisted(segments);
    if (ok && single && finished) {
        ok = file_replace(only, path, error);
        *strrchr(only, '/') = '\0';
        rmdir(only);
    }
    free(only);
    free(draft);
    free(path);
    return ok;
}

// Returns a new array, or NULL if the file is damaged.
static int64_t *read_steps(const Segments *segments, const char *path, int64_t *count, Error *error) {
    hid_t file = hdf5_open(path, &(Error){0});
    if (file < 0)
        return NULL;
    Shape shape = hdf5_shape(file, segments->step_dataset);
    *count = shape.dimensions == 1 ? shape.size[0] : 0;
    int64_t *steps = NEW(int64_t, *count);
    bool ok = archive_check_version(file, path, error) && *count > 0 &&
              hdf5_read_rows(file, segments->step_dataset, 0, *count, H5T_NATIVE_INT64, steps);
    for (int64_t row = 0; ok && row < *count; row++)
        ok = steps[row] > (row ? steps[row - 1] : -1);
    for (size_t d = 0; ok && d < segments->layout->datasets.count; d++) {
        const Dataset *dataset = &segments->layout->datasets.items[d];
        if (dataset_has_rows(dataset)) // an earlier version may have had fewer constants
            ok = hdf5_shape(file, dataset->path).dimensions == dataset->dimensions;
    }
    H5Fclose(file);
    if (!ok)
        free(steps);
    return ok ? steps : NULL;
}

static void set_aside(const char *path, Text *warnings) {
    char *aside = text_format("%s" DAMAGED_ENDING, path);
    rename(path, aside);
    text_append(warnings, "%s is damaged, and has been set aside as %s\n", path, aside);
    free(aside);
}

// A finished run has only the users' file, which becomes the first segment again.
static bool adopt_published(const Segments *segments, Text *warnings, Error *error) {
    char *path = text_format("%s/%s", segments->directory, segments->name);
    int64_t count, *steps = read_steps(segments, path, &count, error);
    if (steps && segments_make_directory(segments, error)) {
        char *segment = segments_path(segments, steps[0]);
        if (link(path, segment) != 0)
            file_replace(path, segment, error);
        free(segment);
    } else if (!error->status && file_exists(path)) {
        set_aside(path, warnings);
    }
    free(steps);
    free(path);
    return !error->status;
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
    if (segment.rows && segment.rows < count) // or the rows that it loses would come back at the next recovery
        merge_from(segments, segments->list.count - 1, error);
    free(steps);
    free(path);
}

// The last step of a segment's file, or -1.
static int64_t final_step(const Segments *segments, Segment segment, Error *error) {
    char *path = segments_path(segments, segment.first_step);
    int64_t count, *steps = read_steps(segments, path, &count, error), last = steps ? steps[count - 1] : -1;
    free(steps);
    free(path);
    return last;
}

bool segments_recover(Segments *segments, int64_t last_step, Text *warnings, Error *error) {
    Segments found = find_on_disk(segments);
    if (!found.list.count && adopt_published(segments, warnings, error))
        found = find_on_disk(segments);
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
