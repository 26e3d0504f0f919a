#include "io/readers/xyz_comment.h"

#include "core/limits.h"

#include <string.h>

typedef enum { KEY_PROPERTIES, KEY_LATTICE, KEY_ORIGIN, KEY_PBC, KEY_KINDS } Key;
static const char *const key_names[KEY_KINDS] = {"Properties", "Lattice", "Origin", "pbc"};

// Returns the end of the key or value that starts at `at`. Quotes and brackets hold it together.
static char *token_end(char *at, const char *terminators) {
    int depth = 0;
    char quote = 0;
    if (*at == '\'')
        quote = *at++;
    for (; *at; at++) {
        bool is_enclosed = quote || depth;
        if (!is_enclosed && strchr(terminators, *at))
            break;
        if (*at == '\\' && at[1])
            at++;
        else if (quote)
            quote = *at == quote ? 0 : quote;
        else if (*at == '"')
            quote = '"';
        else if (*at == '[' || *at == '{')
            depth++;
        else if (depth && (*at == ']' || *at == '}'))
            depth--;
    }
    return at;
}

static Key key_named(const char *start, const char *end) {
    if (end - start >= 2 && *start == '"') {
        start++;
        end--;
    }
    size_t length = (size_t)(end - start);
    for (Key key = 0; key < KEY_KINDS; key++)
        if (length == strlen(key_names[key]) && starts_with_caseless(start, key_names[key]))
            return key;
    return KEY_KINDS;
}

// Cuts out the values of the known keys, with blanks in place of their quotes, brackets and separators.
static bool find_values(char *comment, Place place, Word values[KEY_KINDS], Error *error) {
    for (char *at = comment + strspn(comment, BLANKS); *at; at += strspn(at, BLANKS)) {
        char *key_end = token_end(at, BLANKS "=");
        Key key = key_named(at, key_end);
        at = key_end + strspn(key_end, BLANKS);
        if (*at != '=')
            continue;
        char *value = at + 1 + strspn(at + 1, BLANKS);
        at = token_end(value, BLANKS);
        if (*at)
            *at++ = '\0';
        if (key == KEY_KINDS)
            continue;
        place.column = value - comment + 1;
        if (values[key].text)
            return fail_at(error, place, "%s is given twice; remove one", key_names[key]);
        blank_out(value, "\"'[]{},:");
        values[key] = (Word){.text = value, .place = place};
    }
    return true;
}

static bool seems_to_have_key(const char *comment, const char *name) {
    const char *found = strstr(comment, name);
    if (!found || found == comment)
        return false;
    return strchr(BLANKS, found[-1]) && found[strlen(name)] == '=';
}

// An unclosed quote or bracket would hide the keys after it.
static bool check_none_hidden(const char *comment, Place place, const Word values[KEY_KINDS], Error *error) {
    for (Key key = KEY_PROPERTIES; key <= KEY_LATTICE; key++)
        if (!values[key].text && seems_to_have_key(comment, key_names[key]))
            return fail_at(error, place, "%s stands within quotes or brackets; close them before it",
                           key_names[key]);
    return true;
}

static Property property_named(const char *name, int64_t width) {
    static const struct {
        const char *names;
        int width;
    } properties[PROPERTY_KINDS] = {
        [PROPERTY_SPECIES] = {"species element symbols", 1},
        [PROPERTY_POSITION] = {"pos position positions", 3},
        [PROPERTY_VELOCITY] = {"velo vel velocity velocities", 3},
        [PROPERTY_MOMENTUM] = {"momenta momentum", 3},
        [PROPERTY_MASS] = {"mass masses", 1},
        [PROPERTY_ID] = {"id ids", 1},
        [PROPERTY_TYPE] = {"type types", 1},
        [PROPERTY_ATOMIC_NUMBER] = {"z numbers", 1},
        [PROPERTY_MOVES] = {"move_mask", 1},
        [PROPERTY_NAME] = {"name names", 1},
        [PROPERTY_TYPE_NAME] = {"type_name", 1},
        [PROPERTY_RADIUS] = {"radius radii", 1},
        [PROPERTY_CHARGE] = {"charge charges initial_charges q", 1},
        [PROPERTY_MOLECULE] = {"molecule mol mol-id molid", 1},
    };
    for (Property property = 0; property < PROPERTY_KINDS; property++)
        if (width == properties[property].width && word_among(name, properties[property].names))
            return property;
    return PROPERTY_KINDS;
}

// Some are read only for a run that has a use for them.
static bool is_wanted(Property property, const Particles *particles) {
    if (property == PROPERTY_RADIUS)
        return particles->radius;
    return property < PROPERTY_CHARGE || (property < PROPERTY_KINDS && particles->charge);
}

static bool read_properties(const Words *words, Place place, const Particles *particles, XyzColumns *columns,
                            Text *unused, Error *error) {
    enum { WORDS_IN_AN_ENTRY = 3 };
    if (words->count % WORDS_IN_AN_ENTRY)
        return fail_at(error, place, "Properties must list name:type:count, as in species:S:1:pos:R:3");
    for (const Word *entry = words->items; entry < words->items + words->count; entry += WORDS_IN_AN_ENTRY) {
        int64_t width;
        if (!word_among(entry[1].text, "s r i l"))
            return fail_at(error, entry[1].place, "a property's type is '%.60s'; use S, R, I or L",
                           entry[1].text);
        if (!word_to_integer(entry[2], "a property's count", 1, LIMIT_LINE_BYTES, &width, error))
            return false;
        Property property = property_named(entry->text, width);
        if (!is_wanted(property, particles)) {
            unused_add(unused, entry->text);
        } else if (columns->has[property]) {
            return fail_at(error, entry->place, "'%s' repeats an earlier property; remove one", entry->text);
        } else {
            columns->has[property] = true;
            columns->first[property] = columns->width;
        }
        columns->width += (size_t)width;
    }
    if (columns->has[PROPERTY_VELOCITY] && columns->has[PROPERTY_MOMENTUM]) {
        columns->has[PROPERTY_MOMENTUM] = false;
        unused_add(unused, "momenta (there are velocities too)");
    }
    if (!columns->has[PROPERTY_POSITION])
        return fail_at(error, place, "Properties has no positions; add pos:R:3");
    return true;
}

