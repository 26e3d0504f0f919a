#include "io/readers/csv_units.h"

#include "io/readers/unit_remarks.h"

#include <string.h>

bool csv_state_unit(CsvHeader *header, ColumnKind kind, const char *unit, const char *words, Place place,
                    Error *error) {
    StatedUnit *known = &header->columns[kind].unit;
    StatedUnit stated = stated_by_name(unit, csv_column_measure(kind), SAID_OF_COLUMN, words, place);
    if (stated.kind == UNIT_UNSTATED)
        return true;
    if (known->kind != UNIT_UNSTATED && known->size != stated.size)
        return fail_at(error, place, "'%s' here contradicts '%s' on line %ld; correct one", stated.words,
                       known->words, known->place.line);
    *known = stated;
    return true;
}

static bool is_blank(const char *cell) {
    return !cell[strspn(cell, "-=_[]() ")] || word_among(cell, "none n/a —");
}

static bool is_known_unit(const char *cell) {
    for (Measure measure = MEASURE_LENGTH; measure <= MEASURE_MASS; measure++)
        if (unit_named(cell, measure))
            return true;
    return false;
}

// Catalogues number their columns as (1), (2) and so on.
static bool is_unit(const char *cell) {
    bool is_bracketed = opens_bracket(*cell) && cell[strspn(cell, "[]()0123456789 ")];
    return is_known_unit(cell) || unit_is_reduced(cell) || is_bracketed;
}

// Without a label such as "units:" at its start, which may be a cell of its own.
static Words without_label(const CsvRow *row, size_t width) {
    Words cells = row->cells;
    char *text = cells.items[0].text;
    size_t label = strcspn(text, ":");
    if (!word_among(squeeze(text, label).text, "unit units"))
        return cells;
    cells.items[0].text += label + strspn(text + label, ": ");
    if (!*cells.items[0].text && cells.count > width) {
        cells.items++;
        cells.count--;
    }
    return cells;
}

// How many measured columns stand to the left of a cell.
static size_t measured_before(const CsvHeader *header, size_t index) {
    size_t count = 0;
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_RADIUS; kind++)
        count += header->columns[kind].present && header->columns[kind].index < index;
    return count;
}

// The cell under each measured column, or NULL. Blanks cannot mark an empty cell, so a row that they separate
// may have cells for the measured columns alone. Returns false if the cells fit neither way.
static bool align(const CsvHeader *header, const CsvRow *row, Words cells,
                  const Word *under[MEASURED_COLUMNS]) {
    size_t width = header->row.cells.count;
    bool ends_in_empty_cells = row->separator != ' ' && cells.count < width && row->written >= width;
    bool in_place = cells.count == width || ends_in_empty_cells;
    if (!in_place && cells.count != measured_before(header, width))
        return false;
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_RADIUS; kind++) {
        const CsvColumn *column = &header->columns[kind];
        size_t index = in_place ? column->index : measured_before(header, column->index);
        bool filled = column->present && index < cells.count && !is_blank(cells.items[index].text);
        under[kind] = filled ? &cells.items[index] : NULL;
    }
    return true;
}

// One before a unit may be its multiple, as in "1e10 Msun".
static bool has_number(Words cells) {
    double number;
    for (size_t i = 0; i < cells.count; i++) {
        if (!spells_real(cells.items[i].text, &number))
            continue;
        bool is_multiple = i + 1 < cells.count && is_known_unit(cells.items[i + 1].text);
        if (!is_multiple)
            return true;
    }
    return false;
}

// A unit of another measure shows that the row is a list in its own order, such as "au, Msun, au/day".
static bool suit_their_columns(const Word *under[MEASURED_COLUMNS]) {
    int balance = 0;
    double number;
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_RADIUS; kind++) {
        if (!under[kind])
            continue;
        const char *cell = under[kind]->text;
        bool of_other_measure = is_known_unit(cell) && !unit_named(cell, csv_column_measure(kind));
        if (of_other_measure || spells_real(cell, &number))
            return false;
        balance += is_unit(cell) ? 1 : -1;
    }
    return balance > 0;
}

static void take_units(CsvHeader *header, const Word *under[MEASURED_COLUMNS], Error *error) {
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_RADIUS; kind++) {
        if (!under[kind])
            continue;
        char *words = text_format("%s in %.60s", csv_column_name(kind), under[kind]->text);
        csv_state_unit(header, kind, under[kind]->text, words, under[kind]->place, error);
        free(words);
    }
}

// From the best reading of a row to the worst.
typedef enum { ROW_TAKEN, ROW_OF_STRAY_UNITS, ROW_OTHER } RowKind;

