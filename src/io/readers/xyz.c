// Plain and extended XYZ: frames of a count, a comment and a row for each atom.
#include "core/elements.h"
#include "io/readers/format.h"
#include "io/readers/species.h"
#include "io/readers/unit_remarks.h"
#include "io/readers/weighing.h"
#include "io/readers/xyz_comment.h"

#include <inttypes.h>
#include <string.h>

// A cell cannot be empty.
#define NO_ELEMENT "X"
#define NO_NAME "-"

typedef struct {
    Lines *lines;
    Words words;
    int64_t count; // of atoms in the current frame
    long count_line;
    XyzColumns columns;
    Species species;
    bool weighs_elements;
    Weighing weighing;
    StatedUnits stated;
    double momentum_factor;
} Frame;

// Returns false at the end of the file or on an error.
static bool next_frame(Frame *frame, Error *error) {
    if (!words_next(&frame->words, frame->lines, COMMENTS_ANYWHERE, error))
        return false;
    Word first = frame->words.items[0];
    if (frame->words.count > 1 && frame->count_line)
        return fail_at(error, first.place, "the frame has more rows than the %" PRId64 " that line %ld counts",
                       frame->count, frame->count_line);
    frame->count_line = first.place.line;
    return word_to_integer(first, "the count of atoms", 0, INT64_MAX, &frame->count, error);
}

static bool next_row(Frame *frame, int64_t rows_read, Error *error) {
    if (!words_next(&frame->words, frame->lines, COMMENTS_WHOLE_LINES, error))
        return fail_at(error, lines_place(frame->lines),
                       "the file ends after %" PRId64 " of the %" PRId64
                       " atoms that line %ld counts; it may be cut short",
                       rows_read, frame->count, frame->count_line);
    return true;
}

static bool pass_frame(Frame *frame, Error *error) {
    if (!next_frame(frame, error))
        return false;
    lines_next(frame->lines, error); // the comment
    for (int64_t row = 0; row < frame->count; row++)
        if (!next_row(frame, row, error))
            return false;
    return true;
}

// From the start of the file. Returns how many frames there were to pass.
static int64_t pass_frames(Frame *frame, int64_t most, Error *error) {
    lines_return_to(frame->lines, frame->lines->start);
    frame->count_line = 0;
    for (int64_t passed = 0; passed < most; passed++)
        if (!pass_frame(frame, error))
            return passed;
    return most;
}

// Only a frame counted from the end needs the whole file, which may be long or still growing.
static bool find_frame(Frame *frame, const ParticleFile *file, int64_t *index, Error *error) {
    *index = file->frame == FRAME_DEFAULT ? 0 : file->frame;
    if (*index < 0) {
        int64_t frame_count = pass_frames(frame, INT64_MAX, error);
        if (!frame_choose(file, frame_count, index, error))
            return false;
    }
    int64_t passed = pass_frames(frame, *index, error);
    if (next_frame(frame, error))
        return true;
    frame_choose(file, passed, index, error); // for its message
    return false;
}

static Word *column(const Frame *frame, Property property) {
    return frame->columns.has[property] ? &frame->words.items[frame->columns.first[property]] : NULL;
}

// The units in which the elements' weights and the momenta are to be given, like the numbers in the file.
static UnitSizes sizes_in_file(const Frame *frame, const ParticleFile *file) {
    UnitSizes sizes = unit_sizes(file->numbers_in ? file->numbers_in : file->units);
    if (file->numbers_in || !file->units->metres)
        return sizes;
    for (Measure measure = MEASURE_LENGTH; measure <= MEASURE_MASS; measure++)
        if (frame->stated.of[measure].size)
            sizes.of[measure] = frame->stated.of[measure].size;
    return sizes;
}

// ASE's momenta are in angstroms, daltons and electronvolts, a set that reduced units can take as it is.
static bool choose_units(Frame *frame, Intake *intake, Error *error) {
    const Units *units = intake->file->units, *metal = units_of(UNITS_METAL);
    const bool *has = frame->columns.has;
    UnitSizes sizes = sizes_in_file(frame, intake->file);
    bool atomic = sizes.of[MEASURE_MASS] == metal->kilograms, reduced = !sizes.of[MEASURE_LENGTH];
    if (has[PROPERTY_MOMENTUM] && !atomic && !reduced)
        return fail_at(
            error, lines_place(frame->lines),
            "momenta are in ASE's units, which suit `metal`, `real` or `reduced` but not those of this "
            "file; put `units: metal` beside its `path`, or give velocities");
    double metal_speed = unit_sizes(metal).of[MEASURE_SPEED];
    frame->momentum_factor = atomic ? sqrt(metal->energy) * (metal_speed / sizes.of[MEASURE_SPEED]) : 1;
    bool run_is_atomic = units->kilograms == metal->kilograms;
    const bool guesses_masses = !has[PROPERTY_MASS] && (has[PROPERTY_MOMENTUM] || !intake_leave_masses(intake));
    frame->weighs_elements = guesses_masses && (atomic || run_is_atomic || has[PROPERTY_MOMENTUM]);
    intake->masses_assumed = !has[PROPERTY_MASS] && !atomic;
    if (guesses_masses)
        intake_note(intake, "the file has no masses, so each is %s",
                    frame->weighs_elements ? "that of its element" : "1");
    if (has[PROPERTY_VELOCITY])
        stated_accept_implied_speed(&frame->stated);
    if (has[PROPERTY_MOMENTUM])
        intake_note(intake, "momenta are taken to be in ASE's units, whose time is 10.18 fs");
    else if (has[PROPERTY_VELOCITY] && stated_nothing(&frame->stated.of[MEASURE_SPEED], intake))
        intake_note(intake, "velocities are taken to be in %s units", units->name);
    return true;
}

