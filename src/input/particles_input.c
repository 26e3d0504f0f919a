#include "input/particles_input.h"

#include "core/limits.h"

static bool check_bonds(Value *bonds, Error *error) {
    for (size_t b = 0; b < value_item_count(bonds); b++) {
        Value *pair = value_item(bonds, b);
        bool is_pair = value_item_count(pair) == 2 && value_item(pair, 0)->kind == VALUE_SCALAR &&
                       value_item(pair, 1)->kind == VALUE_SCALAR;
        if (!is_pair)
            return fail_at(error, pair->place, "'bonds' needs pairs of ids, such as [[1, 2], [2, 3]]");
    }
    return true;
}

static bool read_periodic(BoxInput *box, size_t axes, Error *error) {
    const size_t flags = value_item_count(box->periodic);
    if (box->periodic && flags != 1 && flags != 3 && flags != axes)
        return fail_at(error, box->periodic->place, "'periodic' needs one flag, or %s",
                       axes == 2 ? "two" : "three");
    for (size_t k = 0; k < axes; k++) {
        box->is_periodic[k] = true;
        if (flags && !read_flag(value_item(box->periodic, k % flags), "periodic", &box->is_periodic[k], error))
            return false;
    }
    return true;
}

static bool read_vectors(BoxInput *box, size_t axes, Error *error) {
    const size_t rows = value_item_count(box->vectors);
    if (value_find(box->given, "size"))
        return fail_at(error, box->vectors->key_place, "give the box either 'size' or 'vectors'");
    for (size_t j = 0; j < rows || j == 0; j++) {
        Value *row = rows ? value_item(box->vectors, j) : box->vectors;
        const size_t count = value_item_count(row);
        if (rows < axes || rows > 3 || count < axes || count > 3)
            return fail_at(error, row->place,
                           "'vectors' needs a row for each edge, as in [[4, 0, 0], [1, 4, 0], [0, 0, 4]]");
        for (size_t k = 0; k < count; k++)
            if (!read_real(value_item(row, k), "vectors", (Range){0}, &box->edges.at[j][k], error))
                return false;
    }
    return true;
}

static bool read_box(BoxInput *box, size_t axes, Error *error) {
    box->is_shaped = box->given && !(box->deform && box->given->children.count == 1);
    return read_periodic(box, axes, error) && (!box->vectors || read_vectors(box, axes, error));
}

static void expand_path(Value *file) {
    if (file && file->kind == VALUE_SCALAR) {
        Value *path = value_copy(file);
        value_reset(file, VALUE_MAP);
        value_put(file, "path", path);
    }
}

void particles_input_expand_shorthands(Value *particles) {
    for (size_t n = 0; n < value_item_count(particles); n++) {
        expand_path(value_find(value_item(particles, n), "file"));
        expand_path(value_find(value_item(particles, n), "topology"));
    }
}

static bool read_part(ParticlesInput *part, Value *map, bool is_first, const SourceSettings *settings,
                      Error *error) {
    *part = (ParticlesInput){.given = map, .copies = {.along = {1, 1, 1}}};
    if (!options_read(particles_options, map, part, "particles", error))
        return false;
    SourceSettings own = *settings;
    own.forces_give_masses |= part->topology.given != NULL;
    if ((is_first || source_is_named(map)) && !source_read(&part->source, map, &own, error))
        return false;
    if (!part->source.type && (part->replicate || value_find(map, "offset") || part->topology.given))
        return fail_at(error, map->place, "'replicate', 'offset' and 'topology' need a source beside them");
    if (part->topology.given && !topology_file_locate(&part->topology, settings->input_path, error))
        return false;
    if (part->replicate && !cells_read(&part->copies, part->replicate, settings->dimensions, 1, error))
        return false;
    return check_bonds(part->bonds, error);
}

