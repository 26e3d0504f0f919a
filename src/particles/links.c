#include "particles/links.h"

#include "core/sort.h"

#include <string.h>

Route route_to_registrars(const Comm *comm, const int64_t *ids, size_t count) {
    int *ranks = NEW(int, count);
    for (size_t i = 0; i < count; i++)
        ranks[i] = comm_owner_of_key(comm, (uint64_t)ids[i]);
    Route route = route_to_ranks(comm, ranks, count);
    free(ranks);
    return route;
}

// Holders and seekers of an id meet at its registrar.
int *links_locate(const Particles *particles, const int64_t *wanted, size_t count) {
    const Comm *comm = particles->comm;
    Route holders = route_to_registrars(comm, particles->id->int64s, particles->store.count);
    int64_t *held = route_deliver(&holders, particles->id->int64s, sizeof *held);
    int *holder = NEW(int, holders.count_after);
    for (int p = 0; p < holders.exchange.in.peer_count; p++) {
        Peer peer = holders.exchange.in.peers[p];
        for (size_t i = 0; i < peer.count; i++)
            holder[peer.first + i] = peer.rank;
    }
    IdMap map = id_map_create(held, holders.count_after);

    Route seekers = route_to_registrars(comm, wanted, count);
    int64_t *sought = route_deliver(&seekers, wanted, sizeof *sought);
    int *answers = NEW(int, seekers.count_after), *ranks = NEW(int, count);
    for (size_t i = 0; i < seekers.count_after; i++) {
        uint32_t found = id_map_find(&map, sought[i]);
        answers[i] = found == ID_ABSENT ? -1 : holder[found];
    }
    route_backward(&seekers, answers, ranks, sizeof *ranks);
    id_map_destroy(&map);
    route_destroy(&holders);
    route_destroy(&seekers);
    free(held);
    free(holder);
    free(sought);
    free(answers);
    return ranks;
}

void links_find(Links *links, const Particles *particles, const int64_t *ids, size_t count) {
    const size_t local_count = particles->store.count;
    links_destroy(links);
    *links = (Links){.linked = true,
                     .arrangement = particles->store.arrangement,
                     .index = NEW_ALIGNED(uint32_t, count),
                     .local_count = local_count};
    IdMap map = id_map_create(particles->id->int64s, local_count);
    LIST(int64_t) remote = {0};
    for (size_t n = 0; n < count; n++) {
        links->index[n] = ids[n] < 0 ? ID_ABSENT : id_map_find(&map, ids[n]);
        if (ids[n] >= 0 && links->index[n] == ID_ABSENT) {
            links->index[n] = (uint32_t)(local_count + remote.count);
            LIST_PUSH(remote, ids[n]);
        }
    }
    int *ranks = particles->comm->size > 1 ? links_locate(particles, remote.items, remote.count) : NULL;
    links->remote_count = remote.count;
    links->requests = route_to_ranks(particles->comm, ranks, remote.count);
    int64_t *asked = route_deliver(&links->requests, remote.items, sizeof *asked);
    links->asked_of = NEW(uint32_t, links->requests.count_after);
    for (size_t i = 0; i < links->requests.count_after; i++)
        links->asked_of[i] = id_map_find(&map, asked[i]);
    id_map_destroy(&map);
    free(remote.items);
    free(ranks);
    free(asked);
}

void links_destroy(Links *links) {
    free(links->index);
    free(links->asked_of);
    route_destroy(&links->requests);
    *links = (Links){0};
}

static void fetch_remote(Links *links, const Field *field, void *remote) {
    const size_t size = field_item_size(field);
    void *answers = memory_aligned(links->requests.count_after, size);
    items_gather(answers, field->data, links->asked_of, links->requests.count_after, size);
    route_backward(&links->requests, answers, remote, size);
    free(answers);
}

void *links_gather(Links *links, const Field *field) {
    const size_t size = field_item_size(field);
    char *items = memory_aligned(links->local_count + links->remote_count, size);
    memcpy(items, field->data, links->local_count * size);
    fetch_remote(links, field, items + links->local_count * size);
    return items;
}

LinkedVectors links_fetch(Links *links, const Field *field) {
    if (!field)
        return (LinkedVectors){0};
    Vec3 *remote = NEW_ALIGNED(Vec3, links->remote_count);
    fetch_remote(links, field, remote);
    return (LinkedVectors){.local = field->vectors, .remote = remote, .local_count = links->local_count};
}

void links_store(Links *links, LinkedVectors *vectors) {
    Vec3 *arrived = route_deliver(&links->requests, vectors->remote, sizeof *arrived);
    items_scatter(vectors->local, arrived, links->asked_of, links->requests.count_after, sizeof *arrived);
    free(arrived);
    free(vectors->remote);
    vectors->remote = NULL;
}
