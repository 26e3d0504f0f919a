// Pairs are found by the boxes around their paths. A body with mass is sent to each rank whose paths it may
// meet, and a pair is examined where its lighter body is.
#include "simulation/events/search.h"

#include "domain/overlaps.h"

static const double ROOM_FOR_ROUNDING = 1.001;

static BodyState state_at(State state, size_t i) {
    return (BodyState){state.position->vectors[i], state.velocity->vectors[i]};
}

static void examine(const Stride *stride, Suspect suspect, BodyState first, BodyState last, Suspects *own) {
    const Instant ends[2] = {{.time = 0, .state = first}, {.time = stride->h, .state = last}};
    if (stride->h != 0 ? rule_may_act(stride->court, &suspect, ends[0], ends[1])
                       : stride->rules->items[suspect.rule].input->action == ACTION_RECORD &&
                             rule_holds(stride->court, &suspect, ends[0]))
        LIST_PUSH(*own, suspect);
}

// Nothing happens about a body that has left.
static void search_singly(const Stride *stride, const Rule *rule, Suspects *own) {
    const Particles *particles = stride->particles;
    BodyState origins[2] = {{.position = rule->origin}, {.position = rule->origin}};
    Suspect suspect = {
        .rule = (size_t)(rule - stride->rules->items), .ids[1] = rule->body, .distance = rule->input->distance};
    if (rule->body != NO_PARTICLE &&
        !particles_fetch(particles, rule->body, particles->mass, &suspect.masses[1]))
        return;
    for (int end = 0; end < 2 && rule->body != NO_PARTICLE; end++) {
        const State state = end ? stride->last : stride->first;
        particles_fetch(particles, rule->body, state.position, &origins[end].position);
        particles_fetch(particles, rule->body, state.velocity, &origins[end].velocity);
    }
    for (size_t i = 0; i < particles->store.count; i++) {
        suspect.ids[0] = particles->id->int64s[i];
        suspect.masses[0] = particles->mass->doubles[i];
        suspect.type = particles->type->int32s[i];
        if (suspect.ids[0] != rule->body && group_has(particles, rule->group, i))
            examine(stride, suspect, state_from(state_at(stride->first, i), origins[0]),
                    state_from(state_at(stride->last, i), origins[1]), own);
    }
}

typedef struct {
    int64_t id;
    Group groups;
    double mass, radius;
    bool is_pinned;
    BodyState first, last;
    Bounds box;
} Traveller;

typedef struct {
    const Stride *stride;
    const Traveller *sources;
    const Bounds *boxes; // of this rank's particles
    Suspects *own;
} PairSearch;

static Traveller traveller_of(const PairSearch *search, size_t i) {
    const Particles *particles = search->stride->particles;
    return (Traveller){.id = particles->id->int64s[i],
                       .groups = particles->groups ? particles->groups->int64s[i] : 0,
                       .mass = particles->mass->doubles[i],
                       .radius = particles->radius ? particles->radius->doubles[i] : 0,
                       .is_pinned = particles_is_pinned(particles, i),
                       .first = state_at(search->stride->first, i),
                       .last = state_at(search->stride->last, i),
                       .box = search->boxes[i]};
}

// A pinned body counts as the heavier, so that it is the one that stays.
static bool is_senior(const Traveller *a, const Traveller *b) {
    if (a->is_pinned || b->is_pinned)
        return !b->is_pinned;
    return a->mass != b->mass ? a->mass > b->mass : a->id < b->id;
}

static bool concerns(const Rule *rule, const Traveller *a, const Traveller *b) {
    const bool has_body = rule->body == NO_PARTICLE || rule->body == a->id || rule->body == b->id;
    return event_is_of_pairs(rule->input) && has_body &&
           (!rule->group || (a->groups | b->groups) & rule->group);
}

static void examine_pair(void *context, size_t source, size_t target) {
    const PairSearch *search = context;
    const Traveller *senior = &search->sources[source];
    if (senior->id == search->stride->particles->id->int64s[target])
        return;
    const Traveller junior = traveller_of(search, target);
    if (!is_senior(senior, &junior))
        return;
    FOR_EACH_IN_LIST (const Rule, rule, *search->stride->rules) {
        const Suspect suspect = {.rule = (size_t)(rule - search->stride->rules->items),
                                 .ids = {senior->id, junior.id},
                                 .masses = {senior->mass, junior.mass},
                                 .distance = rule->input->kind == EVENT_COLLISION
                                                 ? senior->radius + junior.radius
                                                 : rule->input->distance};
        if (suspect.distance > 0 && concerns(rule, senior, &junior))
            examine(search->stride, suspect, state_from(senior->first, junior.first),
                    state_from(senior->last, junior.last), search->own);
    }
}

