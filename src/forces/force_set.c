#include "forces/force_set.h"

#include <string.h>

static void name_force(const ForceSet *set, Force *force) {
    force->number = 1;
    for (size_t f = set->list.count - 1; f-- > 0 && force->number == 1;)
        if (set->list.items[f].type == force->type)
            force->number = set->list.items[f].number + 1;
    if (force->number == 1)
        c_snprintf(force->name, sizeof force->name, "%s", force->type->name);
    else
        c_snprintf(force->name, sizeof force->name, "%s_%d", force->type->name, force->number);
}

static bool has_term(const ForceSet *set, const char *name) {
    FOR_EACH_IN_LIST (TermName, term, set->terms)
        if (text_equal(term->characters, name))
            return true;
    return false;
}

static void name_terms(ForceSet *set, Force *force) {
    const char *const *names =
        force->type->terms ? force->type->terms : (const char *const[]){force->name, NULL};
    force->first_term = set->terms.count;
    for (; names[force->term_count]; force->term_count++) {
        TermName term;
        c_snprintf(term.characters, sizeof term.characters, "%s", names[force->term_count]);
        for (int number = 2; force->type->terms && has_term(set, term.characters); number++)
            c_snprintf(term.characters, sizeof term.characters, "%s_%d", names[force->term_count], number);
        LIST_PUSH(set->terms, term);
    }
}

bool force_set_add(ForceSet *set, const ForceType *type, Value *given, const Units *units, Error *error) {
    LIST_PUSH(set->list, (Force){.type = type, .given = given, .self = memory_zeroed(1, type->size)});
    Force *force = &set->list.items[set->list.count - 1];
    name_force(set, force);
    name_terms(set, force);
    if (!options_read(type->options, given, force->self, type->name, error))
        return false;
    force->traits.capabilities.has_derivatives = type->differentiate && type->add_frequencies;
    force->traits.capabilities.gives_masses = type->weigh != NULL;
    if (type->describe)
        type->describe(force->self, units, &force->traits);
    force_traits_add(&set->traits, &force->traits);
    return true;
}

static bool check_names(Value *map, Error *error) {
    expand_selection(map);
    if (map->kind != VALUE_MAP)
        return fail_at(error, map->place, "'forces' needs a map, as in {gravity: {softening: 0.01}}");
    for (size_t i = 0; i < map->children.count; i++)
        if (!catalogue_find(&force_types, map->children.items[i], error))
            return false;
    return true;
}

bool force_set_read(ForceSet *set, Value *map, const Units *units, Error *error) {
    set->traits = force_traits_of_none();
    if (map && !check_names(map, error))
        return false;
    FOR_EACH_DESCRIPTOR (ForceType, type, &force_types) {
        Value *entry = value_find(map, type->name);
        for (size_t i = 0; i < value_item_count(entry); i++)
            if (!force_set_add(set, type, value_item(entry, i), units, error))
                return false;
    }
    return true;
}

void force_set_locate(ForceSet *set, const char *input_path) {
    FOR_EACH_FORCE (force, set)
        if (force->type->locate)
            force->type->locate(force->self, input_path);
}

bool force_set_weigh(ForceSet *set, const ForceContext *context, double *masses, Error *error) {
    FOR_EACH_FORCE (force, set)
        if (force->type->weigh && !force->type->weigh(force->self, context, force->given, masses, error))
            return false;
    return true;
}

static bool create_force(Force *force, Error *error) {
    const ForceContext *context = &force->context;
    if (!force->type->create(force->self, context, force->given, &force->traits, error))
        return false;
    if (force->traits.physics.needs_mass && context->particles->massless)
        return fail_at(
            error, force->given->key_place, "%s cannot act on massless particles; give them a mass%s",
            force->type->name,
            text_equal(force->type->name, "field") ? ", or use 'acceleration' or 'specific_potential'" : "");
    if (force->traits.physics.needs_mass && context->particles->sites &&
        !force->traits.capabilities.places_sites)
        return fail_at(error, force->given->key_place,
                       "%s cannot act on the virtual sites that the topology has", force->type->name);
    if (context->needs_derivatives && !force->traits.capabilities.has_derivatives)
        return fail_at(error, force->given->key_place,
                       "%s " NO_DERIVATIVES "; use velocity_verlet with a fixed step", force->type->name);
    return true;
}

