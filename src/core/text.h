// Growing strings, numbers to and from text, and "did you mean".
#pragma once

#include "core/error.h"

#include <stddef.h>
#include <stdint.h>

// Starts zeroed and ends with free(text.characters).
typedef struct {
    char *characters;
    size_t length, capacity;
} Text;

PRINTF_LIKE(2) void text_append(Text *text, const char *format, ...);
const char *text_view(const Text *text);

// New strings, for free().
PRINTF_LIKE(1) __attribute__((returns_nonnull)) char *text_format(const char *format, ...);
__attribute__((returns_nonnull)) char *text_copy(const char *string);

bool text_equal(const char *a, const char *b);
// Whether one of the lines, each of which ends with a newline, is exactly `line`.
bool text_has_line(const char *lines, const char *line);
// Appends a line and its newline, unless the text has that line already.
PRINTF_LIKE(2) void text_add_line_once(Text *text, const char *format, ...);

// Turns control characters into spaces, so that the string stays on its line.
void text_flatten(char *string);

// The whole string must be one finite decimal number. Integers may be written as 1e6.
bool text_to_real(const char *string, double *number);
bool text_to_integer(const char *string, int64_t *number);
// True, yes or on, or their opposites, in any case.
bool text_to_flag(const char *string, bool *flag);

// The shortest spelling that reads back exactly, here and in any YAML reader.
typedef struct {
    char characters[32];
} NumberText;
NumberText text_from_real(double number);

// Collects the valid words while an unknown one is looked up, then advises: "did you mean 'x'?" or "use one of:
// ...".
typedef struct {
    const char *word, *nearest;
    size_t distance;
    char choices[640], advice[660];
} Suggestion;
void suggestion_offer(Suggestion *suggestion, const char *candidate);
const char *suggestion_advice(Suggestion *suggestion);