// Extended XYZ may give atomic numbers in place of symbols.
static bool read_label(const Frame *frame, Word *label, Error *error) {
    const Word *species = column(frame, PROPERTY_SPECIES), *number = column(frame, PROPERTY_ATOMIC_NUMBER);
    *label = species ? *species : (Word){.place = lines_place(frame->lines)};
    if (species || !number)
        return true;
    int64_t atomic_number;
    const ChemicalElement *element =
        text_to_integer(number->text, &atomic_number) ? element_numbered(atomic_number) : NULL;
    if (!element)
        return fail_at(error, number->place, "no element has the atomic number '%.60s'", number->text);
    *label = (Word){.text = (char *)element->symbol, .place = number->place};
    return true;
}

static bool read_type(Frame *frame, Word label, int *type, Intake *intake, Error *error) {
    const Word *number = column(frame, PROPERTY_TYPE);
    if (!number)
        return label.text ? species_type(&frame->species, label, type, intake, error) : true;
    if (!species_type(&frame->species, *number, type, intake, error))
        return false;
    const Word *name = column(frame, PROPERTY_TYPE_NAME);
    if (name)
        label = *name;
    const char *placeholder = name ? NO_NAME : NO_ELEMENT;
    if (label.text && frame->species.numbered)
        species_describe(&frame->species, *type, text_equal(label.text, placeholder) ? "" : label.text);
    return true;
}

static bool read_mass(Frame *frame, Word label, double *mass, Intake *intake, Error *error) {
    const Word *given = column(frame, PROPERTY_MASS);
    if (given)
        return word_to_mass(*given, mass, error);
    if (frame->weighs_elements)
        return weighing_mass(&frame->weighing, label, mass, intake, error);
    return true;
}

static bool read_velocity(const Frame *frame, Particle *particle, Error *error) {
    const Word *velocity = column(frame, PROPERTY_VELOCITY), *momentum = column(frame, PROPERTY_MOMENTUM);
    if (!momentum)
        return velocity ? words_to_vector(velocity, "the velocity", &particle->velocity, error) : true;
    if (particle->mass == 0)
        return fail_at(error, momentum->place, "a momentum needs a mass above 0; give velocities in its place");
    if (!words_to_vector(momentum, "the momentum", &particle->velocity, error))
        return false;
    particle->velocity = vec3_scale(frame->momentum_factor / particle->mass, particle->velocity);
    return true;
}

static bool strip_closing_quote(char *text) {
    size_t length = strlen(text);
    bool is_escaped = length >= 2 && text[length - 2] == '\\';
    if (!length || text[length - 1] != '"' || is_escaped)
        return false;
    text[length - 1] = '\0';
    return true;
}

// A quoted string may hold blanks, which are put back between its words.
static void merge_quoted_words(Words *words) {
    size_t kept = 0;
    char *open_end = NULL; // of the last word, while the quote is open
    for (size_t i = 0; i < words->count; i++) {
        Word word = words->items[i];
        bool quoted = open_end || *word.text == '"';
        if (open_end) {
            *open_end = ' ';
        } else {
            word.text += quoted;
            words->items[kept++] = word;
        }
        if (quoted) {
            bool closed = strip_closing_quote(word.text);
            open_end = closed ? NULL : word.text + strlen(word.text);
        }
    }
    words->count = kept;
}

static void drop_remark(Words *words, size_t least_count) {
    for (size_t i = least_count; i < words->count; i++)
        if (*words->items[i].text == '#')
            words->count = i;
}

// The first row of plain XYZ sets the width for the others.
static bool check_width(Frame *frame, Intake *intake, Error *error) {
    enum { PLAIN_WIDTH = 4 }; // symbol x y z
    size_t *width = &frame->columns.width;
    merge_quoted_words(&frame->words);
    drop_remark(&frame->words, *width ? *width : PLAIN_WIDTH);
    size_t found = frame->words.count;
    if (!*width && found > PLAIN_WIDTH)
        intake_note(intake, "left unused: the columns after z; to use them, list them in Properties");
    if (!*width)
        *width = found > PLAIN_WIDTH ? found : PLAIN_WIDTH;
    if (found != *width)
        return fail_at(error, frame->words.items[found > *width ? *width : found - 1].place,
                       "the row has %zu columns where %zu are expected; check it, and the count on line %ld",
                       found, *width, frame->count_line);
    return true;
}

