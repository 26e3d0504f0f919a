#include "input/comparison.h"

#include <fnmatch.h>
#include <string.h>

// Patterns of paths. Files are compared by their contents, so that they may move with their run.
static const char *const free_to_change[] = {
    "output.diagnostics_every",  "output.trajectory_every",  "output.checkpoint_every",
    "output.checkpoint_minutes", "particles.*file.path",     "forces.*.file*",
    "forces.pair.*table",        "particles.*topology.path", "particles.*topology.include*",
};

// Keys that once had a default, which stored inputs spell out. A key that has since been added with a default
// needs no row, since reading the stored input fills it in.
static const struct {
    const char *section, *key, *value; // the section "integrator" stands for that of the chosen method
} former_defaults[] = {
    {.section = "minimise", .key = "force_tolerance", .value = "1.0e-6"},
    {.section = "integrator", .key = "tolerance", .value = "1.0e-13"},
};

typedef struct {
    Text path;
    size_t prefix;       // of the path, that names a stage
    bool length_matters; // shooting aims at the final time, and a stage that is over has had its length
    Error *error;
} Comparison;

static bool scalars_equal(const char *a, const char *b) {
    int64_t integers[2];
    double reals[2];
    bool flags[2];
    if (text_to_flag(a, &flags[0]) && text_to_flag(b, &flags[1]))
        return flags[0] == flags[1];
    if (text_to_integer(a, &integers[0]) && text_to_integer(b, &integers[1]))
        return integers[0] == integers[1];
    if (text_to_real(a, &reals[0]) && text_to_real(b, &reals[1]))
        return reals[0] == reals[1];
    return text_equal(a, b);
}

static ValueName describe(const Value *value) {
    if (!value)
        return (ValueName){.characters = "absent"};
    if (value->kind == VALUE_MAP && value->children.count == 1)
        return value_name(&(Value){.kind = VALUE_SCALAR, .text = value->children.items[0]->key});
    return value_name(value);
}

static bool same_outline(const Value *now, const Value *before) {
    if (!now || !before || now->kind != before->kind)
        return false;
    if (now->kind == VALUE_SCALAR)
        return scalars_equal(now->text, before->text);
    if (now->kind == VALUE_LIST)
        return now->children.count == before->children.count;
    bool both_select_one = now->children.count == 1 && before->children.count == 1;
    return !both_select_one || value_find(before, now->children.items[0]->key);
}

static bool compare(Comparison *comparison, const Value *now, const Value *before, Place place);

static bool compare_members(Comparison *comparison, const Value *now, const Value *before);

static bool compare_child(Comparison *comparison, const Value *now, const Value *before, const Value *child,
                          size_t index) {
    size_t length = comparison->path.length;
    bool ok;
    if (now->kind == VALUE_MAP) {
        text_append(&comparison->path, "%s%s", length ? "." : "", child->key);
        ok = compare(comparison, value_find(now, child->key), value_find(before, child->key), now->place);
    } else {
        text_append(&comparison->path, ".%zu", index);
        ok = compare(comparison, child, before->children.items[index], now->place);
    }
    comparison->path.length = length;
    comparison->path.characters[length] = '\0';
    return ok;
}

static bool may_change(const Comparison *comparison) {
    const char *path = text_view(&comparison->path) + comparison->prefix;
    for (size_t i = 0; i < COUNT_OF(free_to_change); i++)
        if (fnmatch(free_to_change[i], path, 0) == 0)
            return true;
    return !comparison->length_matters && (text_equal(path, "time.steps") || text_equal(path, "time.end"));
}

static bool is_absent(const Value *value) {
    return !value || value->kind == VALUE_EMPTY;
}

// The stored input has been through a whole set-up, which tidies flags and empty keys; the other has not yet.
static bool compare(Comparison *comparison, const Value *now, const Value *before, Place place) {
    if (may_change(comparison) || (is_absent(now) && is_absent(before)))
        return true;
    if (now && before && text_equal(text_view(&comparison->path) + comparison->prefix, "output.times"))
        return true;
    if (!same_outline(now, before))
        return fail_at(
            comparison->error, now ? now->place : place,
            "%s is %s, but was %s in the run that is being continued; restore it, start again with --fresh, "
            "or choose another directory with -o",
            text_view(&comparison->path), describe(now).characters, describe(before).characters);
    return compare_members(comparison, now, before);
}

