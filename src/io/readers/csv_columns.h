// The columns that a table of particles may have, and those that one table has.
#pragma once

#include "io/readers/csv_row.h"
#include "io/readers/stated_units.h"

typedef enum {
    COLUMN_X,
    COLUMN_Y,
    COLUMN_Z,
    COLUMN_VX,
    COLUMN_VY,
    COLUMN_VZ,
    COLUMN_MASS,
    COLUMN_RADIUS,
    COLUMN_ID,
    COLUMN_TYPE,
    COLUMN_PINNED,
    COLUMN_CHARGE,
    COLUMN_MOLECULE,
    COLUMN_NAME,
    COLUMN_TYPE_NAME,
    COLUMN_KINDS
} ColumnKind;

// The kinds that have units come first.
enum { MEASURED_COLUMNS = COLUMN_RADIUS + 1 };

typedef struct {
    bool present;
    size_t index;
    StatedUnit unit;
    double factor; // to the run's units
} CsvColumn;

typedef struct {
    CsvRow row;
    CsvColumn columns[COLUMN_KINDS];
    StatedUnits remarked;       // in titles, for the columns that state none
    int64_t rows_commented_out; // above the first particle
} CsvHeader;

const char *csv_column_name(ColumnKind kind);
Measure csv_column_measure(ColumnKind kind);

// COLUMN_KINDS if no column goes by this name.
ColumnKind csv_column_called(const Squeezed *alias);

// Whether a row behind a '#' has the shape of a particle's, and not that of a remark.
bool csv_has_shape_of_particle(const CsvHeader *header, const CsvRow *row);
