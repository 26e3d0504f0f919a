#include "forces/many_body/element_map.h"

#include "core/ascii.h"
#include "core/elements.h"
#include "particles/names.h"

#include <string.h>

// Tables of atomic weights differ by far less than this part, and neighbouring elements mostly by more.
static const double SAME_MASS = 0.02;

// Tersoff's files have names such as Si(C) for several fits to one element.
static const ChemicalElement *chemical_of(const char *name) {
    char symbol[8];
    c_snprintf(symbol, sizeof symbol, "%.*s", (int)strcspn(name, "("), name);
    return element_labelled(symbol);
}

// An exact spelling comes first.
static int find_offer(const Offers *offers, const char *name) {
    int found = NO_ELEMENT;
    for (size_t n = 0; n < offers->count; n++) {
        if (text_equal(offers->items[n].name, name))
            return (int)n;
        if (ascii_compare_caseless(offers->items[n].name, name) == 0)
            found = (int)n;
    }
    return found;
}

typedef struct {
    Value *elements;
    const Offers *offers;
    const Value *file;
    TypeNames type_names;
    const ForceContext *context;
    Text offered; // their names, for messages
} Choice;

static const char *name_of_type(const Choice *choice, int type) {
    return choice->type_names.list.count ? choice->type_names.list.items[type] : "";
}

static bool choose_listed(const Choice *choice, int type, int *in_file, Error *error) {
    const Value *item = value_item(choice->elements, (size_t)type - 1);
    *in_file = NO_ELEMENT;
    if (item->kind == VALUE_EMPTY || (item->kind == VALUE_SCALAR && text_equal(item->text, "NULL")))
        return true;
    if (item->kind == VALUE_SCALAR)
        *in_file = find_offer(choice->offers, item->text);
    if (*in_file == NO_ELEMENT)
        return fail_at(error, item->place, "the potential has no element %s; it has %s",
                       value_name(item).characters, text_view(&choice->offered));
    const char *name = name_of_type(choice, type);
    const ChemicalElement *named = chemical_of(name), *listed = chemical_of(item->text);
    if (!named || !listed || named == listed)
        return true;
    if (find_offer(choice->offers, name) != NO_ELEMENT)
        return fail_at(error, item->place,
                       "type %d is named %.40s among the particles, but 'elements' makes it %.40s; list the "
                       "elements in order of type, or leave them out",
                       type, name, item->text);
    text_add_line_once(choice->context->warnings,
                       "type %d is named %.40s among the particles, but its potential is that of %.40s", type,
                       name, item->text);
    return true;
}

static bool choose_by_name(const Choice *choice, int type, int *in_file, Error *error) {
    const char *name = name_of_type(choice, type);
    *in_file = find_offer(choice->offers, name);
    if (*in_file != NO_ELEMENT)
        return true;
    if (chemical_of(name))
        return fail_at(
            error, choice->file->place,
            "type %d is named %.40s, and the potential has only %s; choose another file, or give 'elements'",
            type, name, text_view(&choice->offered));
    if (choice->offers->count > 1)
        return fail_at(error, choice->file->place,
                       "the potential has %s; say which each type is, as in elements: [%.40s%s]",
                       text_view(&choice->offered), choice->offers->items[0].name,
                       choice->context->particles->type_count > 1 ? ", ..." : "");
    *in_file = 0;
    return true;
}

static double mass_of(Offer offer, const Units *units) {
    if (units->kilograms == 0)
        return offer.daltons;
    const ChemicalElement *chemical = chemical_of(offer.name);
    double daltons = isnan(offer.daltons) && chemical ? chemical->daltons : offer.daltons;
    return daltons * (units_of(UNITS_METAL)->kilograms / units->kilograms);
}