static bool read_periodicity(const Words *words, Place place, bool periodic[3], Error *error) {
    if (words->count != 1 && words->count != 3)
        return fail_at(error, place, "pbc must have three flags in quotes, as in pbc=\"T T F\"");
    for (size_t k = 0; k < 3; k++)
        if (!word_to_flag(words->items[k % words->count], "pbc", &periodic[k], error))
            return false;
    return true;
}

static bool read_vectors(const Words *words, Place place, Key key, Vec3 *vectors, size_t count, Error *error) {
    if (words->count != 3 * count)
        return fail_at(error, place, "%s has %zu numbers; it needs %zu, in quotes", key_names[key],
                       words->count, 3 * count);
    for (size_t i = 0; i < count; i++)
        if (!words_to_vector(&words->items[3 * i], key_names[key], &vectors[i], error))
            return false;
    return true;
}

static bool set_box(Box box, Matrix edges, Place place, Intake *intake, Error *error) {
    const char *fault = box_take_edges(&box, edges);
    if (fault)
        return fail_at(error, place, "the edges of the Lattice %s", fault);
    intake->particles->box = box;
    intake->extras->periodicity_stated = true;
    return true;
}

static const Words *split(Words *words, Word value) {
    words_split(words, value.text, value.place);
    return words;
}

static bool read_box(const Word values[KEY_KINDS], Words *words, Intake *intake, Error *error) {
    Word lattice = values[KEY_LATTICE], origin = values[KEY_ORIGIN], pbc = values[KEY_PBC];
    Box box = {.periodic = {true, true, true}};
    Matrix edges;
    if (pbc.text && !read_periodicity(split(words, pbc), pbc.place, box.periodic, error))
        return false;
    if (origin.text && !read_vectors(split(words, origin), origin.place, KEY_ORIGIN, &box.origin, 1, error))
        return false;
    if (!read_vectors(split(words, lattice), lattice.place, KEY_LATTICE, edges.rows, 3, error))
        return false;
    return set_box(box, edges, lattice.place, intake, error);
}

// NIST's configurations give a serial number, three lengths and three tilts.
static bool gives_tilted_box(const Words *words, Matrix *edges) {
    enum { FIRST_LENGTH = 1, FIRST_TILT = 4, NUMBERS = 7 };
    if (words->count != NUMBERS || !spells_integer(words->items[0].text))
        return false;
    double numbers[NUMBERS];
    for (size_t i = 0; i < NUMBERS; i++)
        if (!spells_real(words->items[i].text, &numbers[i]))
            return false;
    const double *lengths = &numbers[FIRST_LENGTH], *tilts = &numbers[FIRST_TILT];
    *edges = (Matrix){.at = {{lengths[0], 0, 0}, {tilts[0], lengths[1], 0}, {tilts[1], tilts[2], lengths[2]}}};
    bool has_volume = lengths[0] > 0 && lengths[1] > 0 && lengths[2] > 0;
    return has_volume && (tilts[0] || tilts[1] || tilts[2]);
}

static bool read_free_text(const Words *words, Place place, Intake *intake, Error *error) {
    Matrix edges;
    if (gives_tilted_box(words, &edges)) {
        intake_note(
            intake,
            "line %ld is taken for a periodic box, as NIST writes one: its sides, and the tilts xy, xz and yz",
            place.line);
        return set_box((Box){.periodic = {true, true, true}}, edges, place, intake, error);
    }
    intake_note(intake, "line %ld has no Lattice, so the file gives no box", place.line);
    return true;
}

static bool read_columns(Word properties, Words *words, XyzColumns *columns, Intake *intake, Error *error) {
    *columns = (XyzColumns){0};
    if (!properties.text) {
        columns->has[PROPERTY_SPECIES] = columns->has[PROPERTY_POSITION] = true;
        columns->first[PROPERTY_POSITION] = 1;
        return true;
    }
    Text unused = {0};
    bool ok =
        read_properties(split(words, properties), properties.place, intake->particles, columns, &unused, error);
    intake_note_unused(intake, &unused);
    return ok;
}

// `whole` is a copy of the comment, which is cut up for its values.
static bool read_comment(char *comment, Word whole, Words *words, XyzColumns *columns, Intake *intake,
                         Error *error) {
    Word values[KEY_KINDS] = {0};
    if (!find_values(comment, whole.place, values, error))
        return false;
    if (!check_none_hidden(whole.text, whole.place, values, error))
        return false;
    bool ok = values[KEY_LATTICE].text ? read_box(values, words, intake, error)
                                       : read_free_text(split(words, whole), whole.place, intake, error);
    return ok && read_columns(values[KEY_PROPERTIES], words, columns, intake, error);
}

bool xyz_comment_read(char *comment, Place place, XyzColumns *columns, Intake *intake, Error *error) {
    Word whole = {.text = text_copy(comment), .place = place};
    Words words = {0};
    bool ok = read_comment(comment, whole, &words, columns, intake, error);
    free(words.items);
    free(whole.text);
    return ok;
}
