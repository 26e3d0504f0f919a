#include "input/overrides.h"

#include "core/limits.h"
#include "core/options.h"
#include "core/text.h"
#include "text/yaml.h"

#include <string.h>

enum { LONGEST_PATH = 200 }; // bounds the depth that a path can add before the nesting is checked

static void relabel(Value *value, Place place) {
    value->place = value->key_place = place;
    for (size_t i = 0; i < value->children.count; i++)
        relabel(value->children.items[i], place);
}

static int levels_below(const Value *value) {
    int most = 0;
    for (size_t i = 0; i < value->children.count; i++) {
        int levels = 1 + levels_below(value->children.items[i]);
        most = levels > most ? levels : most;
    }
    return most;
}

// Setting one key of such a group replaces whichever other the input has.
static const struct {
    const char *owner, *keys[6]; // the keys end with NULL
} rival_groups[] = {
    {.owner = "time", .keys = {"steps", "end"}},
    {.owner = "box", .keys = {"size", "vectors"}},
    {.owner = "lattice", .keys = {"density", "spacing"}},
    {.owner = "particles", .keys = {"list", "file", "lattice", "plummer", "sheet"}},
};

static bool is_among(const char *key, const char *const *keys) {
    for (; *keys; keys++)
        if (text_equal(key, *keys))
            return true;
    return false;
}

static void remove_rivals(Value *map, const char *key) {
    static const char *const selections[] = {"integrator", "thermostat", "barostat", "control", NULL};
    if (!map->key)
        return;
    for (size_t g = 0; g < COUNT_OF(rival_groups); g++) {
        if (!text_equal(map->key, rival_groups[g].owner) || !is_among(key, rival_groups[g].keys))
            continue;
        for (const char *const *rival = rival_groups[g].keys; *rival; rival++)
            if (!text_equal(key, *rival))
                value_remove(map, *rival);
    }
    if (is_among(map->key, selections) && !value_find(map, key))
        value_reset(map, VALUE_MAP);
}

// Returns the slot of the child that one part of the path names, which it makes if need be.
static Value **enter(Value *parent, const char *part, Place place, Error *error) {
    int64_t index;
    if (parent->kind == VALUE_LIST) {
        if (text_to_integer(part, &index) && index >= 0 && index < (int64_t)parent->children.count)
            return &parent->children.items[index];
        error_set_at(error, place, "'%.60s' is not a position in a list of %zu, counted from 0", part,
                     parent->children.count);
        return NULL;
    }
    if (parent->kind == VALUE_SCALAR)
        expand_selection(parent);
    parent->kind = VALUE_MAP;
    remove_rivals(parent, part);
    if (!value_find(parent, part))
        value_put(parent, part, value_create(VALUE_EMPTY, place));
    Value **slot = parent->children.items;
    while (!text_equal((*slot)->key, part))
        slot++;
    return slot;
}

bool input_override(Value *root, const char *assignment, const char *label, Error *error) {
    const Place place = {.file = label};
    const char *equals = strchr(assignment, '=');
    if (!equals || equals == assignment || equals - assignment > LONGEST_PATH)
        return fail_at(error, place, "write --set KEY=VALUE, as in --set time.step=0.01");
    Value *value = yaml_to_value(equals + 1, label, error), **slot = &root;
    if (!value)
        return false;
    relabel(value, place);
    char *path = text_format("%.*s", (int)(equals - assignment), assignment);
    for (char *rest = path; slot && rest;)
        slot = enter(*slot, strsep(&rest, "."), place, error);
    free(path);
    if (!slot) {
        value_destroy(value);
        return false;
    }
    value->key = (*slot)->key ? text_copy((*slot)->key) : NULL;
    value_destroy(*slot);
    *slot = value;
    if (levels_below(root) > LIMIT_INPUT_NESTING)
        return fail_at(error, place, "this nests the input deeper than the limit of %d", LIMIT_INPUT_NESTING);
    return true;
}
