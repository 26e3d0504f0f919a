// Tables of particles, as spreadsheets and scripts save them.
#include "core/ascii.h"
#include "io/readers/csv_header.h"
#include "io/readers/format.h"
#include "io/readers/species.h"

#include <string.h>

// 1,234 and 1.234 each have two readings, and only the other numbers in the file can tell which is meant.
typedef struct {
    char mark;
    Place first;
    bool certain;
} DecimalMark;

typedef struct {
    CsvHeader header;
    CsvRow row;
    DecimalMark decimal;
    Species species;
} Table;

static bool may_group_thousands(const char *number, const char *mark) {
    enum { DIGITS_IN_A_GROUP = 3 };
    number += *number == '-' || *number == '+';
    bool group_before = *number != '0' && mark > number && mark - number <= DIGITS_IN_A_GROUP;
    return group_before && strlen(mark + 1) == DIGITS_IN_A_GROUP && spells_integer(mark + 1);
}

// Rewrites a decimal comma as a point.
static bool unify_decimal_mark(DecimalMark *decimal, Word cell, Error *error) {
    char *mark = strpbrk(cell.text, ".,");
    if (!mark || cell.text[strspn(cell.text, "0123456789+-.,eEdD")])
        return true;
    if (strpbrk(mark + 1, ".,"))
        return fail_at(error, cell.place,
                       "'%.60s' has its digits in groups; save it without thousands separators", cell.text);
    if (!decimal->mark)
        *decimal = (DecimalMark){.mark = *mark, .first = cell.place};
    if (*mark != decimal->mark)
        return fail_at(error, cell.place,
                       "'%.60s' has a '%c' where line %ld has a '%c', so one may separate thousands; use one "
                       "decimal mark, and no thousands separators",
                       cell.text, *mark, decimal->first.line, decimal->mark);
    decimal->certain |= !may_group_thousands(cell.text, mark);
    *mark = '.';
    return true;
}

static bool check_decimal_mark(const Table *table, Error *error) {
    DecimalMark decimal = table->decimal;
    // Semicolons come from the countries where a point separates thousands.
    bool plain = !decimal.mark || (decimal.mark == '.' && table->row.separator != ';');
    if (!plain && !decimal.certain)
        return fail_at(
            error, decimal.first,
            "the '%c' in this number may be a decimal mark or a thousands separator; remove it, or write "
            "one number with more or fewer than three decimals",
            decimal.mark);
    return true;
}

static double *measured_number(Particle *particle, ColumnKind kind) {
    if (kind == COLUMN_MASS)
        return &particle->mass;
    if (kind == COLUMN_RADIUS)
        return &particle->radius;
    if (kind >= COLUMN_VX)
        return &particle->velocity.at[kind - COLUMN_VX];
    return &particle->position.at[kind - COLUMN_X];
}

static bool read_cell(Table *table, ColumnKind kind, Particle *particle, bool *pinned, Intake *intake,
                      Error *error) {
    CsvColumn column = table->header.columns[kind];
    Word cell = table->row.cells.items[column.index];
    const char *name = csv_column_name(kind);
    if (kind == COLUMN_PINNED)
        return *cell.text ? word_to_flag(cell, name, pinned, error) : true;
    if (!*cell.text)
        return fail_at(error, cell.place, "the cell for %s is empty; fill it in, or remove the row", name);
    if (kind == COLUMN_TYPE)
        return species_type(&table->species, cell, &particle->type, intake, error);
    if (!unify_decimal_mark(&table->decimal, cell, error))
        return false;
    if (kind == COLUMN_ID)
        return word_to_id(cell, &particle->id, error);
    if (kind == COLUMN_MOLECULE)
        return word_to_molecule(cell, &particle->molecule, error);
    if (kind == COLUMN_CHARGE)
        return word_to_real(cell, name, &particle->charge, error);
    double *number = measured_number(particle, kind);
    bool ok = kind == COLUMN_MASS ? word_to_mass(cell, number, error) : word_to_real(cell, name, number, error);
    *number *= column.factor;
    return ok;
}

