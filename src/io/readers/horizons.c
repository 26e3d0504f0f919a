// The vector tables of JPL Horizons, plain or as CSV. A table follows one body through time, so its rows are
// frames; tables that are joined end to end give a body each.
#include "core/ascii.h"
#include "io/readers/format.h"
#include "io/readers/unit_remarks.h"
#include "text/words.h"

#include <string.h>

#define ASK_FOR_VECTORS "ask Horizons for a vector table of positions and velocities (VEC_TABLE=2)"

static const double METRES_IN_A_KM = 1e3;

enum { NO_ROW = -1 };
enum { COMPONENTS = 6 };
static const char *const component_names[COMPONENTS] = {"X", "Y", "Z", "VX", "VY", "VZ"};

// What must be the same in all tables, for their vectors to be of one system.
typedef enum {
    SHARED_CENTRE,
    SHARED_SITE,
    SHARED_FRAME,
    SHARED_PLANE,
    SHARED_TIME_SCALE,
    SHARED_DATE,
    SHARED_KINDS
} Shared;
static const struct {
    const char *key, *what;
} shared_lines[SHARED_KINDS] = {
    [SHARED_CENTRE] = {"Center body name", "centre"},
    [SHARED_SITE] = {"Center-site name", "site"},
    [SHARED_FRAME] = {"Reference frame", "reference frame"},
    [SHARED_PLANE] = {"Coordinate systm", "coordinate system"},
    [SHARED_TIME_SCALE] = {NULL, "time scale"},
    [SHARED_DATE] = {NULL, "Julian date"},
};

enum { LONGEST_PHRASE = 80 }; // a longer one is cut short
typedef struct {
    char text[LONGEST_PHRASE];
} Phrase;

typedef struct {
    Phrase name, shared[SHARED_KINDS];
    StatedUnits units;
    double gm; // km^3/s^2
    bool has_gm;
    bool is_csv, has_column[COMPONENTS];
    size_t columns[COMPONENTS];
    double state[COMPONENTS];
    Place place; // of the chosen row
} Table;

// The text before any of the terminators, without the blanks around it.
static Phrase phrase_of(const char *text, const char *terminators) {
    text += strspn(text, BLANKS);
    size_t length = strcspn(text, terminators);
    while (length && strchr(BLANKS, text[length - 1]))
        length--;
    Phrase phrase;
    c_snprintf(phrase.text, sizeof phrase.text, "%.*s", (int)length, text);
    return phrase;
}

static bool line_starts_with(const char *line, const char *start) {
    return starts_with_caseless(line + strspn(line, BLANKS), start);
}

static bool read_entry(const char *line, const char *key, Phrase *value) {
    const char *colon = strchr(line, ':');
    if (!key || !colon || !line_starts_with(line, key))
        return false;
    *value = phrase_of(colon + 1, "{");
    return true;
}

// The physical data are free text. GM is taken only where it is plainly in km^3/s^2, as small bodies' always
// is.
static void read_gm(Table *table, const char *line) {
    for (const char *gm = strstr(line, "GM"); gm && !table->has_gm; gm = strstr(gm + 1, "GM")) {
        const char *after = gm + strlen("GM");
        const char *equals = memchr(after, '=', strnlen(after, LONGEST_SQUEEZED));
        bool begins_word = gm == line || strchr(BLANKS, gm[-1]);
        if (!equals || !begins_word)
            continue;
        Squeezed unit = squeeze(after, (size_t)(equals - after));
        if (!*unit.text || word_among(unit.text, "km^3/s^2 km^3s^2 planetkm^3/s^2"))
            table->has_gm = spells_real(phrase_of(equals + 1, BLANKS "+").text, &table->gm);
    }
}

// COMPONENTS if the word names none.
static int component_named(const char *word) {
    for (int k = 0; k < COMPONENTS; k++)
        if (word_among(word, component_names[k]))
            return k;
    return COMPONENTS;
}

// After the last cell, `line` is NULL.
static Phrase take_cell(char **line) {
    return phrase_of(strsep(line, ","), "");
}

// The line that names the columns. In the plain layout it has the time alone.
static void read_headings(Table *table, char *line) {
    table->shared[SHARED_TIME_SCALE] = phrase_of(line, BLANKS ",");
    table->is_csv = strchr(line, ',');
    for (size_t column = 0; line; column++) {
        Phrase cell = take_cell(&line);
        int k = component_named(cell.text);
        if (k == COMPONENTS)
            continue;
        table->has_column[k] = true;
        table->columns[k] = column;
    }
}

