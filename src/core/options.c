#include "core/options.h"

#include "core/text.h"

#include <strings.h>

static bool check_range(const Value *value, const char *name, Range range, double number, Error *error) {
    if (range.least == 0 && range.most == 0)
        return true;
    if (number < range.least || (range.excludes_least && number == range.least))
        return fail_at(error, value->place, "'%s' must be %s %g, not %s", name,
                       range.excludes_least ? "greater than" : "at least", range.least, value->text);
    if (number > range.most)
        return fail_at(error, value->place, "'%s' must be at most %g, not %s", name, range.most, value->text);
    return true;
}

bool read_real(const Value *value, const char *name, Range range, double *number, Error *error) {
    if (value->kind != VALUE_SCALAR || !text_to_real(value->text, number))
        return fail_at(error, value->place, "'%s' must be a finite number such as 2.5 or 1e-3, not %s", name,
                       value_name(value).characters);
    return check_range(value, name, range, *number, error);
}

bool read_integer(const Value *value, const char *name, Range range, int64_t *number, Error *error) {
    double real;
    if (value->kind == VALUE_SCALAR && text_to_real(value->text, &real) &&
        !check_range(value, name, range, real, error))
        return false;
    if (value->kind != VALUE_SCALAR || !text_to_integer(value->text, number))
        return fail_at(error, value->place, "'%s' must be a whole number, not %s", name,
                       value_name(value).characters);
    return true;
}

static void rewrite_scalar(Value *value, const char *text) {
    value_reset(value, VALUE_SCALAR);
    value->text = text_copy(text);
}

bool read_flag(Value *value, const char *name, bool *flag, Error *error) {
    if (value->kind != VALUE_SCALAR || !text_to_flag(value->text, flag))
        return fail_at(error, value->place, "'%s' must be true or false, not %s", name,
                       value_name(value).characters);
    rewrite_scalar(value, *flag ? "true" : "false");
    return true;
}

static bool read_choice(Value *value, const Option *option, unsigned *choice, Error *error) {
    Suggestion suggestion = {value->text ? value->text : ""};
    for (unsigned i = 0; option->choices[i]; i++) {
        if (strcasecmp(suggestion.word, option->choices[i]) == 0) {
            *choice = i;
            rewrite_scalar(value, option->choices[i]);
            return true;
        }
        suggestion_offer(&suggestion, option->choices[i]);
    }
    return fail_at(error, value->place, "'%s' cannot be %s; %s", option->name, value_name(value).characters,
                   suggestion_advice(&suggestion));
}

static bool read_vector(Value *value, const Option *option, Vec3 *vector, Error *error) {
    size_t count = value_item_count(value);
    if (count < 1 || count > 3)
        return fail_at(error, value->place, "'%s' needs one to three numbers, such as [1, 0, 0]", option->name);
    *vector = vec3(0, 0, 0);
    for (size_t k = 0; k < count; k++)
        if (!read_real(value_item(value, k), option->name, option->range, &vector->at[k], error))
            return false;
    if (option->cubic && value->kind == VALUE_SCALAR)
        vector->y = vector->z = vector->x;
    if (value->kind == VALUE_SCALAR)
        value_reset(value, VALUE_LIST);
    for (size_t k = value->children.count; k < 3; k++)
        value_append(value, value_scalar(text_from_real(vector->at[k]).characters, value->place));
    return true;
}

static bool read_option(const Option *option, Value *value, void *target, Error *error) {
    switch (option->type) {
    case OPTION_REAL:
        return read_real(value, option->name, option->range, target, error);
    case OPTION_INTEGER:
        return read_integer(value, option->name, option->range, target, error);
    case OPTION_FLAG:
        return read_flag(value, option->name, target, error);
    case OPTION_CHOICE:
        return read_choice(value, option, target, error);
    case OPTION_VECTOR:
        return read_vector(value, option, target, error);
    case OPTION_TEXT:
        *(const char **)target = value->text;
        return value->kind == VALUE_SCALAR || fail_at(error, value->place, "'%s' must be text, not %s",
                                                      option->name, value_name(value).characters);
    case OPTION_VALUE:
    case OPTION_SECTION:
        *(Value **)target = value;
        return option->type == OPTION_VALUE ||
               options_read(option->members, value, target, option->name, error);
    }
    return false;
}

static bool check_key(const Option *options, const Value *member, const char *owner, Error *error) {
    Suggestion suggestion = {member->key};
    for (const Option *option = options; option && option->name; option++)
        if (text_equal(option->name, member->key))
            return true;
    for (const Option *option = options; option && option->name; option++)
        suggestion_offer(&suggestion, option->name);
    return fail_at(error, member->key_place, "unknown key '%.60s' in %s; %s", member->key, owner,
                   suggestion_advice(&suggestion));
}

bool options_read(const Option *options, Value *map, void *target, const char *owner, Error *error) {
    if (map->kind == VALUE_EMPTY)
        map->kind = VALUE_MAP;
    if (map->kind != VALUE_MAP)
        return fail_at(error, map->place, "%s needs keys with values, as in {key: value}, not %s", owner,
                       value_name(map).characters);
    for (size_t i = 0; i < map->children.count; i++)
        if (!check_key(options, map->children.items[i], owner, error))
            return false;

    for (const Option *option = options; option && option->name; option++) {
        void *member = (char *)target + option->offset;
        Value *value = value_find(map, option->name);
        if (value && value->kind == VALUE_EMPTY && !option->fallback) {
            value_remove(map, option->name);
            value = NULL;
        }
        if (!value && option->fallback && !*option->fallback)
            return fail_at(error, map->place, "%s needs '%s': %s", owner, option->name, option->help);
        if (!value && option->fallback)
            value = value_put(map, option->name,
                              option->type == OPTION_SECTION ? value_create(VALUE_MAP, map->place)
                                                             : value_scalar(option->fallback, map->place));
        if (!value && option->type == OPTION_REAL)
            *(double *)member = NAN;
        if (value && !read_option(option, value, member, error))
            return false;
    }
    return true;
}

bool read_selection(Value *value, const char *what, Value **selected, Error *error) {
    if (value->kind == VALUE_SCALAR) {
        char *name = text_copy(value->text);
        value_reset(value, VALUE_MAP);
        value_put(value, name, value_create(VALUE_MAP, value->place));
        free(name);
    }
    if (value->kind != VALUE_MAP || value->children.count != 1)
        return fail_at(error, value->place, "write one %s, as name or as {name: {options}}", what);
    *selected = value->children.items[0];
    return true;
}
