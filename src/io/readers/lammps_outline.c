#include "io/readers/lammps_outline.h"

#include "core/ascii.h"
#include "core/limits.h"
#include "io/readers/unit_remarks.h"

#include <inttypes.h>
#include <string.h>

const char *const section_names[SECTION_KINDS] = {
    [SECTION_ATOMS] = "Atoms",
    [SECTION_VELOCITIES] = "Velocities",
    [SECTION_MASSES] = "Masses",
    [SECTION_BONDS] = "Bonds",
    [SECTION_LABELS] = "Atom Type Labels",
    [SECTION_ANGLES] = "Angles",
    [SECTION_DIHEDRALS] = "Dihedrals",
    [SECTION_IMPROPERS] = "Impropers",
    [SECTION_PAIR_COEFFS] = "Pair Coeffs",
    [SECTION_BOND_COEFFS] = "Bond Coeffs",
    [SECTION_ANGLE_COEFFS] = "Angle Coeffs",
    [SECTION_DIHEDRAL_COEFFS] = "Dihedral Coeffs",
    [SECTION_IMPROPER_COEFFS] = "Improper Coeffs",
    [SECTION_PAIR_IJ_COEFFS] = "PairIJ Coeffs",
};

// The sections that are not used are listed by name.
typedef struct {
    Outline *outline;
    Lines *lines;
    Words words;
    bool has_bounds[3];
    Matrix edges;
    Place edges_place; // of the last line that gave any part of them
    Text unused;
    SectionKind used_kinds; // those below this
} Survey;

static bool starts_as_number(const char *text) {
    return *text && strchr("0123456789+-.", *text);
}

static bool is_heading(const Words *words) {
    double number;
    for (size_t i = 1; i < words->count; i++)
        if (spells_real(words->items[i].text, &number))
            return false;
    return ascii_is_letter(*words->items[0].text);
}

// SECTION_KINDS for one that is not used.
static SectionKind section_named(const Survey *survey) {
    const Words *words = &survey->words;
    for (SectionKind kind = 0; kind < survey->used_kinds; kind++)
        if (words_match(words, 0, section_names[kind]))
            return kind;
    return SECTION_KINDS;
}

static bool read_bounds(Survey *survey, int axis, Error *error) {
    const Word *words = survey->words.items;
    double low, high;
    if (!word_to_real(words[0], words[2].text, &low, error) ||
        !word_to_real(words[1], words[3].text, &high, error))
        return false;
    if (high <= low || !isfinite(high - low))
        return fail_at(error, words[1].place, "%s must be above %s, by a finite length", words[3].text,
                       words[2].text);
    survey->outline->box.origin.at[axis] = low;
    survey->edges.at[axis][axis] = high - low;
    survey->edges_place = words->place;
    survey->has_bounds[axis] = true;
    return true;
}

static bool read_tilts(Survey *survey, Error *error) {
    Vec3 tilts;
    if (!words_to_vector(survey->words.items, "the tilt", &tilts, error))
        return false;
    survey->edges.at[1][0] = tilts.x;
    survey->edges.at[2][0] = tilts.y;
    survey->edges.at[2][1] = tilts.z;
    survey->edges_place = survey->words.items->place;
    return true;
}

static bool read_edge(Survey *survey, int axis, Error *error) {
    survey->has_bounds[axis] = true;
    survey->edges_place = survey->words.items->place;
    return words_to_vector(survey->words.items, "the edge", &survey->edges.rows[axis], error);
}

static bool read_count(Survey *survey, const Intake *intake, Error *error) {
    const Words *words = &survey->words;
    Outline *outline = survey->outline;
    Word first = words->items[0];
    int64_t count;
    if (words->count < 2 || !ascii_is_letter(*words->items[1].text))
        return fail_at(
            error, first.place,
            "this is not a header line such as '100 atoms' or '0 10 xlo xhi', and no section heading "
            "stands above it");
    if (words_match(words, 1, "atom types"))
        return word_to_integer(first, "the count of atom types", 1, LIMIT_TYPES, &outline->atom_types, error);
    if (!word_to_integer(first, "the count", 0, INT64_MAX, &count, error))
        return false;
    if (words_match(words, 1, "atoms")) {
        outline->atoms = count;
        return intake_expect(intake, count, first.place, error);
    }
    static const char *const counts[SECTION_KINDS] = {[SECTION_ANGLES] = "angles",
                                                      [SECTION_DIHEDRALS] = "dihedrals",
                                                      [SECTION_IMPROPERS] = "impropers",
                                                      [SECTION_BOND_COEFFS] = "bond types",
                                                      [SECTION_ANGLE_COEFFS] = "angle types",
                                                      [SECTION_DIHEDRAL_COEFFS] = "dihedral types",
                                                      [SECTION_IMPROPER_COEFFS] = "improper types"};
    for (SectionKind kind = 0; kind < SECTION_KINDS; kind++)
        if (counts[kind] && words_match(words, 1, counts[kind]))
            outline->counted[kind] = count;
    if (words_match(words, 1, "bonds"))
        outline->bonds = count;
    else if (words_match(words, 1, "bond types"))
        outline->bond_types = count;
    else if (count && word_among(words->items[1].text, "ellipsoids lines triangles bodies"))
        return fail_at(error, first.place,
                       "the file has %s, which have size and spin; only point particles are "
                       "supported",
                       words->items[1].text);
    return true;
}

