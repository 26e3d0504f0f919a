#include "sources/source.h"

// clang-format off
#define SOURCES(X) \
    X(list_source) \
    X(file_source) \
    X(lattice_source) \
    X(plummer_source) \
    X(sheet_source) \
    X(belt_source)
// clang-format on

typedef SourceType Listed;
DEFINE_CATALOGUE(source_types, "source", SOURCES);

static bool refuse_choice(const Value *map, Error *error) {
    Text names = {0};
    for (const Descriptor *const *descriptor = source_types.descriptors; *descriptor; descriptor++) {
        if (names.length)
            text_append(&names, descriptor[1] ? ", " : " and ");
        text_append(&names, "%s", (*descriptor)->name);
    }
    error_set_at(error, map->place, "particles needs exactly one of %s", text_view(&names));
    free(names.characters);
    return false;
}

bool source_read(Source *source, Value *map, const SourceSettings *settings, Error *error) {
    const SourceType *chosen = NULL;
    FOR_EACH_DESCRIPTOR (SourceType, type, &source_types) {
        if (!value_find(map, type->name))
            continue;
        if (chosen)
            return refuse_choice(map, error);
        chosen = type;
    }
    if (!chosen)
        return refuse_choice(map, error);
    *source = (Source){.type = chosen, .self = memory_zeroed(1, chosen->size)};
    return chosen->read(source->self, value_find(map, chosen->name), settings, &source->traits, error);
}

bool source_is_named(const Value *map) {
    FOR_EACH_DESCRIPTOR (SourceType, type, &source_types)
        if (value_find(map, type->name))
            return true;
    return false;
}

bool source_read_options(const Option *options, Value *map, void *target, const char *owner,
                         const SourceSettings *settings, Error *error) {
    const bool is_left_to_forces = settings->forces_give_masses && !value_find(map, "mass");
    if (!options_read(options, map, target, owner, error))
        return false;
    for (const Option *option = options; option->name && is_left_to_forces; option++) {
        if (text_equal(option->name, "mass")) {
            *(double *)((char *)target + option->offset) = NAN;
            value_remove(map, "mass");
        }
    }
    return true;
}

void source_destroy(Source *source) {
    if (source->type && source->type->destroy)
        source->type->destroy(source->self);
    free(source->self);
}

bool source_find_particle(const Source *source, const Particles *particles, const char *word, Place place,
                          int64_t *id, Error *error) {
    if (source && source->type->find)
        return source->type->find(source->self, word, place, id, error);
    // A number is an id, since a file's names are often the numbers of some other catalogue.
    if (text_to_integer(word, id) && *id >= 0)
        return true;
    int64_t matches = names_find(particles, word, id);
    if (matches > 1)
        return fail_at(error, place, SEVERAL_NAMED, word);
    if (matches == 0)
        return fail_at(error, place,
                       "no particle in particles%s%s is named '%.60s'; check its letter case, or use an id",
                       source ? "." : "", source ? source->type->name : "", word);
    return true;
}
