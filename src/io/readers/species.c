#include "io/readers/species.h"

#include "core/limits.h"

#include <strings.h>

int species_find(const Species *species, const char *name) {
    for (size_t i = 0; i < species->names.count; i++)
        if (strcasecmp(species->names.items[i], name) == 0)
            return (int)i + 1;
    return 0;
}

bool species_type(Species *species, Word label, int *type, Error *error) {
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
    if ((*type = species_find(species, label.text)))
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

void species_note(const Species *species, Intake *intake) {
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
