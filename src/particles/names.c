#include "particles/names.h"

#include "core/formula.h"
#include "core/limits.h"
#include "core/options.h"
#include "core/text.h"

#include <string.h>

static bool continues_character(char byte) {
    return (byte & 0xc0) == 0x80;
}

static size_t kept_length(const char *name) {
    size_t length = strnlen(name, LONGEST_NAME);
    while (length && continues_character(name[length]))
        length--;
    return length;
}

void name_list_add(NameList *list, size_t index, const char *name) {
    for (; list->count < index; list->count++)
        LIST_PUSH(list->characters, '\0');
    size_t length = kept_length(name);
    for (size_t i = 0; i < length; i++)
        LIST_PUSH(list->characters, name[i]);
    LIST_PUSH(list->characters, '\0');
    list->count++;
    list->longest = length > list->longest ? length : list->longest;
    list->any_cut |= name[length] != '\0';
}

void names_install(Particles *particles, const NameList *list) {
    size_t width = (size_t)comm_greatest(particles->comm, (double)list->longest);
    if (!width)
        return;
    Field *field = particles_add_attribute(particles, ATTRIBUTE_NAME, (int)width);
    const char *name = list->characters.items;
    for (size_t i = 0; i < list->count; i++, name += strlen(name) + 1)
        strncpy(field->characters + i * width, name, width);
}

int64_t names_find(const Particles *particles, const char *name, int64_t *id) {
    const Field *field = particles->name;
    if (!field || !*name || strlen(name) > (size_t)field->width)
        return 0;
    size_t width = (size_t)field->width;
    int64_t matches = 0, lowest = INT64_MAX;
    for (size_t i = 0; i < particles->store.count; i++) {
        if (strncmp(field->characters + i * width, name, width) != 0)
            continue;
        matches++;
        lowest = particles->id->int64s[i] < lowest ? particles->id->int64s[i] : lowest;
    }
    *id = comm_least(particles->comm, lowest);
    return comm_total(particles->comm, matches);
}

void names_set_types(Particles *particles, char *const *names, size_t count) {
    Text lines = {0};
    for (size_t i = 0; i < count; i++) {
        const char *name = names[i] ? names[i] : "";
        size_t length = kept_length(name), line = strcspn(name, "\n");
        text_append(&lines, "%.*s\n", (int)(line < length ? line : length), name);
    }
    if (lines.length > count) {
        particles->type_names.length = 0;
        text_append(&particles->type_names, "%s", text_view(&lines));
    }
    free(lines.characters);
}

TypeNames names_of_types(const Particles *particles) {
    TypeNames names = {.storage = text_copy(text_view(&particles->type_names))};
    if (!*names.storage)
        return names;
    LIST_PUSH(names.list, "");
    for (char *line = names.storage, *end; (end = strchr(line, '\n')); line = end + 1) {
        *end = '\0';
        LIST_PUSH(names.list, line);
    }
    while (names.list.count <= (size_t)particles->type_count)
        LIST_PUSH(names.list, "");
    return names;
}

void type_names_destroy(TypeNames *names) {
    free(names->list.items);
    free(names->storage);
}

bool names_read_type(const Particles *particles, const Value *word, int *type, Error *error) {
    TypeNames names = names_of_types(particles);
    int64_t number = 0;
    for (size_t t = names.list.count; word->kind == VALUE_SCALAR && *word->text && t-- > 1;)
        if (text_equal(names.list.items[t], word->text))
            number = (int64_t)t;
    type_names_destroy(&names);
    if (!number && word->kind == VALUE_SCALAR && formula_is_name(word->text))
        return fail_at(error, word->place, "no type is named %s; use its number", value_name(word).characters);
    if (!number && !read_integer(word, "types", (Range){.least = 1, .most = LIMIT_TYPES}, &number, error))
        return false;
    if (number > particles->type_count)
        return fail_at(error, word->place, "no particle has a type above %d", particles->type_count);
    *type = (int)number;
    return true;
}