// Returns false if the file ends with no further table.
static bool read_preamble(Table *table, Lines *lines, Intake *intake, Error *error) {
    for (char *line; (line = lines_next(lines, error));) {
        if (line_starts_with(line, "$$SOE"))
            return true;
        Phrase type;
        if (line_starts_with(line, "Output units"))
            remark_read_units(line, lines_place(lines), &table->units, intake);
        if (read_entry(line, "Output type", &type) && !line_starts_with(type.text, "GEOMETRIC"))
            intake_note(intake, "Horizons gives '%s', which are not the geometric states at one instant",
                        type.text);
        read_entry(line, "Target body name", &table->name);
        for (Shared kind = 0; kind < SHARED_KINDS; kind++)
            read_entry(line, shared_lines[kind].key, &table->shared[kind]);
        if (!*table->name.text)
            read_gm(table, line);
        else if (strstr(line, "GM="))
            read_gm(table, strstr(line, "GM="));
        if (line_starts_with(line, "JD") && !strstr(line, "Julian"))
            read_headings(table, line);
    }
    return false;
}

static bool read_csv_row(Table *table, char *line, Place place, bool found[COMPONENTS], Error *error) {
    for (size_t column = 0; line; column++) {
        Phrase cell = take_cell(&line);
        for (int k = 0; k < COMPONENTS; k++) {
            if (!table->has_column[k] || table->columns[k] != column)
                continue;
            found[k] = true;
            Word word = {.text = cell.text, .place = place};
            if (!word_to_real(word, component_names[k], &table->state[k], error))
                return false;
        }
    }
    return true;
}

// As in " X =-1.7E-01 Y = 9.6E-01".
static bool read_labelled(Table *table, char *line, Place place, bool found[COMPONENTS], Error *error) {
    blank_out(line, "=");
    Words words = {0};
    place.column = 1;
    words_split(&words, line, place);
    for (size_t i = 0; i + 1 < words.count; i++) {
        int k = component_named(words.items[i].text);
        if (k != COMPONENTS)
            found[k] = word_to_real(words.items[i + 1], component_names[k], &table->state[k], error);
    }
    free(words.items);
    return error->status == STATUS_OK;
}

static bool begins_row(const Table *table, const char *line) {
    line += strspn(line, BLANKS);
    if (table->is_csv)
        return ascii_is_digit(*line) || *line == '-';
    return strstr(line, "A.D.") || strstr(line, "B.C.");
}

static bool check_components(const Table *table, const bool found[COMPONENTS], Error *error) {
    for (int k = 0; k < COMPONENTS; k++)
        if (!found[k])
            return fail_at(error, table->place,
                           "this row of the Horizons table has no %s; " ASK_FOR_VECTORS
                           ", with labels or as CSV",
                           component_names[k]);
    return true;
}

// Counts the rows up to $$EOE, and reads the one that is wanted, unless that is NO_ROW.
static bool read_rows(Table *table, Lines *lines, int64_t wanted, int64_t *rows, Error *error) {
    bool found[COMPONENTS] = {0};
    *rows = 0;
    char *line = lines_next(lines, error);
    for (; line && !line_starts_with(line, "$$"); line = lines_next(lines, error)) {
        bool begins = begins_row(table, line);
        *rows += begins;
        if (wanted == NO_ROW || *rows != wanted + 1)
            continue;
        Place place = lines_place(lines);
        if (begins) {
            table->place = place;
            table->shared[SHARED_DATE] = phrase_of(line, BLANKS ",=");
        }
        bool ok = table->is_csv ? read_csv_row(table, line, place, found, error)
                                : read_labelled(table, line, place, found, error);
        if (!ok)
            return false;
    }
    if (!line || !line_starts_with(line, "$$EOE"))
        return fail_at(error, lines_place(lines), "the Horizons table has no $$EOE; it may be cut short");
    if (!*rows)
        return fail_at(error, lines_place(lines),
                       "the Horizons table has no rows of vectors; " ASK_FOR_VECTORS);
    return wanted == NO_ROW ? true : check_components(table, found, error);
}

static bool read_state(Table *table, Lines *lines, Intake *intake, Error *error) {
    Bookmark start = lines->next;
    int64_t rows, frame = 0;
    if (!read_rows(table, lines, NO_ROW, &rows, error))
        return false;
    if (intake->file->frame != FRAME_DEFAULT && !frame_choose(intake->file, rows, &frame, error))
        return false;
    if (intake->file->frame == FRAME_DEFAULT && rows > 1)
        intake_note(intake, "read the first of the Horizons table's dates; `frame` chooses another");
    lines_return_to(lines, start);
    return read_rows(table, lines, frame, &rows, error);
}

