#include "input/input.h"

#include "core/limits.h"
#include "input/overrides.h"
#include "input/particles_input.h"
#include "input/stages.h"
#include "text/lines.h"
#include "text/yaml.h"

static bool read_equations(const Input *input, Error *error) {
    static const char *const for_particles[] = {"particles", "groups",      "forces",   "box",    "thermostat",
                                                "barostat",  "constraints", "minimise", "stages", "events"};
    for (size_t i = 0; i < COUNT_OF(for_particles); i++)
        if (value_find(input->root, for_particles[i]))
            return fail_at(error, value_find(input->root, for_particles[i])->key_place,
                           "'%s' cannot be used with 'equations'", for_particles[i]);
    if (input->dimensions != 3)
        return fail_at(error, value_place_of(input->root, "dimensions"),
                       "'dimensions' cannot be used with 'equations'");
    const OutputInput *output = &input->top.output;
    if (output->shadow_energy || output->orbits || output->trajectory_group || output->elements ||
        output->megno)
        return fail_at(error, output->given->place,
                       "shadow_energy and orbits need particles, not equations, as do trajectory_group, "
                       "elements and megno");
    if (input->equations->kind != VALUE_MAP || !input->equations->children.count)
        return fail_at(error, input->equations->place,
                       "'equations' needs variables, as in {y: {initial: 1, derivative: \"-y\"}}");
    return true;
}

static bool check_combinations(const Input *input, Error *error) {
    const Value *shoot = input->shoot.given;
    if (shoot && (input->stages || input->top.barostat || input->box.deform))
        return fail_at(error, shoot->key_place,
                       "'shoot' cannot be used with 'stages', a barostat or box.deform");
    if (input->top.output.orbits && stages_change_forces(input))
        return fail_at(error, input->top.output.orbits->key_place,
                       "output.orbits cannot be used with stages that have forces of their own");
    return true;
}

static void expand_shorthands(Value *root) {
    particles_input_expand_shorthands(value_find(root, "particles"));
    stage_expand_shorthands(root);
}

static const char *keep_label(Input *input, char *label) {
    LIST_PUSH(input->labels, label);
    return label;
}

bool input_parse(Input *input, const char *text, const char *path, const char *const *overrides,
                 size_t override_count, Error *error) {
    Value *root = input->root = yaml_to_value(text, keep_label(input, text_copy(path)), error);
    if (!root)
        return false;
    if (root->kind != VALUE_MAP)
        return fail_at(error, root->place,
                       "an input needs keys such as 'particles', 'forces' and 'time', and this %s",
                       root->kind == VALUE_EMPTY ? "one is empty" : "one has none");
    expand_shorthands(root);
    for (size_t i = 0; i < override_count; i++) {
        if (!input_override(root, overrides[i], keep_label(input, text_format("--set %.100s", overrides[i])),
                            error))
            return false;
        expand_shorthands(root);
    }
    if (!value_find(root, "stages") && !value_find(root, "time"))
        stage_let_minimise_stand_alone(root);
    if (!options_read(input_options, root, input, "the input", error))
        return false;
    if (!constants_read(input->constants, &input->constant_values, error))
        return false;
    if (!input->top.time.given && !input->stages)
        return fail_at(error, root->place, "the input needs 'time': " TIME_HELP);
    if (!input->equations && !input->particles)
        return fail_at(error, root->place, "the input needs 'particles' or 'equations'");
    if (input->equations && !read_equations(input, error))
        return false;
    if (!events_input_read(&input->event_list, input->events, error))
        return false;
    if (!check_combinations(input, error) || !stages_read(input, path, error))
        return false;
    return (input->equations || particles_input_read(input, path, error)) &&
           stages_read_schedules(input, error);
}

static char *read_text(const char *path, Error *error) {
    Lines lines;
    Text text = {0};
    text_append(&text, "%s", "");
    if (lines_open(&lines, path, error))
        for (const char *line; text.length <= LIMIT_INPUT_BYTES && (line = lines_next(&lines, error));)
            text_append(&text, "%s\n", line);
    if (text.length > LIMIT_INPUT_BYTES)
        error_set_at(error, lines_place(&lines),
                     "the input is larger than the limit of %d MB; put particles in a file",
                     LIMIT_INPUT_BYTES >> 20);
    lines_close(&lines);
    return text.characters;
}

bool input_load(Input *input, const Comm *comm, const char *path, const char *const *overrides,
                size_t override_count, Error *error) {
    char *text = comm->rank == 0 ? read_text(path, error) : NULL;
    if (comm_agree(comm, error)) {
        comm_broadcast_string(comm, &text);
        input_parse(input, text, path, overrides, override_count, error);
    }
    free(text);
    return comm_agree(comm, error);
}

void input_destroy(Input *input) {
    stages_destroy(input);
    particles_input_destroy(input);
    free(input->event_list.items);
    value_destroy(input->root);
    free(input->constant_values.items);
    for (size_t i = 0; i < input->labels.count; i++)
        free(input->labels.items[i]);
    free(input->labels.items);
}