static bool read_header_line(Survey *survey, const Intake *intake, Error *error) {
    static const char *const bounds[] = {"xlo xhi", "ylo yhi", "zlo zhi"};
    const Words *words = &survey->words;
    static const char *const edges[] = {"avec", "bvec", "cvec"};
    for (int axis = 0; axis < 3; axis++) {
        if (words_match(words, 2, bounds[axis]))
            return read_bounds(survey, axis, error);
        if (words_match(words, 3, edges[axis]))
            return read_edge(survey, axis, error);
    }
    if (words_match(words, 3, "xy xz yz"))
        return read_tilts(survey, error);
    if (words_match(words, 3, "abc origin"))
        return words_to_vector(words->items, "the origin", &survey->outline->box.origin, error);
    return read_count(survey, intake, error);
}

// The title runs on to the first header line.
static void read_title(Survey *survey, Intake *intake, Error *error) {
    Lines *lines = survey->lines;
    for (char *text; (text = lines_next(lines, error));) {
        text += strspn(text, BLANKS);
        if (lines_place(lines).line > 1 && starts_as_number(text))
            break;
        remark_read_units(text, lines_place(lines), &survey->outline->units, intake);
    }
    lines_return_to(lines, lines->start);
}

// Stops on the first heading. Text above the first header line is more of the title.
static bool read_header(Survey *survey, const Intake *intake, Error *error) {
    lines_next(survey->lines, error);
    bool begun = false;
    while (words_next(&survey->words, survey->lines, COMMENTS_ANYWHERE, error)) {
        const Words *words = &survey->words;
        bool is_text = !starts_as_number(words->items[0].text);
        if (is_heading(words) && (begun || section_named(survey) != SECTION_KINDS))
            return true;
        if (is_text && !begun)
            continue;
        if (!read_header_line(survey, intake, error))
            return false;
        begun = true;
    }
    return fail_at(error, lines_place(survey->lines),
                   "the file ends with no Atoms section; it may be cut short");
}

static bool check_header(const Survey *survey, Intake *intake, Error *error) {
    const Outline *outline = survey->outline;
    if (!outline->atoms || !outline->atom_types)
        return fail_at(error, lines_place(survey->lines),
                       "the header above has no line 'N %s'; add one below line 1, which is always a title",
                       outline->atoms ? "atom types" : "atoms");
    for (int axis = 0; axis < 3; axis++)
        if (!survey->has_bounds[axis])
            intake_note(intake, "the header has no bounds along %c, so they are -0.5 and 0.5", "xyz"[axis]);
    const char *fault = box_take_edges(&survey->outline->box, survey->edges);
    if (fault)
        return fail_at(error, survey->edges_place, "the edges of the box %s", fault);
    return true;
}

static void list_as_unused(Survey *survey) {
    Text name = {0};
    for (size_t i = 0; i < survey->words.count; i++)
        text_append(&name, "%s%s", i ? " " : "", survey->words.items[i].text);
    unused_add(&survey->unused, text_view(&name));
    free(name.characters);
}

static void copy_first_word(char *word, size_t size, const char *text) {
    while (ascii_is_space(*text))
        text++;
    int length = 0;
    while (ascii_is_letter(text[length]))
        length++;
    c_snprintf(word, size, "%.*s", length, text);
}

// Such as the cross terms of class 2.
static bool has_terms(const Words *heading) {
    return words_match(heading, 1, "Coeffs") || words_match(heading, 0, "CMAP");
}