static bool check_shared(const Table *table, const Table *first, Error *error) {
    for (Shared kind = 0; kind < SHARED_KINDS; kind++)
        if (!text_equal(table->shared[kind].text, first->shared[kind].text))
            return fail_at(error, table->place,
                           "the %s of this Horizons table is '%s', but that of the first is '%s'; ask for all "
                           "bodies with the same settings",
                           shared_lines[kind].what, table->shared[kind].text, first->shared[kind].text);
    return true;
}

// Horizons has no unit of mass, so GM gives the mass in the run's own.
static double mass_of(const Table *table, Intake *intake) {
    const Units *units = intake->file->units;
    const char *name = *table->name.text ? table->name.text : "the body";
    if (!table->has_gm || !units->metres) {
        intake_note(intake, "%s is massless, for want of a GM in km^3/s^2 that can be converted", name);
        return 0;
    }
    intake_note(intake, "%s has its mass from GM = %.12g km^3/s^2", name, table->gm);
    return table->gm * pow(METRES_IN_A_KM / units->metres, 3) * units->seconds * units->seconds /
           units->gravity;
}

static bool add_body(Table *table, int64_t id, Intake *intake, Error *error) {
    StatedUnit *length = &table->units.of[MEASURE_LENGTH], *speed = &table->units.of[MEASURE_SPEED];
    if (stated_nothing(length, intake) || stated_nothing(speed, intake))
        return fail_at(
            error, table->place,
            "the Horizons table has lost its line 'Output units : KM-S', or AU-D or KM-D; put it back");
    if (!intake->file->units->metres && !intake->file->numbers_in)
        return fail_at(
            error, length->place,
            "the Horizons table has physical units, but the run is in reduced units; set `units: solar`");
    double length_factor, speed_factor;
    if (!stated_factor(length, MEASURE_LENGTH, intake, &length_factor, error) ||
        !stated_factor(speed, MEASURE_SPEED, intake, &speed_factor, error))
        return false;
    Particle body = {.id = id, .type = 1, .mass = mass_of(table, intake)};
    for (int k = 0; k < 3; k++) {
        body.position.at[k] = table->state[k] * length_factor;
        body.velocity.at[k] = table->state[k + 3] * speed_factor;
    }
    if (!intake_offer(intake, body, false, table->place, error))
        return false;
    // The name is followed by a number or designation in brackets, or is only that.
    intake_name(intake, id, phrase_of(table->name.text, *table->name.text == '(' ? "" : "(").text);
    return true;
}

static bool horizons_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Table first = {0}, table = {0};
    int64_t count = 0;
    bool has_centre = false;
    while (read_preamble(&table, lines, intake, error)) {
        if (!read_state(&table, lines, intake, error))
            return false;
        if (!count)
            first = table;
        count++;
        if (!check_shared(&table, &first, error) || !add_body(&table, count, intake, error))
            return false;
        has_centre |= text_equal(table.name.text, table.shared[SHARED_CENTRE].text);
        table = (Table){0};
    }
    if (*table.name.text)
        return fail_at(error, lines_place(lines), "the Horizons table of %s has no $$SOE; it may be cut short",
                       table.name.text);
    if (!count)
        return fail_at(
            error, (Place){.file = file->path},
            "has no line $$SOE, with which a table begins in Horizons' text; ask for format=text, not JSON");
    const char *centre = first.shared[SHARED_CENTRE].text;
    intake_note(intake, "the Horizons vectors are of Julian date %s", first.shared[SHARED_DATE].text);
    if (*centre && !has_centre)
        intake_note(intake, "their origin is %s, which is not among the particles", centre);
    return true;
}

// The table comes after some hundred lines about the body and the request.
static bool has_start_of_table(Lines *lines) {
    enum { MOST_LINES_BEFORE_TABLE = 400 };
    for (int i = 0; i < MOST_LINES_BEFORE_TABLE; i++) {
        const char *line = lines_next(lines, &(Error){0});
        if (!line)
            return false;
        line += strspn(line, BLANKS);
        if (*line != '#' && strstr(line, "$$SOE"))
            return true;
    }
    return false;
}

const FileFormat horizons_format = {
    .name = "horizons",
    .help = "Vector tables from JPL Horizons",
    .recognises_text = has_start_of_table,
    .read_text = horizons_read,
};
