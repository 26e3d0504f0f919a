// The lines of a GROMACS topology, as its preprocessor leaves them: with #include, #define, #undef, #ifdef,
// #ifndef and #else done, comments cut off at a semicolon, and lines joined at a backslash.
#pragma once

#include "core/text.h"
#include "text/words.h"

typedef struct {
    char *name, *text; // the second is NULL once it is undefined
    bool is_used;
} Macro;

// An #ifdef that is open.
typedef struct {
    Place place;
    bool holds, has_else;
    size_t depth; // of includes
} Condition;

// Starts zeroed but for its folders.
typedef struct {
    const char *folders; // in which includes are sought after the includer's own, with colons between them
    LIST(Lines) open;
    LIST(char *) paths; // that places point to
    LIST(Macro) macros;
    LIST(Condition) conditions;
    Text joined, expanded;
    Words words;
    Place place; // of the present line, or of the last
} TopLines;

bool top_lines_open(TopLines *lines, const char *path, Error *error);
void top_lines_close(TopLines *lines);

// As NAME or NAME=text.
void top_lines_define(TopLines *lines, const char *definition);

// Fills `words` with the next line that has any. Returns false at the end, or on an error.
bool top_lines_next(TopLines *lines, Error *error);

// The folders of GMXLIB and of an installed GROMACS, each after a colon.
void top_add_library(Text *folders);
