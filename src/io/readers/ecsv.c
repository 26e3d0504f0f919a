#include "io/readers/ecsv.h"

#include "core/ascii.h"
#include "core/limits.h"
#include "io/readers/csv_units.h"
#include "io/readers/unit_remarks.h"
#include "text/yaml.h"

#include <string.h>

bool ecsv_detect(Lines *lines) {
    const char *first;
    do
        first = lines_next(lines, &(Error){0});
    while (first && !first[strspn(first, BLANKS)]);
    bool found = first && starts_with(first + strspn(first, BLANKS "#"), "%ECSV");
    lines_return_to(lines, lines->start);
    return found;
}

// The other keys may hold any YAML at all, so they are read as remarks. Their lines are left empty, which keeps
// the places of the rest.
static void gather_yaml(Lines *lines, Text *yaml, StatedUnits *remarked, Intake *intake, Error *error) {
    bool wanted = false;
    Bookmark before = lines->next;
    for (const char *line; (line = lines_next(lines, error));) {
        line += strspn(line, BLANKS);
        if (*line && *line != '#')
            break;
        before = lines->next;
        line += *line == '#';
        line += *line == ' ';
        if (ascii_is_letter(*line))
            wanted = starts_with(line, "datatype:") || starts_with(line, "delimiter:");
        text_append(yaml, "  %s\n", wanted ? line : "");
        if (!wanted && !strstr(line, "!astropy")) // which repeats a column's own unit
            remark_read_units(line, lines_place(lines), remarked, intake);
        if (yaml->length > LIMIT_INPUT_BYTES)
            error_set_at(error, lines_place(lines), "the ECSV header is larger than the limit of %d MB",
                         LIMIT_INPUT_BYTES >> 20);
    }
    lines_return_to(lines, before);
}

Value *ecsv_header_read(Lines *lines, StatedUnits *remarked, Intake *intake, Error *error) {
    Text yaml = {0};
    gather_yaml(lines, &yaml, remarked, intake, error);
    Value *description = error->status ? NULL : yaml_to_value(text_view(&yaml), lines->path, error);
    free(yaml.characters);
    const Value *columns = value_find(description, "datatype");
    if (columns && columns->kind == VALUE_LIST)
        return description;
    error_set_at(error, (Place){.file = lines->path, .line = 1},
                 "the ECSV header has no list `datatype`, which describes the columns");
    if (description)
        value_destroy(description);
    return NULL;
}

static const char *text_of(const Value *map, const char *key) {
    const Value *value = value_find(map, key);
    return value && value->kind == VALUE_SCALAR ? value->text : "";
}

char ecsv_separator(const Value *description) {
    const char *delimiter = text_of(description, "delimiter");
    return *delimiter ? *delimiter : ' ';
}

// Astropy minds letter case, as people in headings do not.
static char *spelled_out(const char *unit) {
    static const struct {
        const char *symbol, *name;
    } symbols[] = {{"mpc", "milliparsec"}, {"mm", "millimetre"}, {"Pm", "petametre"}, {"myr", "milliyear"}};
    for (size_t i = 0; i < COUNT_OF(symbols); i++) {
        const char *found = strstr(unit, symbols[i].symbol);
        if (found && (found == unit || found[-1] == ' '))
            return text_format("%.*s%s%s", (int)(found - unit), unit, symbols[i].name,
                               found + strlen(symbols[i].symbol));
    }
    return text_copy(unit);
}

static bool state_unit(const Value *columns, CsvHeader *header, ColumnKind kind, Error *error) {
    Word heading = header->row.cells.items[header->columns[kind].index];
    for (size_t i = 0; i < columns->children.count; i++) {
        const Value *column = columns->children.items[i];
        if (!text_equal(text_of(column, "name"), heading.text))
            continue;
        char *unit = spelled_out(text_of(column, "unit"));
        char *words = text_format("%.30s in %.60s", heading.text, text_of(column, "unit"));
        bool ok = csv_state_unit(header, kind, unit, words, column->place, error);
        free(unit);
        free(words);
        return ok;
    }
    return fail_at(error, heading.place,
                   "the ECSV header above has no column named '%.60s'; make the two agree", heading.text);
}

bool ecsv_state_units(const Value *description, CsvHeader *header, Error *error) {
    for (ColumnKind kind = COLUMN_X; kind <= COLUMN_MASS; kind++)
        if (header->columns[kind].present &&
            !state_unit(value_find(description, "datatype"), header, kind, error))
            return false;
    return true;
}
