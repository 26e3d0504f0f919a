#include "input/stages.h"

#include "core/limits.h"
#include "couplings/coupling_set.h"
#include "forces/force_set.h"

// A stage's replaces the top level's whole. Of `time` and `output`, it replaces single keys.
static const char *const whole_sections[] = {"forces",   "integrator",  "thermostat",
                                             "barostat", "constraints", "minimise"};

// All the stages write to the same datasets.
static const char *const same_throughout[] = {
    "forces", "shadow_energy", "orbits", "trajectory_group", "trajectory_precision", "elements", "megno"};

static bool says(const Value *value, const char *word) {
    return value && value->kind == VALUE_SCALAR && text_equal(value->text, word);
}

void stage_expand_shorthands(Value *map) {
    Value *minimise = value_find(map, "minimise"), *deform = value_find(map, "box.deform");
    if (says(minimise, "true"))
        value_reset(minimise, VALUE_MAP);
    else if (says(minimise, "false"))
        value_reset(minimise, VALUE_EMPTY);
    for (size_t n = 0; n < COUNT_OF(whole_sections); n++)
        if (says(value_find(map, whole_sections[n]), "none"))
            value_reset(value_find(map, whole_sections[n]), VALUE_EMPTY);
    if (deform && !value_find(map, "box")) {
        value_put(value_put(map, "box", value_create(VALUE_MAP, deform->place)), "deform", value_copy(deform));
        value_remove(map, "box.deform");
    }
}

void stage_let_minimise_stand_alone(Value *map) {
    const Value *minimise = value_find(map, "minimise");
    Value *time = value_find(map, "time");
    if (!minimise || minimise->kind == VALUE_EMPTY || value_find(time, "steps") || value_find(time, "end"))
        return;
    value_put(time ? time : value_put(map, "time", value_create(VALUE_MAP, map->place)), "steps",
              value_scalar("0", map->place));
}

// With the place of its key, which messages name.
static void put_copy(Value *map, const Value *member) {
    if (member)
        value_put(map, member->key, value_copy(member))->key_place = member->key_place;
}

static bool lay_keys_over(Value *root, const Value *top, const Value *own, const char *section, Error *error) {
    const Value *keys = value_find(own, section);
    put_copy(root, value_find(top, section));
    if (!keys || keys->kind == VALUE_EMPTY)
        return true;
    if (keys->kind != VALUE_MAP)
        return fail_at(error, keys->place, "%s needs keys with values, as in {key: value}, not %s", section,
                       value_name(keys).characters);
    Value *merged = value_find(root, section);
    if (!merged)
        merged = value_put(root, section, value_create(VALUE_MAP, keys->place));
    merged->place = keys->place;
    if (value_find(keys, "steps") || value_find(keys, "end")) {
        value_remove(merged, "steps");
        value_remove(merged, "end");
    }
    FOR_EACH_IN_LIST (Value *, key, keys->children)
        put_copy(merged, *key);
    return true;
}

static bool lay_strain_over(Value *root, const Value *top, const Value *own, Error *error) {
    const Value *box = value_find(own, "box"), *deform = value_find(box, "deform");
    if (box && box->kind != VALUE_EMPTY && (!deform || box->children.count > 1))
        return fail_at(error, box->place,
                       "a stage's box can have only 'deform', as in {deform: {x: \"0.01 * t_stage\"}}");
    if (!box)
        deform = value_find(value_find(top, "box"), "deform");
    if (deform && deform->kind != VALUE_EMPTY)
        put_copy(value_put(root, "box", value_create(VALUE_MAP, deform->place)), deform);
    return true;
}

static bool merge(Value *root, const Value *top, const Value *own, bool is_first, Error *error) {
    for (size_t n = 0; n < COUNT_OF(whole_sections); n++) {
        const Value *section = value_find(own, whole_sections[n]);
        if (!section && (is_first || !text_equal(whole_sections[n], "minimise")))
            section = value_find(top, whole_sections[n]);
        if (section && section->kind != VALUE_EMPTY)
            put_copy(root, section);
    }
    for (size_t n = 0; n < COUNT_OF(same_throughout); n++) {
        const Value *key = value_find(value_find(own, "output"), same_throughout[n]);
        if (key)
            return fail_at(error, key->key_place, "output.%s holds for the whole run; move it to the top level",
                           key->key);
    }
    if (!lay_keys_over(root, top, own, "time", error) || !lay_keys_over(root, top, own, "output", error))
        return false;
    stage_let_minimise_stand_alone(root);
    return lay_strain_over(root, top, own, error);
}

// Reading them fills in their defaults. Each simulation then reads its own again.
static bool check_parts(Stage *stage, const Input *input, const char *path, Error *error) {
    ForceSet forces = {0};
    Integrator integrator = {0};
    CouplingSet couplings = {0};
    if (force_set_read(&forces, stage->forces, units_of(input->units), error)) {
        stage->force_traits = forces.traits;
        force_set_locate(&forces, path);
    }
    if (integrator_read(&integrator, stage->integrator, error) && integrator.type->propose)
        stage->time.kind = CONTROL_OWN;
    coupling_set_read(&couplings, stage->root, error);
    constraint_choice_read(&(ConstraintChoice){0}, stage->constraints, error);
    force_set_destroy(&forces);
    integrator_destroy(&integrator);
    coupling_set_destroy(&couplings);
    return error->status == STATUS_OK;
}