static bool check_width(const Table *table, Error *error) {
    const CsvRow *row = &table->row;
    size_t width = table->header.row.cells.count;
    if (row->cells.count > width)
        return fail_at(error, row->cells.items[width].place,
                       "the row has %zu cells, but the header has %zu; put quotes around any cell that holds a "
                       "'%c'",
                       row->cells.count, width, row->separator);
    size_t written = row->separator == ' ' ? row->cells.count : row->written;
    if (written < width)
        return fail_at(
            error, row->cells.items[written - 1].place,
            "the row ends after %zu of the header's %zu cells; complete it, or begin it with # if it is a "
            "remark",
            written, width);
    return true;
}

static bool is_label_of_summary(const char *text) {
    static const char *const labels[] = {"total", "totals",  "subtotal", "grand total", "sum",
                                         "mean",  "average", "summe",    "gesamt"};
    if (!ascii_is_letter(*text))
        return false;
    size_t length = strcspn(text, ":");
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        if (length == strlen(labels[i]) && starts_with_caseless(text, labels[i]))
            return true;
    return false;
}

// A row of totals could pass for a particle.
static bool check_not_summary(const Words *cells, Error *error) {
    for (const Word *cell = cells->items; cell < cells->items + cells->count; cell++)
        if (is_label_of_summary(cell->text))
            return fail_at(error, cell->place,
                           "'%.60s' looks like a summary of other rows; remove the row, or rename the particle",
                           cell->text);
    return true;
}

static bool read_row(Table *table, int64_t ordinal, Place place, Intake *intake, Error *error) {
    if (!check_not_summary(&table->row.cells, error) || !check_width(table, error))
        return false;
    Particle particle = {.id = ordinal, .type = 1, .mass = 1};
    bool pinned = false;
    for (ColumnKind kind = 0; kind < COLUMN_NAME; kind++)
        if (table->header.columns[kind].present && !read_cell(table, kind, &particle, &pinned, intake, error))
            return false;
    if (!intake_offer(intake, particle, pinned, place, error))
        return false;
    CsvColumn name = table->header.columns[COLUMN_NAME], type_name = table->header.columns[COLUMN_TYPE_NAME];
    if (type_name.present && table->species.numbered)
        species_describe(&table->species, particle.type, table->row.cells.items[type_name.index].text);
    if (name.present)
        intake_name(intake, particle.id, table->row.cells.items[name.index].text);
    return true;
}

// As where files were joined end to end.
static bool repeats_header(const Table *table) {
    const Words *cells = &table->row.cells, *headings = &table->header.row.cells;
    for (size_t i = 0; i < cells->count && i < headings->count; i++)
        if (!text_equal(cells->items[i].text, headings->items[i].text))
            return false;
    return cells->count == headings->count;
}

static bool read_rows(Table *table, Lines *lines, Intake *intake, Error *error) {
    CsvRow *row = &table->row;
    row->separator = table->header.row.separator;
    row->splits_at_brackets = table->header.row.splits_at_brackets;
    int64_t count = 0, commented = table->header.rows_commented_out;
    while (csv_row_next(row, lines, error)) {
        if (row->commented) {
            commented += csv_has_shape_of_particle(&table->header, row);
            continue;
        }
        if (!row->cells.count || repeats_header(table))
            continue;
        count++;
        if (!read_row(table, count, lines_place(lines), intake, error))
            return false;
    }
    if (commented)
        intake_note(intake, "rows skipped because they begin with #: %lld", (long long)commented);
    if (!count)
        return fail_at(error, lines_place(lines), "there are no particles below the header");
    return true;
}

static bool read_table(Table *table, Lines *lines, Intake *intake, Error *error) {
    if (!csv_header_read(&table->header, lines, intake, error))
        return false;
    if (!read_rows(table, lines, intake, error))
        return false;
    return check_decimal_mark(table, error);
}

static bool csv_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Table table = {0};
    bool ok = frame_is_only(file, error) && read_table(&table, lines, intake, error);
    species_finish(&table.species, intake);
    species_destroy(&table.species);
    csv_row_destroy(&table.header.row);
    csv_row_destroy(&table.row);
    return ok && intake_ids_differ(intake, file->path, error);
}

// Text that looks like no other format is taken for a table.
static bool takes_any_text(Lines *lines) {
    return true;
}

const FileFormat csv_format = {
    .name = "csv",
    .help = "A table with a row for each particle",
    .recognises_text = takes_any_text,
    .read_text = csv_read,
};
