#include "forces/many_body/three_body.h"

enum { NAMES = 3, MOST_PARAMETERS = 14 };

// Starts zeroed.
typedef struct {
    const EntryLayout *layout;
    PotentialFile text;
    Offers offers;
    long *lines; // of each entry that is used, or zero
} Reading;

// Adds it if it is new.
static int offer_of(Offers *offers, const char *name) {
    size_t n = 0;
    while (n < offers->count && !text_equal(offers->items[n].name, name))
        n++;
    if (n == offers->count)
        LIST_PUSH(*offers, (Offer){.name = name, .daltons = NAN});
    return (int)n;
}

static size_t entry_length(const Reading *reading) {
    return NAMES + (size_t)reading->layout->count;
}

static bool survey(Reading *reading, Error *error) {
    const PotentialFile *text = &reading->text;
    const EntryLayout *layout = reading->layout;
    char what[48];
    c_snprintf(what, sizeof what, "a %s entry", layout->name);
    if (!text->tokens.count)
        return fail_at(error, (Place){.file = text->path}, "has no entries");
    for (size_t first = 0; first < text->tokens.count; first += entry_length(reading)) {
        for (size_t t = first; t < first + NAMES; t++) {
            if (t == text->tokens.count)
                return fail_at(error, potential_file_place(text, t),
                               "the file ends within the elements of an entry; it may be cut short");
            if (!text->tokens.items[t].word)
                return fail_at(error, potential_file_place(text, t),
                               "a number stands where an element should; %s has three elements and then %d "
                               "numbers, so this file may be of another kind",
                               what, layout->count);
            if (offer_of(&reading->offers, text->tokens.items[t].word) >= LIMIT_TYPES)
                return fail_at(error, potential_file_place(text, t),
                               "the file has more elements than the limit of %d", LIMIT_TYPES);
        }
        if (!potential_file_has_numbers(text, first + NAMES, (size_t)layout->count, what, error))
            return false;
    }
    return true;
}

// NO_ELEMENT if it is not used.
static int element_named(Reading *reading, const ElementMap *map, const char *name) {
    const int offer = offer_of(&reading->offers, name);
    for (int element = 0; element < map->count; element++)
        if (map->in_file[element] == offer)
            return element;
    return NO_ELEMENT;
}

static bool take_entry(ThreeBody *three, Reading *reading, size_t first, Error *error) {
    const PotentialFile *text = &reading->text;
    const EntryLayout *layout = reading->layout;
    const Token *tokens = &text->tokens.items[first];
    const Place place = potential_file_place(text, first);
    int elements[NAMES];
    for (int n = 0; n < NAMES; n++) {
        elements[n] = element_named(reading, &three->many.map, tokens[n].word);
        if (elements[n] == NO_ELEMENT)
            return true;
    }
    const size_t entry = three_body_entry(three, elements[0], elements[1], elements[2]);
    if (reading->lines[entry])
        return fail_at(error, place, "the entry for %.20s %.20s %.20s is also on line %ld", tokens[0].word,
                       tokens[1].word, tokens[2].word, reading->lines[entry]);
    reading->lines[entry] = place.line;
    const double units[] = {[PURE_NUMBER] = 1,
                            [AN_ENERGY] = text->energy,
                            [A_LENGTH] = text->length,
                            [PER_LENGTH] = 1 / text->length};
    double values[MOST_PARAMETERS];
    for (int p = 0; p < layout->count; p++) {
        const double number = tokens[NAMES + p].number, most = 1e150;
        if ((number < 0 && !layout->parameters[p].may_be_negative) || fabs(number) > most)
            return fail_at(error, potential_file_place(text, first + NAMES + (size_t)p), "%s cannot be %g",
                           layout->parameters[p].name, number);
        *three_body_parameter(three, p, entry) = values[p] = number * units[layout->parameters[p].dimension];
    }
    const char *fault = layout->fault_of(values, elements[1] == elements[2]);
    if (fault)
        return fail_at(error, place, "in this entry, %s", fault);
    return true;
}

static bool check_complete(const ThreeBody *three, const Reading *reading, Error *error) {
    const ElementMap *map = &three->many.map;
    const size_t count = (size_t)map->count;
    for (size_t entry = 0; entry < three->entry_count; entry++) {
        const int i = map->in_file[entry / count / count], j = map->in_file[entry / count % count],
                  k = map->in_file[entry % count];
        if (reading->lines[entry] || i == NO_ELEMENT || j == NO_ELEMENT || k == NO_ELEMENT)
            continue;
        const Offer *offers = reading->offers.items;
        return fail_at(
            error, (Place){.file = reading->text.path},
            "has no entry for %.20s %.20s %.20s; it may be cut short, or not meant for these elements together",
            offers[i].name, offers[j].name, offers[k].name);
    }
    return true;
}

void three_body_note_unequal(const ThreeBody *three, const ForceContext *context, double a, double b) {
    const double rounding = 1e-12, printing = 1e-3, gap = fabs(a - b), size = greater(fabs(a), fabs(b));
    if (gap <= rounding * size)
        return;
    const bool is_slight = gap <= printing * size;
    text_add_line_once(
        is_slight ? context->notes : context->warnings,
        "entries of %s that describe the same bond or angle differ%s; their energies are averaged, where "
        "LAMMPS takes one or the other by the order of the atoms",
        three->many.file->text, is_slight ? " in their last digits" : "");
}

static void compare_pairs(const ThreeBody *three, const EntryLayout *layout, const ForceContext *context) {
    for (int p = 0; p < layout->count; p++)
        for (int i = 0; i < three->many.map.count && layout->parameters[p].is_mutual; i++)
            for (int j = 0; j < i; j++)
                three_body_note_unequal(three, context,
                                        *three_body_parameter(three, p, three_body_entry(three, i, j, j)),
                                        *three_body_parameter(three, p, three_body_entry(three, j, i, i)));
}

static bool load(ThreeBody *three, Reading *reading, const ForceContext *context, Error *error) {
    ManyBody *many = &three->many;
    if (!potential_file_read(&reading->text, many->file, error) || !survey(reading, error))
        return false;
    if (!potential_file_choose_units(&reading->text, NULL, context, error))
        return false;
    if (!element_map_choose(&many->map, many->elements, &reading->offers, many->file, context, error))
        return false;
    three->entry_count = three_body_entry(three, many->map.count, 0, 0);
    three->parameters = NEW(double, three->entry_count *(size_t)reading->layout->with_derived);
    reading->lines = NEW(long, three->entry_count);
    for (size_t first = 0; first < reading->text.tokens.count; first += entry_length(reading))
        if (!take_entry(three, reading, first, error))
            return false;
    contents_add(&many->contents, three->parameters, three->entry_count * (size_t)reading->layout->count);
    if (!check_complete(three, reading, error))
        return false;
    compare_pairs(three, reading->layout, context);
    return true;
}

bool three_body_load(ThreeBody *three, const EntryLayout *layout, const ForceContext *context, Error *error) {
    Reading reading = {.layout = layout};
    bool ok = load(three, &reading, context, error);
    potential_file_destroy(&reading.text);
    free(reading.offers.items);
    free(reading.lines);
    return ok;
}

void three_body_destroy(void *self) {
    ThreeBody *three = self;
    free(three->parameters);
    many_body_destroy(&three->many);
}