bool force_set_create(ForceSet *set, ForceContext context, Error *error) {
    set->clusters =
        (Clusters){.particles = context.particles, .stopwatch = context.stopwatch, .simd = context.simd};
    set->context = context;
    set->context.clusters = &set->clusters;
    set->context.attraction = set->traits.physics.gravity;
    set->traits = force_traits_of_none();
    FOR_EACH_FORCE (force, set) {
        force->context = set->context;
        force->context.owner = force->name;
        create_force(force, error);
        if (!comm_agree(context.particles->comm, error))
            return false;
        force_traits_add(&set->traits, &force->traits);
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
    free(set->terms.items);
    clusters_destroy(&set->clusters);
}

static TermBits omitted_terms(const Request *request, const Force *force) {
    if (request->pace == PACE_ANY)
        return 0;
    return request->pace == PACE_FAST ? force->slow_terms : ~force->slow_terms;
}

static bool is_requested(const Request *request, const Force *force) {
    if (request->omitted & force->type->group)
        return false;
    return request->pace == PACE_ANY || (force_all_terms(force) & ~omitted_terms(request, force)) != 0;
}

static void clear(const Particles *particles, Field *out) {
    memset(out->data, 0, particles->store.count * sizeof(Vec3));
}

// Holds pinned particles still, and all of them in a declared plane.
static void restrain(const Particles *particles, const Request *request) {
    Vec3 *out = request->out->vectors;
    const size_t count = particles->store.count;
    if (particles->box.planar)
        for (size_t i = 0; i < count; i++)
            out[i].z = 0;
    if (particles->pinned || request->active)
        for (size_t i = 0; i < count; i++)
            if (particles_is_pinned(particles, i) || !request_wants(request, i))
                out[i] = vec3(0, 0, 0);
}

// The first force saves a pass over memory, if it can overwrite.
static void accelerate_first(const ForceSet *set, const Force *force, Request *request) {
    request->overwrite = force->traits.capabilities.can_overwrite;
    if (!request->overwrite)
        clear(set->context.particles, request->out);
    force->type->accelerate(force->self, request);
    request->overwrite = false;
}

static void accelerate_in_turn(const ForceSet *set, const Force *force, bool is_first, Request *request) {
    request->omitted_terms = omitted_terms(request, force);
    if (is_first)
        accelerate_first(set, force, request);
    else
        force->type->accelerate(force->self, request);
}

static void accelerate_and_itemise(const ForceSet *set, const Force *force, bool is_first, Request request) {
    Tally *all = request.tally, own = {0};
    VirialTensor *wanted = request.tensor, tensor = {0};
    ExactSum *terms = all->by_term ? all->by_term + force->first_term : NULL;
    own.by_term = force->type->terms ? terms : NULL;
    request.tally = &own;
    request.tensor = wanted || all->tensor ? &tensor : NULL;
    accelerate_in_turn(set, force, is_first, &request);
    tally_merge(all, &own);
    if (terms && !force->type->terms)
        exact_sum_merge(terms, &own.potential);
    if (all->tensor)
        tensor_merge(all->tensor, &tensor);
    if (wanted)
        tensor_merge(wanted, &tensor);
}

void force_set_accelerate(ForceSet *set, Request *request) {
    bool has_any = false;
    FOR_EACH_FORCE (force, set) {
        if (!is_requested(request, force))
            continue;
        if (request->tally)
            accelerate_and_itemise(set, force, !has_any, *request);
        else
            accelerate_in_turn(set, force, !has_any, request);
        has_any = true;
    }
    if (!has_any)
        clear(set->context.particles, request->out);
    restrain(set->context.particles, request);
}

void force_set_accelerate_by(ForceSet *set, const Force *force, Request *request) {
    clear(set->context.particles, request->out); // for a force that fails before it overwrites
    accelerate_first(set, force, request);
}

void force_set_differentiate(ForceSet *set, const Request *request, const Direction *direction) {
    clear(set->context.particles, request->out);
    FOR_EACH_FORCE (force, set) {
        bool feels_velocity = force->traits.physics.velocity_dependent || force->traits.physics.friction != 0;
        if (is_requested(request, force) && (direction->position || feels_velocity))
            force->type->differentiate(force->self, request, direction);
    }
    restrain(set->context.particles, request);
}

double force_set_frequency(ForceSet *set, const Request *request) {
    ExactSum sum = {0};
    FOR_EACH_FORCE (force, set)
        if (is_requested(request, force))
            force->type->add_frequencies(force->self, request, &sum);
    double total;
    comm_sum_exactly(set->context.particles->comm, &sum, &total, 1);
    return sqrt(sqrt(total));
}

Tail force_set_tail(const ForceSet *set, const ForceTraits *traits) {
    const Tail tail = traits->physics.tail;
    const double volume = box_volume(&set->context.particles->box);
    if (volume == 0)
        return (Tail){0};
    return (Tail){
        .energy = tail.energy / volume, .virial = tail.virial / volume, .unbooked = tail.unbooked / volume};
}

Matrix force_set_virial(const ForceSet *set, VirialTensor *tensor) {
    return matrix_add_scaled(tensor_total(set->context.particles->comm, tensor),
                             force_set_tail(set, &set->traits).virial, matrix_identity(1));
}
