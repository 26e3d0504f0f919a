#include "forces/force_set.h"

#include <string.h>

static bool check_name(const Value *member, Error *error) {
    Suggestion suggestion = {member->key};
    for (const ForceType *const *type = force_types; *type; type++) {
        if (text_equal((*type)->name, member->key))
            return true;
        suggestion_offer(&suggestion, (*type)->name);
    }
    return fail_at(error, member->key_place, "unknown force '%.60s'; %s", member->key,
                   suggestion_advice(&suggestion));
}

bool force_set_read(ForceSet *set, Value *map, Error *error) {
    Value *only;
    if (map && map->kind == VALUE_SCALAR && !read_selection(map, "force", &only, error))
        return false;
    if (map && map->kind != VALUE_MAP)
        return fail_at(error, map->place, "'forces' needs a map, as in {gravity: {softening: 0.01}}");
    for (size_t i = 0; map && i < map->children.count; i++)
        if (!check_name(map->children.items[i], error))
            return false;

    for (const ForceType *const *type = force_types; *type; type++) {
        Value *entry = value_find(map, (*type)->name);
        for (size_t i = 0; i < value_item_count(entry); i++) {
            Force force = {*type, value_item(entry, i), memory_zeroed(1, (*type)->size)};
            LIST_PUSH(set->list, force);
            if (!options_read((*type)->options, value_item(entry, i), force.self, (*type)->name, error))
                return false;
        }
    }
    return true;
}

static void combine_traits(ForceTraits *all, const ForceTraits *one) {
    all->velocity_dependent |= one->velocity_dependent;
    all->asymmetric |= one->asymmetric;
    all->does_work |= one->does_work;
    all->may_have_peaks |= one->may_have_peaks;
    all->conserves_momentum &= one->conserves_momentum;
    all->accuracy.is_tunable |= one->accuracy.is_tunable;
    all->friction += one->friction;
    all->longest_stride = greater(all->longest_stride, one->longest_stride);
    all->tail_energy += one->tail_energy;
    all->tail_pressure += one->tail_pressure;
    all->gravitational_constant += one->gravitational_constant;
    all->softening = greater(all->softening, one->softening);
    all->derivative_cost += one->derivative_cost;
    all->bytes_per_particle += one->bytes_per_particle;
    all->bytes_per_rank += one->bytes_per_rank;
    if (one->central_gm > all->central_gm) {
        all->central_gm = one->central_gm;
        all->centre = one->centre;
    }
}

bool force_set_create(ForceSet *set, ForceContext context, Error *error) {
    set->clusters = (Clusters){context.particles, context.stopwatch, context.simd};
    set->traits.conserves_momentum = true;
    set->context = context;
    set->context.clusters = &set->clusters;
    FOR_EACH_FORCE (force, set) {
        force->type->create(force->self, &set->context, force->given, &force->traits, error);
        if (force->traits.needs_mass && context.particles->massless)
            error_set_at(error, force->given->key_place,
                         "%s cannot act on massless particles; give them a mass", force->type->name);
        if (!comm_agree(context.particles->comm, error))
            return false;
        combine_traits(&set->traits, &force->traits);
    }
    return true;
}

void force_set_destroy(ForceSet *set) {
    FOR_EACH_FORCE (force, set) {
        if (force->type->destroy)
            force->type->destroy(force->self);
        free(force->self);
    }
    free(set->list.items);
    clusters_destroy(&set->clusters);
}

static bool is_evaluated(const ForceSet *set, const Force *force) {
    return !set->split_friction || force->traits.friction == 0;
}

static void clear(const Particles *particles, Field *out) {
    memset(out->data, 0, particles->fields.count * sizeof(Vec3));
}

// Holds pinned particles still, and all of them in a declared plane.
static void restrain(const Particles *particles, Field *out) {
    for (size_t i = 0; particles->box.planar && i < particles->fields.count; i++)
        out->vectors[i].z = 0;
    for (size_t i = 0; particles->pinned && i < particles->fields.count; i++)
        if (particles->pinned->int32s[i])
            out->vectors[i] = vec3(0, 0, 0);
}

void force_set_accelerate(ForceSet *set, Evaluation *evaluation) {
    evaluation->overwrite = set->list.count && set->list.items[0].traits.can_overwrite;
    if (!evaluation->overwrite)
        clear(set->context.particles, evaluation->out);
    FOR_EACH_FORCE (force, set) {
        if (is_evaluated(set, force) || evaluation->for_output)
            force->type->accelerate(force->self, evaluation);
        evaluation->overwrite = false;
    }
    restrain(set->context.particles, evaluation->out);
}

void force_set_accelerate_by(ForceSet *set, const Force *force, Evaluation *evaluation) {
    clear(set->context.particles, evaluation->out);
    evaluation->overwrite = force->traits.can_overwrite;
    force->type->accelerate(force->self, evaluation);
}

void force_set_differentiate(ForceSet *set, const Evaluation *evaluation, const Direction *direction) {
    clear(set->context.particles, evaluation->out);
    FOR_EACH_FORCE (force, set) {
        bool feels_velocity = force->traits.velocity_dependent || force->traits.friction != 0;
        if (is_evaluated(set, force) && (direction->position || feels_velocity))
            force->type->differentiate(force->self, evaluation, direction);
    }
    restrain(set->context.particles, evaluation->out);
}

double force_set_frequency(ForceSet *set, const Evaluation *evaluation) {
    ExactSum sum = {0};
    FOR_EACH_FORCE (force, set)
        force->type->add_frequencies(force->self, evaluation, &sum);
    double total;
    comm_sum_exactly(set->context.particles->comm, &sum, &total, 1);
    return sqrt(sqrt(total));
}
