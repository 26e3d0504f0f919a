#include "io/readers/csv_header.h"

#include "core/ascii.h"
#include "io/readers/csv_units.h"
#include "io/readers/ecsv.h"

#include <string.h>

// Each line is tried with every separator, so the search for a header is bounded.
enum { MOST_TITLE_LINES = 200, MOST_TITLE_BYTES = 1 << 16 };

typedef struct {
    ColumnKind kind;  // COLUMN_KINDS if it starts with no alias
    const char *rest; // what follows the alias, which may be a unit
    bool bracketed;
} Heading;

// "mass (a.u.)" does not begin with the alias "massa".
static bool cuts_unit(const char *text, size_t cut) {
    int open = 0;
    for (size_t i = 0; i < cut; i++)
        open += opens_bracket(text[i]) - (text[i] == ')' || text[i] == ']');
    return open > 0 || starts_with_caseless(text + cut - 1, "a.u");
}

static bool may_end_alias(const char *text, size_t cut) {
    if (!text[cut])
        return true;
    return strchr(" \t_-.,/([", text[cut]) && !cuts_unit(text, cut);
}

// Finds the longest alias that ends where a word does, as in "pos x", "x (au)", "x/au" and "mass_kg".
static Heading parse_heading(const char *text) {
    for (size_t cut = strnlen(text, LONGEST_SQUEEZED); cut > 0; cut--) {
        if (!may_end_alias(text, cut))
            continue;
        Squeezed alias = squeeze(text, cut);
        ColumnKind kind = csv_column_called(&alias);
        if (kind == COLUMN_KINDS)
            continue;
        const char *rest = text + cut + strspn(text + cut, " /");
        if (starts_with_caseless(rest, "in "))
            rest += strlen("in ");
        return (Heading){.kind = kind, .rest = rest, .bracketed = opens_bracket(*rest)};
    }
    return (Heading){.kind = COLUMN_KINDS};
}

// "mass_kg" names the mass, and "mass_error" only resembles it.
static bool names_column(const Heading *heading) {
    if (heading->kind == COLUMN_KINDS)
        return false;
    bool stands_alone = !*squeeze(heading->rest, strlen(heading->rest)).text;
    return stands_alone || heading->bracketed || unit_named(heading->rest, csv_column_measure(heading->kind));
}

// How many columns the row would name as a header; 0 if it cannot be one.
static size_t header_score(const CsvRow *row) {
    size_t named = 0;
    bool has_x = false;
    for (size_t i = 0; i < row->cells.count; i++) {
        Heading heading = parse_heading(row->cells.items[i].text);
        named += names_column(&heading);
        has_x |= names_column(&heading) && heading.kind == COLUMN_X;
    }
    bool is_prose = row->separator == ' ' && 2 * named < row->cells.count;
    return has_x && !is_prose ? named : 0;
}

static bool may_be_data(const CsvRow *row) {
    if (row->commented)
        return false;
    double number;
    for (size_t i = 0; i < row->cells.count; i++)
        if (spells_real(row->cells.items[i].text, &number))
            return true;
    return false;
}

// A line that may be the header.
typedef struct {
    Bookmark line;
    char separator;
    size_t score;
} Candidate;

// Tries each separator, and a later one wins a tie. Returns whether the line is data below the best header.
static bool consider_line(CsvRow *row, Lines *lines, Bookmark line, Candidate *best) {
    bool is_data = false;
    for (const char *separator = " |\t;,"; *separator; separator++) {
        lines_return_to(lines, line);
        row->separator = *separator;
        Error in_title = {0};
        if (!csv_row_next(row, lines, &in_title))
            continue;
        size_t score = header_score(row);
        if (*separator == best->separator && may_be_data(row))
            is_data = true;
        else if (score && score >= best->score)
            *best = (Candidate){.line = line, .separator = *separator, .score = score};
    }
    return is_data;
}

// A title can look like a header, so the best row before the data wins. Leaves `lines` before that row.
static bool find_header(CsvRow *row, Lines *lines, Error *error) {
    Bookmark line = lines->start;
    Candidate best = {.line = line};
    while (line.lines_before < MOST_TITLE_LINES && line.offset < MOST_TITLE_BYTES) {
        if (!lines_next(lines, error))
            break;
        Bookmark following = lines->next;
        bool in_data = consider_line(row, lines, line, &best);
        if (in_data)
            break;
        line = following;
        lines_return_to(lines, line);
    }
    lines_return_to(lines, best.line);
    row->separator = best.separator;
    if (!best.score)
        return fail_at(
            error, (Place){.file = lines->path, .line = 1},
            "no header row names a column 'x'; a table needs one such as mass,x,y,z,vx,vy,vz (the other "
            "formats are XYZ, LAMMPS data, .gro, PDB, Amber, GADGET HDF5, JPL Horizons and Stormer's "
            "trajectories)");
    return true;
}

