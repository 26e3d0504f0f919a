#include "couplings/constraints/joining.h"

#include "core/limits.h"
#include "particles/links.h"

#include <inttypes.h>

// In each round, the ends of the constraints meet at their atoms' registrars and take the lowest group there. A
// group that is within the limit is settled in that many rounds.
static void spread_lowest_ids(HeldList list, const Comm *comm) {
    const size_t count = 2 * list.count;
    int64_t *values = NEW(int64_t, count);
    for (size_t n = 0; n < count; n++)
        values[n] = list.items[n / 2].ends[n % 2];
    Route route = route_to_registrars(comm, values, count);
    int64_t *atoms = route_deliver(&route, values, sizeof *atoms), *groups = NEW(int64_t, route.count_after);
    IdMap map = id_map_create(atoms, route.count_after);
    int64_t changes = 1;
    for (int round = 0; changes && round <= 2 * LIMIT_CONSTRAINTS_IN_A_GROUP; round++) {
        for (size_t n = 0; n < count; n++)
            values[n] = list.items[n / 2].group;
        route_forward(&route, values, groups, sizeof *groups);
        for (size_t n = 0; n < route.count_after; n++) {
            int64_t *lowest = &groups[id_map_find(&map, atoms[n])];
            *lowest = groups[n] < *lowest ? groups[n] : *lowest;
        }
        for (size_t n = 0; n < route.count_after; n++)
            groups[n] = groups[id_map_find(&map, atoms[n])];
        route_backward(&route, groups, values, sizeof *groups);
        changes = 0;
        for (size_t n = 0; n < count; n++) {
            changes += values[n] < list.items[n / 2].group;
            list.items[n / 2].group = values[n] < list.items[n / 2].group ? values[n] : list.items[n / 2].group;
        }
        changes = comm_total(comm, changes);
    }
    id_map_destroy(&map);
    route_destroy(&route);
    free(values);
    free(atoms);
    free(groups);
}

static int compare_held(const void *first, const void *second) {
    const Held *a = first, *b = second;
    const int64_t keys[4][2] = {
        {a->group, b->group}, {a->ends[0], b->ends[0]}, {a->ends[1], b->ends[1]}, {a->middle, b->middle}};
    for (int k = 0; k < 4; k++)
        if (keys[k][0] != keys[k][1])
            return keys[k][0] < keys[k][1] ? -1 : 1;
    return (a->size > b->size) - (a->size < b->size);
}

static bool joins_same_pair(const Held *a, const Held *b) {
    return a->ends[0] == b->ends[0] && a->ends[1] == b->ends[1];
}

static bool contradicts(const Held *a, const Held *b) {
    const double printed_digits = 1e-4;
    return joins_same_pair(a, b) && a->middle < 0 && b->middle < 0 &&
           fabs(a->size / b->size - 1) > printed_digits;
}

// A pair that is held twice at one length counts once.
static void meet_by_group(HeldList *list, const Comm *comm) {
    int64_t *groups = NEW(int64_t, list->count);
    for (size_t n = 0; n < list->count; n++)
        groups[n] = list->items[n].group;
    Route route = route_to_registrars(comm, groups, list->count);
    Held *met = route_deliver(&route, list->items, sizeof *met);
    qsort(met, route.count_after, sizeof *met, compare_held);
    free(list->items);
    *list = (HeldList){.items = met};
    for (size_t n = 0; n < route.count_after; n++)
        if (n == 0 || !joins_same_pair(&met[n], &met[list->count - 1]) ||
            contradicts(&met[n], &met[list->count - 1]))
            met[list->count++] = met[n];
    route_destroy(&route);
    free(groups);
}

// NaN if it is not held.
static double length_between(HeldList group, int64_t a, int64_t b) {
    FOR_EACH_IN_LIST (Held, held, group)
        if (held->middle < 0 && held->ends[0] == (a < b ? a : b) && held->ends[1] == (a < b ? b : a))
            return held->size;
    return NAN;
}

static double length_of(HeldList group, const Held *held) {
    if (held->middle < 0)
        return held->size;
    const double a = length_between(group, held->middle, held->ends[0]),
                 b = length_between(group, held->middle, held->ends[1]);
    return sqrt(a * a + b * b - 2 * a * b * cos(held->size));
}

// Among the group's distinct ids, in ascending order.
static size_t place_of(int64_t *members, size_t *count, int64_t id) {
    size_t place = 0;
    while (place < *count && members[place] < id)
        place++;
    if (place == *count || members[place] != id) {
        for (size_t n = (*count)++; n > place; n--)
            members[n] = members[n - 1];
        members[place] = id;
    }
    return place;
}

static const char *fault_of(HeldList group, const Held *held, size_t members) {
    const double nearly_straight = 0.999 * M_PI;
    if (!(length_of(group, held) > 0))
        return held->middle < 0 ? "their bond has no length"
                                : "list the types of their angle's arms in bond_types";
    if (held > group.items && contradicts(held, held - 1))
        return "they are given two different lengths";
    return held->middle >= 0 && members == 3 && held->size > nearly_straight ? "their angle is straight" : NULL;
}

static bool add_group(HeldList group, Place place, TermList *terms, Error *error) {
    const int64_t leader = group.items->group;
    if (group.count > LIMIT_CONSTRAINTS_IN_A_GROUP)
        return fail_at(error, place,
                       "particle %" PRId64 " is in a group of more than %d joined constraints, which is the "
                       "limit; hold only the bonds to hydrogen",
                       leader, LIMIT_CONSTRAINTS_IN_A_GROUP);
    int64_t members[2 * LIMIT_CONSTRAINTS_IN_A_GROUP];
    size_t count = 0;
    for (size_t n = 0; n < 2 * group.count; n++)
        place_of(members, &count, group.items[n / 2].ends[n % 2]);
    for (size_t n = 1; n < count; n++)
        LIST_PUSH(*terms, (Term){.kind = TERM_MEMBER, .ids = {leader, members[n]}});
    size_t held_count = 0;
    FOR_EACH_IN_LIST (Held, held, group) {
        const char *fault = fault_of(group, held, count);
        if (fault)
            return fail_at(error, place, "particles %" PRId64 " and %" PRId64 " cannot be held: %s",
                           held->ends[0], held->ends[1], fault);
        if (held->middle >= 0 && count > 3) // as LAMMPS's fix shake, whose types these are
            continue;
        if (++held_count > (count > 2 ? 3 * count - 6 : 1))
            return fail_at(
                error, place,
                "the group of particle %" PRId64
                " has more constraints than would make it rigid; leave out those that follow from the others",
                leader);
        const double length = length_of(group, held);
        const double a = (double)place_of(members, &count, held->ends[0]),
                     b = (double)place_of(members, &count, held->ends[1]);
        LIST_PUSH(*terms, (Term){.kind = TERM_HELD, .ids = {leader}, .parameters = {a, b, length}});
    }
    return true;
}

bool constraints_join(HeldList *list, const Comm *comm, Place place, TermList *terms, Error *error) {
    spread_lowest_ids(*list, comm);
    meet_by_group(list, comm);
    for (size_t first = 0, end = 0; first < list->count; first = end) {
        while (end < list->count && list->items[end].group == list->items[first].group)
            end++;
        if (!add_group((HeldList){.items = list->items + first, .count = end - first}, place, terms, error))
            break;
    }
    free(list->items);
    *list = (HeldList){0};
    return comm_agree(comm, error);
}