static bool begin_section(Survey *survey, Section *other, Section **section, Error *error) {
    const Words *words = &survey->words;
    SectionKind kind = section_named(survey);
    *section = kind == SECTION_KINDS ? other : &survey->outline->sections[kind];
    if (kind == SECTION_KINDS && survey->used_kinds == SECTION_KINDS && has_terms(words))
        return fail_at(error, words->items[0].place,
                       "%.60s%s is not supported, and cannot be left out of a force field",
                       words->items[0].text, words->count > 1 ? " Coeffs" : "");
    if (kind == SECTION_KINDS)
        list_as_unused(survey);
    else if ((*section)->heading.line)
        return fail_at(error, words->items[0].place, "%s also stands on line %ld; join the two sections",
                       section_names[kind], (*section)->heading.line);
    **section = (Section){.heading = words->items[0].place, .start = survey->lines->next};
    if (words->comment) {
        const char *style = words->comment + strspn(words->comment, BLANKS);
        c_snprintf((*section)->hint, sizeof(*section)->hint, "%.*s", (int)strcspn(style, BLANKS), style);
    }
    if (kind == SECTION_ATOMS && words->comment)
        copy_first_word(survey->outline->style_hint, sizeof survey->outline->style_hint, words->comment);
    return true;
}

// LAMMPS skips one line below a heading, where people name the columns.
static bool names_columns(const Survey *survey, const Section *section) {
    bool follows_heading = lines_place(survey->lines).line == section->heading.line + 1;
    return follows_heading && section_named(survey) == SECTION_KINDS;
}

static bool find_sections(Survey *survey, Error *error) {
    Section other, *section;
    if (!begin_section(survey, &other, &section, error))
        return false;
    while (words_next(&survey->words, survey->lines, COMMENTS_ANYWHERE, error)) {
        if (!is_heading(&survey->words))
            section->rows++;
        else if (names_columns(survey, section))
            section->start = survey->lines->next;
        else if (!begin_section(survey, &other, &section, error))
            return false;
    }
    survey->outline->end = lines_place(survey->lines);
    return error->status == STATUS_OK;
}

static bool check_lengths(const Outline *outline, bool allow_surplus, Error *error) {
    int64_t expected[SECTION_KINDS];
    memcpy(expected, outline->counted, sizeof expected);
    expected[SECTION_ATOMS] = expected[SECTION_VELOCITIES] = outline->atoms;
    expected[SECTION_MASSES] = expected[SECTION_LABELS] = expected[SECTION_PAIR_COEFFS] = outline->atom_types;
    expected[SECTION_BONDS] = outline->bonds;
    expected[SECTION_PAIR_IJ_COEFFS] = outline->atom_types * (outline->atom_types + 1) / 2;
    for (SectionKind kind = 0; kind < SECTION_KINDS; kind++) {
        Section section = outline->sections[kind];
        const bool lists_terms = kind >= SECTION_ANGLES && kind <= SECTION_IMPROPERS;
        bool required =
            kind == SECTION_ATOMS || kind == SECTION_BONDS || (lists_terms && outline->is_force_field);
        bool enough = allow_surplus ? section.rows >= expected[kind] : section.rows == expected[kind];
        if (enough || !(section.heading.line || required))
            continue;
        return fail_at(error, section.heading.line ? section.heading : outline->end,
                       "%s has %" PRId64 " rows, but the header counts %" PRId64 "; %s", section_names[kind],
                       section.rows, expected[kind],
                       section.rows < expected[kind] ? "the file may be cut short" : "correct one of them");
    }
    return true;
}

static bool survey_file(Survey *survey, Intake *intake, Error *error) {
    read_title(survey, intake, error);
    if (!read_header(survey, intake, error))
        return false;
    if (!check_header(survey, intake, error))
        return false;
    if (!find_sections(survey, error))
        return false;
    return check_lengths(survey->outline, true, error);
}

bool lammps_outline_read(Outline *outline, Lines *lines, Intake *intake, Error *error) {
    // LAMMPS's own, where the header gives no bounds.
    Box box = {.origin = vec3(-0.5, -0.5, -0.5), .periodic = {true, true, true}};
    *outline = (Outline){.box = box, .is_force_field = intake->file->conventions != NULL};
    Survey survey = {.outline = outline,
                     .lines = lines,
                     .edges = matrix_identity(1),
                     .used_kinds = outline->is_force_field ? SECTION_KINDS : SECTION_ANGLES};
    bool ok = survey_file(&survey, intake, error);
    intake_note_unused(intake, &survey.unused);
    free(survey.words.items);
    return ok;
}

bool lammps_outline_check_surplus(const Outline *outline, Error *error) {
    return check_lengths(outline, false, error);
}

bool section_read(const Section *section, Lines *lines, RowReader *read, void *context, Error *error) {
    lines_return_to(lines, section->start);
    Words row = {0};
    bool ok = true;
    for (int64_t i = 0; ok && i < section->rows; i++) {
        if (words_next(&row, lines, COMMENTS_ANYWHERE, error))
            ok = read(context, &row, error);
        else
            ok = fail_at(error, lines_place(lines), "the file became shorter while it was being read");
    }
    free(row.items);
    return ok;
}