// Takes a row of units, or one that holds nothing but rules of dashes.
static RowKind take_row(CsvHeader *header, const CsvRow *row, Error *error) {
    if (!row->cells.count)
        return ROW_TAKEN;
    Words cells = without_label(row, header->row.cells.count);
    const Word *under[MEASURED_COLUMNS];
    if (align(header, row, cells, under) && suit_their_columns(under)) {
        take_units(header, under, error);
        return ROW_TAKEN;
    }
    size_t units = 0, filled = 0;
    for (size_t i = 0; i < cells.count; i++) {
        filled += !is_blank(cells.items[i].text);
        units += is_known_unit(cells.items[i].text);
    }
    if (!filled)
        return ROW_TAKEN;
    bool mostly_units = 2 * units > filled;
    return mostly_units && !has_number(cells) ? ROW_OF_STRAY_UNITS : ROW_OTHER;
}

// A remark need not be separated as the table is.
static RowKind take_row_however_separated(CsvHeader *header, CsvRow *row, Lines *lines, Error *error) {
    const Bookmark start = lines->next;
    const char separators[] = {' ', ',', header->row.separator};
    RowKind best = ROW_OTHER;
    for (size_t s = 0; s < COUNT_OF(separators) && best != ROW_TAKEN; s++) {
        lines_return_to(lines, start);
        row->separator = separators[s];
        if (!csv_row_next(row, lines, &(Error){0}))
            continue;
        if (!row->commented && row->separator != header->row.separator)
            continue;
        RowKind kind = take_row(header, row, error);
        best = kind < best ? kind : best;
    }
    return best;
}

// Returns false, and stays before the line, unless it is a title, a remark, a row of units or empty.
static bool take_line(CsvHeader *header, CsvRow *row, Lines *lines, bool is_title, Intake *intake,
                      Error *error) {
    static const char list_label[] = "units: ";
    Bookmark start = lines->next;
    const char *text = lines_next(lines, error);
    if (!text)
        return false;
    char *as_list = text_format("%s%s", list_label, text);
    Place place = lines_place(lines);
    Bookmark end = lines->next;
    lines_return_to(lines, start);
    RowKind kind = take_row_however_separated(header, row, lines, error);
    bool is_remark = kind != ROW_TAKEN && (is_title || row->commented);
    if (is_remark)
        remark_read_units(as_list + (kind == ROW_OTHER ? strlen(list_label) : 0), place, &header->remarked,
                          intake);
    else if (kind == ROW_OF_STRAY_UNITS)
        error_set_at(
            error, place,
            "this looks like a row of units, but they cannot be matched with the %zu columns; give one "
            "for each, with - for none, or put each in its heading, as in 'x (au)'",
            header->row.cells.count);
    free(as_list);
    bool taken = kind == ROW_TAKEN || is_remark;
    lines_return_to(lines, taken ? end : start);
    return taken && error->status == STATUS_OK;
}

bool csv_units_read(CsvHeader *header, Lines *lines, Intake *intake, Error *error) {
    CsvRow row = {.splits_at_brackets = true};
    Bookmark below = lines->next;
    lines_return_to(lines, lines->start);
    while (lines_place(lines).line + 1 < header->row.cells.items->place.line)
        if (!take_line(header, &row, lines, true, intake, error))
            break;
    lines_return_to(lines, below);
    while (take_line(header, &row, lines, false, intake, error))
        if (row.commented && csv_has_shape_of_particle(header, &row) && has_number(row.cells))
            header->rows_commented_out++;
    csv_row_destroy(&row);
    return error->status == STATUS_OK;
}

bool csv_units_settle(CsvHeader *header, Intake *intake, Error *error) {
    Text bare = {0};
    bool any_stated = false;
    stated_accept_implied_speed(&header->remarked);
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_RADIUS; kind++) {
        CsvColumn *column = &header->columns[kind];
        Measure measure = csv_column_measure(kind);
        if (!column->present)
            continue;
        const StatedUnit *unit =
            column->unit.kind != UNIT_UNSTATED ? &column->unit : &header->remarked.of[measure];
        if (!stated_factor(unit, measure, intake, &column->factor, error))
            break;
        if (stated_nothing(unit, intake))
            unused_add(&bare, csv_column_name(kind));
        else
            any_stated = true;
    }
    if (any_stated && bare.length)
        intake_note(intake, "no unit is stated for %s, so those numbers are taken to be in %s units",
                    text_view(&bare), intake->file->units->name);
    free(bare.characters);
    return error->status == STATUS_OK;
}
