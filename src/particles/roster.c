#include "particles/roster.h"

#include "core/id_map.h"

#include <string.h>

static int compare_ids(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

void roster_set_ids(Roster *roster, const int64_t *ids, size_t count) {
    int64_t *sorted = LIST_RESERVE(roster->ids, count);
    if (count)
        memcpy(sorted, ids, count * sizeof *ids);
    qsort(sorted, count, sizeof *sorted, compare_ids);
    roster->ids.count = 0;
    for (size_t n = 0; n < count; n++)
        if (n == 0 || sorted[n] != sorted[roster->ids.count - 1])
            sorted[roster->ids.count++] = sorted[n];
    roster->is_placed = false;
}

size_t roster_slot(const Roster *roster, int64_t id) {
    const int64_t *found = bsearch(&id, roster->ids.items, roster->ids.count, sizeof id, compare_ids);
    return (size_t)(found - roster->ids.items);
}

static bool is_current(const Roster *roster, const Particles *particles) {
    return roster->is_placed && roster->arrangement == particles->store.arrangement;
}

static void place(Roster *roster, const Particles *particles) {
    IdMap slots = id_map_create(roster->ids.items, roster->ids.count);
    roster->own.count = 0;
    for (uint32_t i = 0; i < particles->store.count; i++) {
        const uint32_t slot = id_map_find(&slots, particles->id->int64s[i]);
        if (slot != ID_ABSENT)
            LIST_PUSH(roster->own, (RosterEntry){.index = i, .slot = slot});
    }
    id_map_destroy(&slots);
    roster->is_placed = true;
    roster->arrangement = particles->store.arrangement;
}

bool roster_keep_massive(Roster *roster, const Particles *particles) {
    if (is_current(roster, particles))
        return false;
    LIST(int64_t) own = {0};
    for (size_t i = 0; i < particles->store.count; i++)
        if (particles->mass->doubles[i] > 0)
            LIST_PUSH(own, particles->id->int64s[i]);
    size_t count;
    int64_t *all = comm_concatenate(particles->comm, own.items, own.count, sizeof *all, &count);
    roster_set_ids(roster, all, count);
    place(roster, particles);
    free(all);
    free(own.items);
    return true;
}

void roster_gather(Roster *roster, const Particles *particles, const Field *field, void *table) {
    const size_t size = field_item_size(field);
    if (!is_current(roster, particles))
        place(roster, particles);
    if (roster->own.count < roster->ids.count)
        memset(table, 0, roster->ids.count * size);
    FOR_EACH_IN_LIST (RosterEntry, entry, roster->own) {
        if (size == sizeof(Vec3)) // the usual case, which then needs no call
            ((Vec3 *)table)[entry->slot] = field->vectors[entry->index];
        else
            memcpy((char *)table + entry->slot * size, (const char *)field->data + entry->index * size, size);
    }
    comm_share(particles->comm, table, roster->ids.count * size);
}

void roster_destroy(Roster *roster) {
    free(roster->ids.items);
    free(roster->own.items);
}
