#include "io/readers/molecular/prmtop_sections.h"

#include "core/ascii.h"
#include "core/limits.h"

#include <inttypes.h>
#include <string.h>

enum { MOST_SECTIONS = 1024 };

typedef struct {
    size_t width; // 0 until the format is known
    bool is_text;
} FieldFormat;

// Such as (10I8), (5E16.8), (20a4) and (8(F9.5)).
static bool read_format(const char *line, Place place, FieldFormat *format, Error *error) {
    const char *letter = line + strlen("%FORMAT");
    while (*letter && !ascii_is_letter(*letter))
        letter++;
    size_t width = 0;
    for (const char *digit = letter + (*letter != 0);
         *digit >= '0' && *digit <= '9' && width < LIMIT_LINE_BYTES; digit++)
        width = 10 * width + (size_t)(*digit - '0');
    *format = (FieldFormat){.width = width, .is_text = ascii_lower(*letter) == 'a'};
    if (!width || (!format->is_text && width > WIDEST_COLUMN))
        return fail_at(error, place, "this is no format such as (10I8) or (5E16.8)");
    return true;
}

static bool read_fields(PrmtopSection *section, FieldFormat format, const char *line, Place place,
                        Error *error) {
    size_t length = strlen(line);
    while (length && ascii_is_space(line[length - 1]))
        length--;
    if (length && !format.width)
        return fail_at(error, place, "values must follow a %%FLAG and its %%FORMAT");
    if (length && !format.is_text && length % format.width)
        return fail_at(error, place, "the line ends within a field of %zu columns; the file may be cut short",
                       format.width);
    for (size_t first = 0; first < length; first += format.width) {
        Column column = column_at(line + first, place, 0, format.width);
        column.place.column += (long)first;
        double number;
        ShortLabel label = {0};
        if (format.is_text) {
            memcpy(label.characters, column.text, LABEL_BYTES - 1);
            LIST_PUSH(section->labels, label);
        } else if (word_to_real(column_word(&column), section->name, &number, error)) {
            LIST_PUSH(section->numbers, number);
        } else {
            return false;
        }
    }
    return true;
}

static bool begin_section(PrmtopSections *sections, const char *line, Place place, Error *error) {
    const Column name = column_at(line, place, strlen("%FLAG"), WIDEST_COLUMN);
    if (prmtop_find(sections, name.text))
        return fail_at(error, place, "there is a second section %s", name.text);
    if (sections->list.count == MOST_SECTIONS)
        return fail_at(error, place, "there are more sections than the limit of %d", MOST_SECTIONS);
    LIST_PUSH(sections->list, (PrmtopSection){.place = place});
    memcpy(sections->list.items[sections->list.count - 1].name, name.text, sizeof name.text);
    return true;
}

bool prmtop_sections_read(PrmtopSections *sections, Lines *lines, Error *error) {
    FieldFormat format = {0};
    for (const char *line; (line = lines_next(lines, error));) {
        const Place place = lines_place(lines);
        PrmtopSection *section = sections->list.count ? &sections->list.items[sections->list.count - 1] : NULL;
        if (starts_with(line, "%FLAG")) {
            begin_section(sections, line, place, error);
            format.width = 0;
        } else if (starts_with(line, "%FORMAT")) {
            read_format(line, place, &format, error);
        } else if (section && !starts_with(line, "%COMMENT")) {
            read_fields(section, format, line, place, error);
        }
    }
    sections->end = lines_place(lines);
    return error->status == STATUS_OK;
}

void prmtop_sections_destroy(PrmtopSections *sections) {
    FOR_EACH_IN_LIST (PrmtopSection, section, sections->list) {
        free(section->numbers.items);
        free(section->labels.items);
    }
    free(sections->list.items);
}

const PrmtopSection *prmtop_find(const PrmtopSections *sections, const char *name) {
    FOR_EACH_IN_LIST (PrmtopSection, section, sections->list)
        if (text_equal(section->name, name))
            return section;
    return NULL;
}

static const PrmtopSection *find_with(const PrmtopSections *sections, const char *name, int64_t count,
                                      bool of_labels, Error *error) {
    const PrmtopSection *section = prmtop_find(sections, name);
    if (!section) {
        error_set_at(error, sections->end, "the file ends without a section %s; it may be cut short", name);
        return NULL;
    }
    const size_t found = of_labels ? section->labels.count : section->numbers.count;
    if ((int64_t)found != count)
        error_set_at(error, section->place,
                     "%s has %zu entries where %" PRId64 " are expected; the file may be cut short", name,
                     found, count);
    return (int64_t)found == count ? section : NULL;
}

const ShortLabel *prmtop_labels(const PrmtopSections *sections, const char *name, int64_t count, Error *error) {
    const PrmtopSection *section = find_with(sections, name, count, true, error);
    return section ? section->labels.items : NULL;
}

const double *prmtop_numbers(const PrmtopSections *sections, const char *name, int64_t count, Error *error) {
    static const double none = 0;
    const PrmtopSection *section = find_with(sections, name, count, false, error);
    if (!section)
        return NULL;
    return count ? section->numbers.items : &none;
}

const double *prmtop_indices(const PrmtopSections *sections, const char *name, int64_t count, double least,
                             double most, Error *error) {
    const double *numbers = prmtop_numbers(sections, name, count, error);
    for (int64_t n = 0; numbers && n < count; n++) {
        if (numbers[n] != floor(numbers[n]) || numbers[n] < least || numbers[n] > most) {
            error_set_at(error, prmtop_find(sections, name)->place,
                         "entry %" PRId64 " of %s is %g; it must be a whole number from %g to %g", n + 1, name,
                         numbers[n], least, most);
            return NULL;
        }
    }
    return numbers;
}