static int compare_times(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool read_times(OutputInput *output, const Constants *constants, Error *error) {
    for (size_t n = 0; n < value_item_count(output->times); n++) {
        double time;
        if (!formula_read_number(value_item(output->times, n), constants, &time, error))
            return false;
        LIST_PUSH(output->listed, time);
    }
    if (output->times && !output->listed.count)
        return fail_at(error, output->times->place, "'times' needs a list of times, such as [0, 1.5, 10]");
    if (output->times)
        qsort(output->listed.items, output->listed.count, sizeof(double), compare_times);
    return true;
}

static bool complete(Stage *stage, const Input *input, const char *path, Error *error) {
    if (!stage->time.given)
        return fail_at(error, stage->root->place, "the stage needs 'time': " TIME_HELP);
    return check_parts(stage, input, path, error) && read_times(&stage->output, &input->constant_values, error);
}

static bool read_name(Stage *stage, const Input *input, Value *own, Error *error) {
    if (!value_find(own, "name") || value_find(own, "name")->kind == VALUE_EMPTY) {
        char *name = text_format("stage %zu", (size_t)(stage - input->stage_list.items));
        value_put(own, "name", value_scalar(name, own->place));
        free(name);
    }
    Value *name = value_find(own, "name");
    if (name->kind != VALUE_SCALAR)
        return fail_at(error, name->place, "'name' must be text, not %s", value_name(name).characters);
    text_flatten(name->text);
    stage->name = name->text;
    return true;
}

// On a copy, as reading would drop the keys that are null.
static bool check_keys(const Value *own, Error *error) {
    Value *copy = value_copy(own), *unused;
    bool ok = options_read(stage_options, copy, &unused, "a stage", error);
    value_destroy(copy);
    return ok;
}

static bool read_stage(Input *input, Value *own, const char *path, Error *error) {
    if (own->kind == VALUE_MAP)
        stage_expand_shorthands(own);
    if (!check_keys(own, error))
        return false;
    own->kind = VALUE_MAP;
    Input merged = {.top.root = value_create(VALUE_MAP, own->place)};
    Value *root = merged.top.root;
    bool ok = merge(root, input->root, own, input->stage_list.count == 0, error) &&
              options_read(input_options, root, &merged, "a stage", error);
    LIST_PUSH(input->stage_list, merged.top);
    Stage *stage = &input->stage_list.items[input->stage_list.count - 1];
    if (!ok || !read_name(stage, input, own, error) || !complete(stage, input, path, error))
        return false;
    if (value_find(own, "forces")) // the stored input has its paths in full
        put_copy(own, stage->forces);
    return true;
}

bool stages_read(Input *input, const char *path, Error *error) {
    input->top.root = input->root;
    if (!input->stages) {
        LIST_PUSH(input->stage_list, input->top);
        return complete(input->stage_list.items, input, path, error);
    }
    const size_t count = input->stages->children.count;
    if (input->stages->kind != VALUE_LIST || count < 1 || count > LIMIT_STAGES)
        return fail_at(error, input->stages->place,
                       "'stages' needs a list of 1 to %d, as in [{name: heat, time: {steps: 1000}}]",
                       LIMIT_STAGES);
    if (!check_parts(&input->top, input, path, error))
        return false;
    for (size_t n = 0; n < count; n++)
        if (!read_stage(input, input->stages->children.items[n], path, error))
            return false;
    return true;
}

bool stages_read_schedules(Input *input, Error *error) {
    double start_time = 0;
    FOR_EACH_IN_LIST (Stage, stage, input->stage_list) {
        if (!schedule_read(&stage->time, &input->constant_values, start_time, error))
            return false;
        start_time = schedule_end_time(&stage->time);
    }
    return true;
}

void stages_destroy(Input *input) {
    FOR_EACH_IN_LIST (Stage, stage, input->stage_list) {
        schedule_destroy(&stage->time);
        free(stage->output.listed.items);
        if (stage->root != input->root)
            value_destroy(stage->root);
    }
    free(input->stage_list.items);
}

double stages_fraction_done(const Input *input, const Schedule *schedule) {
    if (schedule->has_stopped)
        return 1;
    double steps = 0;
    FOR_EACH_IN_LIST (Stage, stage, input->stage_list)
        steps += schedule_total_steps(&stage->time);
    if (input->stages && steps > 0)
        return lesser((double)schedule->clock.step / steps, 1);
    return ((double)schedule->start.index + schedule_fraction_done(schedule)) / (double)input->stage_list.count;
}

bool stages_change_forces(const Input *input) {
    for (size_t n = 0; n < value_item_count(input->stages); n++)
        if (value_find(value_item(input->stages, n), "forces"))
            return true;
    return false;
}