// Some columns are read only for a run that has a use for them.
static bool is_wanted(ColumnKind kind, const Particles *particles) {
    if (kind == COLUMN_RADIUS)
        return particles->radius;
    return particles->charge || (kind != COLUMN_CHARGE && kind != COLUMN_MOLECULE);
}

static bool assign_columns(CsvHeader *header, const Particles *particles, Error *error) {
    const Words *cells = &header->row.cells;
    for (size_t i = 0; i < cells->count; i++) {
        Word cell = cells->items[i];
        Heading heading = parse_heading(cell.text);
        if (!names_column(&heading) || !is_wanted(heading.kind, particles))
            continue;
        CsvColumn *column = &header->columns[heading.kind];
        if (column->present && heading.kind == COLUMN_NAME && ascii_compare_caseless(cell.text, "name") != 0)
            continue;
        if (column->present && heading.kind != COLUMN_NAME)
            return fail_at(error, cell.place, "'%.60s' and '%.60s' both give %s; rename or remove one",
                           cells->items[column->index].text, cell.text, csv_column_name(heading.kind));
        *column = (CsvColumn){.present = true, .index = i};
        if (heading.kind <= COLUMN_RADIUS &&
            !csv_state_unit(header, heading.kind, heading.rest, cell.text, cell.place, error))
            return false;
    }
    return true;
}

// To ignore "mass_lb" in a table with no other mass would be to misread it.
static bool list_unused(const CsvHeader *header, Text *unused, Error *error) {
    for (size_t i = 0; i < header->row.cells.count; i++) {
        Word cell = header->row.cells.items[i];
        Heading heading = parse_heading(cell.text);
        if (names_column(&heading) && header->columns[heading.kind].present)
            continue;
        if (heading.kind <= COLUMN_MASS && !header->columns[heading.kind].present)
            return fail_at(error, cell.place,
                           "it is unclear whether '%.60s' is the column '%s'; call it that, with any unit in "
                           "brackets, or give it another name",
                           cell.text, csv_column_name(heading.kind));
        unused_add(unused, *cell.text ? cell.text : "a column without a heading");
    }
    return true;
}

static void note_absent(const CsvHeader *header, Intake *intake) {
    Text absent = {0};
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_MASS; kind++)
        if (!header->columns[kind].present && !(kind == COLUMN_MASS && intake_leave_masses(intake)))
            text_append(&absent, "%s%s = %d", absent.length ? ", " : "", csv_column_name(kind),
                        kind == COLUMN_MASS);
    if (absent.length)
        intake_note(intake, "for want of a column, %s", text_view(&absent));
    free(absent.characters);
}

static bool read_headings(CsvHeader *header, Lines *lines, const Intake *intake, Error *error) {
    return csv_row_next(&header->row, lines, error) && assign_columns(header, intake->particles, error);
}

static bool read_plain_header(CsvHeader *header, Lines *lines, Intake *intake, Error *error) {
    if (!find_header(&header->row, lines, error))
        return false;
    if (!read_headings(header, lines, intake, error))
        return false;
    return csv_units_read(header, lines, intake, error);
}

static bool read_ecsv_header(CsvHeader *header, Lines *lines, Intake *intake, Error *error) {
    Value *description = ecsv_header_read(lines, &header->remarked, intake, error);
    if (!description)
        return false;
    header->row.separator = ecsv_separator(description);
    header->row.splits_at_brackets = true;
    if (read_headings(header, lines, intake, error))
        ecsv_state_units(description, header, error);
    if (!header->columns[COLUMN_X].present)
        error_set_at(error, lines_place(lines),
                     "the ECSV table has no column 'x'; it needs ones such as mass x y z vx vy vz");
    value_destroy(description);
    return error->status == STATUS_OK;
}

bool csv_header_read(CsvHeader *header, Lines *lines, Intake *intake, Error *error) {
    bool found = ecsv_detect(lines) ? read_ecsv_header(header, lines, intake, error)
                                    : read_plain_header(header, lines, intake, error);
    if (!found || !csv_units_settle(header, intake, error))
        return false;
    Text unused = {0};
    bool ok = list_unused(header, &unused, error);
    if (ok)
        note_absent(header, intake);
    intake_note_unused(intake, &unused);
    return ok;
}
