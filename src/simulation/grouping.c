#include "simulation/grouping.h"

#include "core/id_map.h"
#include "core/limits.h"
#include "input/particles_input.h"
#include "particles/groups.h"
#include "particles/names.h"

#include <inttypes.h>

// Every particle begins as a member, and each key of the group then strikes some off.
typedef struct {
    Particles *particles;
    const Input *input;
    const char *name;
    Group group;
    Error *error;
} Choosing;

static void strike_off(const Choosing *choosing, size_t i) {
    choosing->particles->groups->int64s[i] &= ~choosing->group;
}

static bool keep_types(const Choosing *choosing, Value *types) {
    const Particles *particles = choosing->particles;
    bool is_wanted[LIMIT_TYPES + 1] = {0};
    for (size_t n = 0; n < value_item_count(types); n++) {
        int type;
        if (!names_read_type(particles, value_item(types, n), &type, choosing->error)) {
            error_add(choosing->error, " (in the group '%.60s')", choosing->name);
            return false;
        }
        is_wanted[type] = true;
    }
    for (size_t i = 0; i < particles->store.count; i++)
        if (!is_wanted[particles->type->int32s[i]])
            strike_off(choosing, i);
    return true;
}

static bool read_ids(const Choosing *choosing, Value *words, int64_t *ids) {
    for (size_t n = 0; n < value_item_count(words); n++) {
        const Value *word = value_item(words, n);
        if (word->kind != VALUE_SCALAR)
            return fail_at(choosing->error, word->place,
                           "'ids' needs ids or names; for a range, write where: \"10 <= id <= 20\"");
        if (!input_find_particle(choosing->input, choosing->particles, word->text, word->place, &ids[n],
                                 choosing->error))
            return false;
    }
    return true;
}

static bool keep_found_ids(const Choosing *choosing, Value *words, const int64_t *ids, size_t count) {
    const Particles *particles = choosing->particles;
    IdMap map = id_map_create(ids, count);
    int64_t *found = NEW(int64_t, count);
    for (size_t i = 0; i < particles->store.count; i++) {
        const uint32_t n = id_map_find(&map, particles->id->int64s[i]);
        if (n == ID_ABSENT)
            strike_off(choosing, i);
        else
            found[n] = 1;
    }
    comm_sum_integers(particles->comm, found, count);
    for (size_t n = 0; n < count; n++)
        if (!found[id_map_find(&map, ids[n])])
            error_set_at(choosing->error, value_item(words, n)->place, "no particle has the id %" PRId64,
                         ids[n]);
    id_map_destroy(&map);
    free(found);
    return choosing->error->status == STATUS_OK;
}

static bool keep_ids(const Choosing *choosing, Value *words) {
    int64_t *ids = NEW(int64_t, value_item_count(words));
    bool ok = read_ids(choosing, words, ids) && keep_found_ids(choosing, words, ids, value_item_count(words));
    free(ids);
    return ok;
}

// Positions are wrapped into the box, as the trajectory shows them.
static bool keep_where(const Choosing *choosing, const Value *where) {
    static const char *const variables[] = {"x", "y", "z", "r", "m", "id", "type", NULL};
    const Particles *particles = choosing->particles;
    Formula *condition =
        formula_compile_condition(where, variables, &choosing->input->constant_values, choosing->error);
    if (!condition)
        return false;
    const Periods periods = periods_as_given(&particles->box);
    for (size_t i = 0; i < particles->store.count; i++) {
        const Vec3 at =
            periods_wrap(&periods, particles->box.origin, particles->position->vectors[i], &(Vec3){0});
        const Jet values[] = {{at.x},
                              {at.y},
                              {at.z},
                              {vec3_norm(at)},
                              {particles->mass->doubles[i]},
                              {(double)particles->id->int64s[i]},
                              {particles->type->int32s[i]}};
        if (formula_evaluate(condition, values).value == 0)
            strike_off(choosing, i);
    }
    formula_destroy(condition);
    return true;
}

static bool choose(const Choosing *choosing, Value *map) {
    GroupInput given = {0};
    if (!options_read(group_options, map, &given, "a group", choosing->error))
        return false;
    if ((given.types && !keep_types(choosing, given.types)) || (given.ids && !keep_ids(choosing, given.ids)))
        return false;
    if (given.where && !keep_where(choosing, given.where))
        return false;
    if (group_size(choosing->particles, choosing->group) == 0)
        return fail_at(
            choosing->error, map->key_place,
            "the group '%.60s' is empty: no particle meets all its keys, with positions taken within the box",
            map->key);
    return true;
}

bool groups_choose(Particles *particles, const Input *input, Error *error) {
    const size_t count = particles->group_names.count;
    if (!count)
        return true;
    int64_t *bits = particles_add_attribute(particles, ATTRIBUTE_GROUPS, 1)->int64s;
    for (size_t i = 0; i < particles->store.count; i++)
        bits[i] = INT64_MAX >> (LIMIT_GROUPS - count);
    for (size_t n = 0; n < count; n++) {
        Choosing choosing = {.particles = particles,
                             .input = input,
                             .name = particles->group_names.items[n],
                             .group = (Group)1 << n,
                             .error = error};
        if (!choose(&choosing, value_find(input->groups, choosing.name)))
            return false;
    }
    return true;
}
