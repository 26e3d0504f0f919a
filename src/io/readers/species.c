#include "io/readers/species.h"

#include "core/ascii.h"
#include "core/elements.h"
#include "core/limits.h"

#include <string.h>

static int find_by(const Species *species, const char *name, int (*compare)(const char *, const char *)) {
    for (size_t i = 0; i < species->names.count; i++)
        if (species->names.items[i] && compare(species->names.items[i], name) == 0)
            return (int)i + 1;
    return 0;
}

int species_find(const Species *species, const char *name) {
    return find_by(species, name, strcmp);
}

// Force fields tell types apart by letter case, as GAFF's ca from Amber's CA; but AR can only be Ar.
static int find_in_other_case(const Species *species, const char *name, Intake *intake) {
    int type = find_by(species, name, ascii_compare_caseless);
    if (!type)
        return 0;
    bool same = label_can_only_be_element(name);
    intake_note(intake, "'%.60s' and '%.60s' differ only in letter case, and are taken as %s",
                species->names.items[type - 1], name, same ? "one element" : "two types");
    return same ? type : 0;
}

bool species_type(Species *species, Word label, int *type, Intake *intake, Error *error) {
    double real;
    if (!species->names.count && spells_real(label.text, &real))
        species->numbered = true;
    if (species->numbered) {
        int64_t number;
        if (!word_to_integer(label, "the type", 1, LIMIT_TYPES, &number, error))
            return false;
        *type = (int)number;
        return true;
    }
    *type = species_find(species, label.text);
    if (!*type)
        *type = find_in_other_case(species, label.text, intake);
    if (*type)
        return true;
    if (spells_real(label.text, &real))
        return fail_at(error, label.place, "the type %.60s is a number among names; use one or the other",
                       label.text);
    if (species->names.count == LIMIT_TYPES)
        return fail_at(error, label.place, "there are more species than the limit of %d types", LIMIT_TYPES);
    LIST_PUSH(species->names, text_copy(label.text));
    *type = (int)species->names.count;
    return true;
}

void species_describe(Species *species, int type, const char *name) {
    species->numbered = true;
    while (species->names.count < (size_t)type)
        LIST_PUSH(species->names, NULL);
    char **known = &species->names.items[type - 1];
    if (!*known)
        *known = text_copy(name);
    else if (!text_equal(*known, name))
        **known = '\0';
}

void species_finish(const Species *species, Intake *intake) {
    names_set_types(intake->particles, species->names.items, species->names.count);
    if (species->numbered)
        return;
    Text list = {0};
    for (size_t i = 0; i < species->names.count; i++)
        text_append(&list, "%s%zu is %.60s", i ? ", " : "", i + 1, species->names.items[i]);
    if (list.length)
        intake_note(intake, "types in order of first appearance: %s", text_view(&list));
    free(list.characters);
}

void species_destroy(Species *species) {
    for (size_t i = 0; i < species->names.count; i++)
        free(species->names.items[i]);
    free(species->names.items);
}
