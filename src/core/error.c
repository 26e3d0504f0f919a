#include "core/error.h"

#include <stdarg.h>
#include <string.h>

static bool is_control(char c) {
    enum { DELETE = 0x7f };
    return (unsigned char)c < ' ' || c == DELETE;
}

static void append(Error *error, const char *format, va_list arguments) {
    size_t used = strlen(error->message);
    c_vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    // Messages quote users' text, which must not drive the terminal or break the one line.
    for (char *c = error->message; *c; c++)
        if (is_control(*c))
            *c = '?';
}

void error_set(Error *error, Status status, const char *format, ...) {
    if (error->status != STATUS_OK)
        return;
    *error = (Error){.status = status};
    va_list arguments;
    va_start(arguments, format);
    append(error, format, arguments);
    va_end(arguments);
}

void error_set_at(Error *error, Place place, const char *format, ...) {
    if (error->status != STATUS_OK)
        return;
    const char *file = place.file ? place.file : "input";
    if (place.line && place.column)
        error_set(error, STATUS_BAD_INPUT, "%s:%ld:%ld: ", file, place.line, place.column);
    else if (place.line)
        error_set(error, STATUS_BAD_INPUT, "%s:%ld: ", file, place.line);
    else
        error_set(error, STATUS_BAD_INPUT, "%s: ", file);
    error->has_place = true;
    va_list arguments;
    va_start(arguments, format);
    append(error, format, arguments);
    va_end(arguments);
}

void error_prefix(Error *error, const char *format, ...) {
    Error prefix = {0}, cause = *error;
    va_list arguments;
    va_start(arguments, format);
    append(&prefix, format, arguments);
    va_end(arguments);
    error->status = STATUS_OK;
    error_set(error, cause.status, "%s%s", prefix.message, cause.message);
}

void error_add(Error *error, const char *format, ...) {
    const size_t length = strlen(error->message);
    va_list arguments;
    va_start(arguments, format);
    c_vsnprintf(error->message + length, sizeof error->message - length, format, arguments);
    va_end(arguments);
}