static bool check_groups(Value *groups, Error *error) {
    if (groups->kind != VALUE_MAP)
        return fail_at(error, groups->place,
                       "'groups' needs names with their members, as in {floor: {where: \"z < 2\"}}");
    if (groups->children.count > LIMIT_GROUPS)
        return fail_at(error, groups->place, "there are more groups than the limit of %d", LIMIT_GROUPS);
    FOR_EACH_IN_LIST (Value *, group, groups->children)
        if (!options_read(group_options, *group, &(GroupInput){0}, "a group", error))
            return false;
    return true;
}

// The topology is read once, so all the stages must say the same of it.
static bool read_conventions(Input *input, Error *error) {
    FOR_EACH_IN_LIST (Stage, stage, input->stage_list) {
        Value *given = value_find(stage->forces, FORCE_FIELD_NAME);
        Conventions own;
        if (value_item_count(given) > 1)
            return fail_at(error, given->key_place, "there can be only one force_field");
        if (!given)
            continue;
        if (value_find(stage->forces, "coulomb"))
            return fail_at(error, value_find(stage->forces, "coulomb")->key_place,
                           "force_field has the charges already, so coulomb would count them twice; give its "
                           "options to force_field");
        if (!conventions_read(&own, value_item(given, 0), error))
            return false;
        if (!input->conventions.given)
            input->conventions = own;
        else if (conventions_first_key(&own) && !conventions_equal(&own, &input->conventions))
            return fail_at(error, conventions_first_key(&own)->key_place,
                           "styles, mixing and scale_14 hold for the whole run, and differ here from the first "
                           "force_field's");
    }
    const Value *key = conventions_first_key(&input->conventions);
    if (key && input->parts.items->topology.given)
        return fail_at(error, key->key_place,
                       "'%s' is for a LAMMPS data file; a GROMACS or an Amber topology has its own", key->key);
    return true;
}

bool input_needs_charges(const Input *input) {
    FOR_EACH_IN_LIST (Stage, stage, input->stage_list)
        if (stage->force_traits.physics.needs_charges)
            return true;
    return false;
}

bool particles_input_read(Input *input, const char *path, Error *error) {
    const SourceSettings settings = {.input_path = path,
                                     .dimensions = (int)input->dimensions,
                                     .forces_give_masses = input_weighing_stage(input) != NULL};
    const size_t count = value_item_count(input->particles);
    if (count < 1 || count > LIMIT_TYPES)
        return fail_at(error, input->particles->place, "'particles' needs a source, or a list of up to %d",
                       LIMIT_TYPES);
    for (size_t n = 0; n < count; n++) {
        LIST_PUSH(input->parts, (ParticlesInput){0});
        if (!read_part(&input->parts.items[n], value_item(input->particles, n), n == 0, &settings, error))
            return false;
    }
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        if (part->pin && input_source_traits(input).has_orbits)
            return fail_at(error, part->pin->key_place,
                           "'pin' cannot be used with 'orbit', whose speed depends on what is pinned; give "
                           "those rows `pinned: true`");
    if (input->groups && !check_groups(input->groups, error))
        return false;
    return read_conventions(input, error) && read_box(&input->box, (size_t)input->dimensions, error);
}

void particles_input_destroy(Input *input) {
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        source_destroy(&part->source);
    free(input->parts.items);
}

const Stage *input_weighing_stage(const Input *input) {
    FOR_EACH_IN_LIST (Stage, stage, input->stage_list)
        if (stage->force_traits.capabilities.gives_masses)
            return stage;
    return NULL;
}

SourceTraits input_source_traits(const Input *input) {
    SourceTraits all = {0};
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts) {
        all.has_orbits |= part->source.traits.has_orbits;
        all.count += part->source.traits.count * (double)cells_count(&part->copies);
        all.bytes_per_particle = greater(all.bytes_per_particle, part->source.traits.bytes_per_particle);
    }
    return all;
}

bool input_find_particle(const Input *input, const Particles *particles, const char *word, Place place,
                         int64_t *id, Error *error) {
    return source_find_particle(input->parts.count == 1 ? &input->parts.items->source : NULL, particles, word,
                                place, id, error);
}