static bool read_atom(Frame *frame, int64_t ordinal, Intake *intake, Error *error) {
    const Word *id = column(frame, PROPERTY_ID), *move_mask = column(frame, PROPERTY_MOVES),
               *name = column(frame, PROPERTY_NAME);
    Particle particle = {.id = ordinal, .type = 1, .mass = 1};
    bool moves = true;
    Word label;
    if (!words_to_vector(column(frame, PROPERTY_POSITION), "the position", &particle.position, error))
        return false;
    if (!read_label(frame, &label, error))
        return false;
    if (!read_type(frame, label, &particle.type, intake, error))
        return false;
    if (!read_mass(frame, label, &particle.mass, intake, error))
        return false;
    if (!read_velocity(frame, &particle, error))
        return false;
    if (id && !word_to_id(*id, &particle.id, error))
        return false;
    const Word *charge = column(frame, PROPERTY_CHARGE), *molecule = column(frame, PROPERTY_MOLECULE);
    if ((charge && !word_to_real(*charge, "the charge", &particle.charge, error)) ||
        (molecule && !word_to_molecule(*molecule, &particle.molecule, error)))
        return false;
    const Word *radius = column(frame, PROPERTY_RADIUS);
    if (radius && !word_to_real(*radius, "the radius", &particle.radius, error))
        return false;
    if (move_mask && !word_to_flag(*move_mask, "move_mask", &moves, error))
        return false;
    if (!intake_offer(intake, particle, !moves, lines_place(frame->lines), error))
        return false;
    if (name && !text_equal(name->text, NO_NAME))
        intake_name(intake, particle.id, name->text);
    return true;
}

static bool read_frame(Frame *frame, Intake *intake, Error *error) {
    if (!intake_expect(intake, frame->count, lines_place(frame->lines), error))
        return false;
    char *comment = lines_next(frame->lines, error);
    if (!comment)
        return next_row(frame, 0, error);
    remark_read_units(comment, lines_place(frame->lines), &frame->stated, intake);
    if (!xyz_comment_read(comment, lines_place(frame->lines), &frame->columns, intake, error) ||
        !choose_units(frame, intake, error))
        return false;
    for (int64_t row = 0; row < frame->count; row++) {
        if (!next_row(frame, row, error))
            return false;
        if (!check_width(frame, intake, error))
            return false;
        if (!read_atom(frame, row + 1, intake, error))
            return false;
    }
    species_finish(&frame->species, intake);
    return weighing_check(&frame->weighing, error) && stated_convert(&frame->stated, intake, error);
}

static bool xyz_read(const ParticleFile *file, Lines *lines, Intake *intake, Error *error) {
    Frame frame = {.lines = lines};
    int64_t index;
    bool ok = find_frame(&frame, file, &index, error) && read_frame(&frame, intake, error);
    // Looking ahead also catches a count that is too low.
    bool has_more = ok && next_frame(&frame, error);
    if (has_more && file->frame == FRAME_DEFAULT)
        intake_note(intake, "read the first of several frames; `frame: -1` chooses the last");
    species_destroy(&frame.species);
    free(frame.words.items);
    return ok && intake_ids_differ(intake, file->path, error);
}

// Where XYZ has its first atom, a table under a title such as "2024" has cells without blanks.
static bool is_row_of_table(const Words *words) {
    return words->count < 3 && strpbrk(words->items[0].text, ",;");
}

// Of the line that was last read. Reads on into `words`.
static bool is_title_of_table(Lines *lines, Words *words) {
    const long first_atom_line = lines_place(lines).line + 2; // below the comment
    while (lines_place(lines).line < first_atom_line)
        if (!words_next(words, lines, COMMENTS_ANYWHERE, &(Error){0}))
            return false;
    return lines_place(lines).line == first_atom_line && is_row_of_table(words);
}

static bool starts_with_count(Lines *lines) {
    Words words = {0};
    bool found = words_next(&words, lines, COMMENTS_ANYWHERE, &(Error){0});
    bool is_count = found && words.count == 1 && spells_integer(words.items[0].text);
    bool is_xyz = is_count && !is_title_of_table(lines, &words);
    free(words.items);
    return is_xyz;
}

const FileFormat xyz_format = {
    .name = "xyz",
    .help = "XYZ, plain or extended",
    .recognises_text = starts_with_count,
    .read_text = xyz_read,
};

const FileFormat extxyz_format = {.name = "extxyz", .help = "The same as xyz", .read_text = xyz_read};
