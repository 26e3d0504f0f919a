// A text file, one line at a time. This is the one place that knows about encodings and line ends: whatever the
// file uses, readers see UTF-8 with plain spaces and minus signs.
#pragma once

#include "core/error.h"
#include "core/memory.h"

#include <stdint.h>
#include <stdio.h>

// A point between two lines, to come back to.
typedef struct {
    int64_t offset;
    long lines_before;
    bool after_return; // the line before ended in CR, so an LF here belongs to it
} Bookmark;

typedef struct {
    const char *path;
    FILE *stream;
    int unit_bytes; // 1, or 2 for UTF-16, or 4 for UTF-32
    bool big_endian;
    Bookmark start, next;
    LIST(uint32_t) units; // the current line as it is stored
    LIST(char) text;      // and decoded, with a terminator in place of its line end
} Lines;

// Ends with lines_close, even after a failure.
bool lines_open(Lines *lines, const char *path, Error *error);
void lines_close(Lines *lines);

// Returns the next line, which the caller may alter, or NULL at the end of the file or after any error.
char *lines_next(Lines *lines, Error *error);
void lines_return_to(Lines *lines, Bookmark bookmark);

// The current line as a whole.
static inline Place lines_place(const Lines *lines) {
    return (Place){.file = lines->path, .line = lines->next.lines_before};
}
