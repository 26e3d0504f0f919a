// The cells of one row of a table, with quotes as in RFC 4180 and without the blanks around them.
#pragma once

#include "text/words.h"

// Starts zeroed but for the separator. A space as separator stands for any run of blanks.
typedef struct {
    char separator;
    bool splits_at_brackets; // even between blanks, where a unit in brackets belongs to the heading before it
    bool commented;          // the row began with '#', which is not part of its first cell
    Words cells;             // without the empty ones at the end
    size_t written;          // cells, counting those too
    LIST(char) storage;
} CsvRow;

// Reads one line, or more where quotes hold line ends. Returns false at the end of the file or on an error.
bool csv_row_next(CsvRow *row, Lines *lines, Error *error);
void csv_row_destroy(CsvRow *row);

// Of the kinds that may hold a unit.
static inline bool opens_bracket(char c) {
    return c == '(' || c == '[';
}
