// Finds the header of a table below any titles, and works out its separator and what its columns mean.
#pragma once

#include "io/readers/csv_row.h"
#include "io/readers/intake.h"

typedef enum {
    COLUMN_X,
    COLUMN_Y,
    COLUMN_Z,
    COLUMN_VX,
    COLUMN_VY,
    COLUMN_VZ,
    COLUMN_MASS,
    COLUMN_ID,
    COLUMN_TYPE,
    COLUMN_PINNED,
    COLUMN_NAME,
    COLUMN_KINDS
} ColumnKind;

typedef struct {
    bool present;
    size_t index;
    double factor; // to the run's units
} CsvColumn;

typedef struct {
    CsvRow row;
    CsvColumn columns[COLUMN_KINDS];
} CsvHeader;

// Leaves `lines` after the header. `header` starts zeroed, and ends with csv_row_destroy of its row.
bool csv_header_read(CsvHeader *header, Lines *lines, const Units *units, Intake *intake, Error *error);

const char *csv_column_name(ColumnKind kind);