static bool assign(ElementMap *map, const Choice *choice, int type, int in_file, Error *error) {
    int element = 0;
    while (element < map->count && map->in_file[element] != in_file)
        element++;
    if (element == LIMIT_ELEMENTS)
        return fail_at(error, choice->file->place, "more elements are used than the limit of %d",
                       LIMIT_ELEMENTS);
    map->count += element == map->count;
    map->of_type[type] = element;
    map->in_file[element] = in_file;
    const Offer offer =
        in_file == NO_ELEMENT ? (Offer){.name = "none", .daltons = NAN} : choice->offers->items[in_file];
    map->masses[element] = mass_of(offer, choice->context->units);
    size_t length = strlen(map->names);
    c_snprintf(map->names + length, sizeof map->names - length, "%s%s", type > 1 ? ", " : "", offer.name);
    return true;
}

static bool choose_all(ElementMap *map, const Choice *choice, Error *error) {
    const int type_count = choice->context->particles->type_count;
    const size_t listed = value_item_count(choice->elements);
    if (choice->elements && (listed < (size_t)type_count || choice->elements->kind == VALUE_MAP))
        return fail_at(error, choice->elements->place,
                       "'elements' names %zu, but the particles have %d types; list one for each, with null "
                       "for a type that the potential leaves alone",
                       listed, type_count);
    for (int type = 1; type <= type_count; type++) {
        int in_file;
        bool is_chosen = choice->elements ? choose_listed(choice, type, &in_file, error)
                                          : choose_by_name(choice, type, &in_file, error);
        if (!is_chosen || !assign(map, choice, type, in_file, error))
            return false;
    }
    for (size_t n = (size_t)type_count; n < listed; n++) {
        const Value *item = value_item(choice->elements, n);
        if (item->kind == VALUE_SCALAR && !text_equal(item->text, "NULL") &&
            find_offer(choice->offers, item->text) == NO_ELEMENT)
            return fail_at(error, item->place, "the potential has no element %s; it has %s",
                           value_name(item).characters, text_view(&choice->offered));
    }
    if (listed > (size_t)type_count)
        text_add_line_once(choice->context->warnings,
                           "'elements' names %zu, but no particle has a type above %d", listed, type_count);
    if (choice->elements && map->count == 1 && map->in_file[0] == NO_ELEMENT)
        return fail_at(error, choice->elements->place, "'elements' leaves the potential nothing to act on");
    return true;
}

bool element_map_choose(ElementMap *map, Value *elements, const Offers *offers, const Value *file,
                        const ForceContext *context, Error *error) {
    enum { MOST_NAMED = 12 };
    Choice choice = {.elements = elements,
                     .offers = offers,
                     .file = file,
                     .type_names = names_of_types(context->particles),
                     .context = context};
    for (size_t n = 0; n < offers->count && n < MOST_NAMED; n++)
        text_append(&choice.offered, "%s%.20s", n ? ", " : "", offers->items[n].name);
    map->is_guessed = !elements;
    bool ok = choose_all(map, &choice, error);
    type_names_destroy(&choice.type_names);
    free(choice.offered.characters);
    return ok;
}

static bool is_near(double mass, double expected) {
    return fabs(mass - expected) <= SAME_MASS * expected;
}

void element_map_check_masses(const ElementMap *map, const ForceContext *context) {
    const Particles *particles = context->particles;
    double *heaviest = NEW(double, particles->type_count + 1);
    for (size_t i = 0; i < particles->store.count; i++) {
        const int type = particles->type->int32s[i];
        heaviest[type] = greater(heaviest[type], particles->mass->doubles[i]);
    }
    comm_max(particles->comm, heaviest, (size_t)particles->type_count + 1);
    for (int type = 1; type <= particles->type_count; type++) {
        const double mass = heaviest[type], expected = map->masses[map->of_type[type]];
        if (mass == 0 || isnan(expected) || is_near(mass, expected))
            continue;
        bool suits_another = false;
        for (int element = 0; element < map->count; element++)
            suits_another |= is_near(mass, map->masses[element]);
        const bool is_doubtful = suits_another || (map->is_guessed && particles->type_count > 1);
        text_add_line_once(is_doubtful ? context->warnings : context->notes,
                           "type %d has a mass of %g, where its element has %g%s", type, mass, expected,
                           is_doubtful ? "; check that 'elements' gives that of each type in order" : "");
    }
    free(heaviest);
}