static bool compare_members(Comparison *comparison, const Value *now, const Value *before) {
    for (size_t i = 0; i < now->children.count; i++)
        if (!compare_child(comparison, now, before, now->children.items[i], i))
            return false;
    if (before->kind != VALUE_MAP)
        return true;
    for (size_t i = 0; i < before->children.count; i++) {
        const Value *member = before->children.items[i];
        bool was_removed = !value_find(now, member->key);
        if (was_removed && !compare_child(comparison, now, before, member, i))
            return false;
    }
    return true;
}

// The order of variables is that of the state vector.
static bool check_variable_order(const Value *now, const Value *before, Error *error) {
    for (size_t i = 0; now && i < now->children.count; i++)
        if (!text_equal(now->children.items[i]->key, before->children.items[i]->key))
            return fail_at(error, now->children.items[i]->key_place,
                           "equations are in another order than in the run that is being continued; restore "
                           "it, or start again with --fresh");
    return true;
}

static Value *find_section(const Input *input, const char *name) {
    if (text_equal(name, "integrator"))
        return input->top.integrator->children.items[0];
    return value_find(input->root, name);
}

// A run goes on with the value that it began with.
static void keep_former_defaults(const Input *input, const Input *stored) {
    for (size_t i = 0; i < COUNT_OF(former_defaults); i++) {
        const char *key = former_defaults[i].key;
        Value *section = find_section(input, former_defaults[i].section);
        const Value *before = value_find(find_section(stored, former_defaults[i].section), key);
        if (!section || value_find(section, key) || !before)
            continue;
        if (scalars_equal(before->text, former_defaults[i].value))
            value_put(section, key, value_scalar(before->text, section->place));
    }
}

// The keys that no stage can override, in a new map.
static Value *shared_part(const Input *input) {
    Value *shared = value_create(VALUE_MAP, input->root->place);
    FOR_EACH_IN_LIST (Value *, member, input->root->children) {
        const Option *option = stage_options;
        while (option->name && !text_equal(option->name, (*member)->key))
            option++;
        if (!option->name && *member != input->stages)
            value_put(shared, (*member)->key, value_copy(*member));
    }
    if (input->box.is_shaped)
        value_remove(value_put(shared, "box", value_copy(input->box.given)), "deform");
    return shared;
}

static bool compare_maps(const Value *now, const Value *before, const char *prefix, bool length_matters,
                         Error *error) {
    Comparison comparison = {
        .prefix = *prefix ? strlen(prefix) + 1 : 0, .length_matters = length_matters, .error = error};
    text_append(&comparison.path, "%s", prefix);
    bool ok = compare_members(&comparison, now, before);
    free(comparison.path.characters);
    return ok;
}

bool input_check_unchanged(const Input *input, const Input *stored, Error *error) {
    keep_former_defaults(input, stored);
    if (!input->stages != !stored->stages)
        return fail_at(
            error, value_place_of(input->root, "stages"),
            "the run that is being continued began %s 'stages', and must stay so; to go on from it in a new "
            "directory, give its trajectory.h5md as particles.file",
            stored->stages ? "with" : "without");
    if (!input->stages)
        return compare_maps(input->root, stored->root, "", input->shoot.given != NULL, error) &&
               check_variable_order(input->equations, stored->equations, error);
    Value *now = shared_part(input), *before = shared_part(stored);
    bool ok = compare_maps(now, before, "", false, error);
    value_destroy(now);
    value_destroy(before);
    return ok;
}

bool input_check_stages_unchanged(const Input *input, const Input *stored, size_t reached, Error *error) {
    if (reached >= input->stage_list.count || reached >= stored->stage_list.count)
        return fail_at(error, value_place_of(input->root, "stages"),
                       "the run that is being continued is in stage %zu, counted from 0, and the input has no "
                       "such stage; restore it, start again with --fresh, or choose another directory with -o",
                       reached);
    for (size_t n = 0; n <= reached && input->stages; n++) {
        char prefix[32];
        c_snprintf(prefix, sizeof prefix, "stages.%zu", n);
        if (!compare_maps(input->stage_list.items[n].root, stored->stage_list.items[n].root, prefix,
                          n < reached, error))
            return false;
    }
    return true;
}