// The boxes are drawn in a frame that moves with the crowd, so that a motion of the whole does not swell them.
static Bounds *bound_paths(const Stride *stride, double least_radius) {
    const Particles *particles = stride->particles;
    const Vec3 *first = stride->first.position->vectors, *last = stride->last.position->vectors;
    Bounds moves = bounds_empty(), *boxes = NEW_ALIGNED(Bounds, particles->store.count);
    for (size_t i = 0; i < particles->store.count; i++)
        moves = bounds_include(moves, vec3_subtract(last[i], first[i]));
    comm_join_bounds(particles->comm, &moves, 1);
    Vec3 common; // the least that any moves along each axis
    for (int k = 0; k < 3; k++)
        common.at[k] = lesser(greater(moves.low.at[k], 0), moves.high.at[k]);
    for (size_t i = 0; i < particles->store.count; i++) {
        const double radius = greater(particles->radius ? particles->radius->doubles[i] : 0, least_radius);
        const double slack = path_slack(state_at(stride->first, i), state_at(stride->last, i), stride->h);
        boxes[i] = bounds_widened(bounds_include((Bounds){first[i], first[i]}, vec3_subtract(last[i], common)),
                                  ROOM_FOR_ROUNDING * radius + slack);
    }
    return boxes;
}

// Returns the bodies of all ranks that may meet this rank's.
static Traveller *fetch_sources(const PairSearch *search, size_t *count) {
    const Particles *particles = search->stride->particles;
    const Comm *comm = particles->comm;
    Bounds *regions = NEW(Bounds, comm->size), own = bounds_empty();
    for (size_t i = 0; i < particles->store.count; i++)
        own = bounds_join(own, search->boxes[i]);
    regions[comm->rank] = own;
    comm_share(comm, regions, comm->size * sizeof *regions);
    LIST(Traveller) leaving = {0};
    LIST(int) destinations = {0};
    for (size_t i = 0; i < particles->store.count; i++) {
        const bool can_be_hit = particles->mass->doubles[i] > 0 || particles_is_pinned(particles, i);
        for (int rank = 0; can_be_hit && rank < comm->size; rank++) {
            if (bounds_overlap(&search->boxes[i], &regions[rank])) {
                LIST_PUSH(leaving, traveller_of(search, i));
                LIST_PUSH(destinations, rank);
            }
        }
    }
    free(regions);
    Traveller *sources = leaving.items;
    *count = leaving.count;
    if (comm->size > 1) {
        Route route = route_to_ranks(comm, destinations.items, destinations.count);
        sources = route_deliver(&route, leaving.items, sizeof *sources);
        *count = route.count_after;
        route_destroy(&route);
        free(leaving.items);
    }
    free(destinations.items);
    return sources;
}

static void search_pairs(const Stride *stride, double least_radius, Suspects *own) {
    Bounds *boxes = bound_paths(stride, least_radius);
    PairSearch search = {.stride = stride, .boxes = boxes, .own = own};
    size_t count;
    Traveller *sources = fetch_sources(&search, &count);
    Bounds *source_boxes = NEW_ALIGNED(Bounds, count);
    for (size_t s = 0; s < count; s++)
        source_boxes[s] = sources[s].box;
    search.sources = sources;
    overlaps_visit(stride->simd, (Boxes){source_boxes, count}, (Boxes){boxes, stride->particles->store.count},
                   examine_pair, &search);
    free(source_boxes);
    free(sources);
    free(boxes);
}

static int compare_suspects(const void *first, const void *second) {
    const Suspect *a = first, *b = second;
    for (int n = 0; n < 2; n++)
        if (a->ids[n] != b->ids[n])
            return a->ids[n] < b->ids[n] ? -1 : 1;
    return (a->rule > b->rule) - (a->rule < b->rule);
}

void search_for_suspects(const Stride *stride, Suspects *suspects) {
    const Comm *comm = stride->particles->comm;
    bool has_pairs = false;
    double least_radius = 0;
    suspects->count = 0;
    FOR_EACH_IN_LIST (const Rule, rule, *stride->rules) {
        has_pairs |= event_is_of_pairs(rule->input);
        if (rule->input->kind == EVENT_ENCOUNTER)
            least_radius = greater(least_radius, rule->input->distance / 2);
        if (!event_is_of_pairs(rule->input))
            search_singly(stride, rule, suspects);
    }
    if (has_pairs)
        search_pairs(stride, least_radius, suspects);
    if (!comm_total(comm, (int64_t)suspects->count))
        return;
    Suspect *own = suspects->items;
    suspects->items = comm_concatenate(comm, own, suspects->count, sizeof *own, &suspects->count);
    suspects->capacity = suspects->count;
    free(own);
    qsort(suspects->items, suspects->count, sizeof *own, compare_suspects);
}

static bool is_among(const Suspect *suspect, const Suspects *suspects) {
    return suspects->count &&
           bsearch(suspect, suspects->items, suspects->count, sizeof *suspect, compare_suspects);
}

// A merger may have changed which of a pair is the heavier.
void suspects_keep_new(Suspects *suspects, const Suspects *earlier) {
    size_t kept = 0;
    FOR_EACH_IN_LIST (const Suspect, suspect, *suspects) {
        const Suspect reversed = {.rule = suspect->rule, .ids = {suspect->ids[1], suspect->ids[0]}};
        if (!is_among(suspect, earlier) && !is_among(&reversed, earlier))
            suspects->items[kept++] = *suspect;
    }
    suspects->count = kept;
}
