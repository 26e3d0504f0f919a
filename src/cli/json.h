// Values of JSON, to standard output. No value holds a line break, so scripts may read the output line by line.
#pragma once

#include <stdbool.h>

// Each prints one member of an object on its own line, with a comma after it.
void json_number(const char *key, double number); // null unless finite
void json_numbers(const char *key, const double *numbers, int count);
void json_flag(const char *key, bool flag);
void json_text(const char *key, const char *text); // null for NULL
void json_lines(const char *key, const char *lines);

// The last member of every object, and its closing brace.
void json_end_with_warnings(const char *lines);
