// Failures as values: a status, which is also the exit code, and one message for the user.
#pragma once

#include "core/c_locale.h"

#include <stdbool.h>

typedef enum {
    STATUS_OK = 0,
    STATUS_BAD_INPUT = 2,
    STATUS_FAILED = 3,
    STATUS_IO = 74,
    STATUS_STOPPED = 75,
} Status;

typedef struct {
    Status status;
    bool has_place; // the message starts with one
    char message[1019];
} Error;

// A position in a user's file, counted from 1. A line or column of 0 is left out of messages.
typedef struct {
    const char *file;
    long line, column;
} Place;

// The first failure is the cause, so these leave an error that is already set as it is.
PRINTF_LIKE(3) void error_set(Error *error, Status status, const char *format, ...);
PRINTF_LIKE(3) void error_set_at(Error *error, Place place, const char *format, ...);

// These add to the start and to the end of the message.
PRINTF_LIKE(2) void error_prefix(Error *error, const char *format, ...);
PRINTF_LIKE(2) void error_add(Error *error, const char *format, ...);

// For `return fail(...)` from a function that returns whether it succeeded. `fail_at` is for bad input.
#define fail(...) (error_set(__VA_ARGS__), false)
#define fail_at(...) (error_set_at(__VA_ARGS__), false)
