#include "particles/bonds.h"

#include "core/id_map.h"
#include "core/limits.h"
#include "core/sort.h"

#include <inttypes.h>

static Route route_to_registrars(const Comm *comm, const int64_t *ids, size_t count) {
    int *ranks = NEW(int, count);
    for (size_t i = 0; i < count; i++)
        ranks[i] = comm_owner_of_key(comm, (uint64_t)ids[i]);
    Route route = route_to_ranks(comm, ranks, count);
    free(ranks);
    return route;
}

// Returns the rank that holds each wanted id, or -1. Holders and seekers of an id meet at a rank that the id
// names.
static int *locate(const Particles *particles, const int64_t *wanted, size_t count) {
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

static int compare_bonds(const void *first, const void *second) {
    const Bond *p = first, *q = second;
    return p->a != q->a ? (p->a > q->a) - (p->a < q->a) : (p->b > q->b) - (p->b < q->b);
}

// Sends each bond, in both directions, to the rank that holds its first particle; there they are sorted.
static bool deliver_ends(const Particles *particles, const BondList *bonds, BondList *ends, Place place,
                         Error *error) {
    size_t count = 2 * bonds->count;
    Bond *directed = NEW(Bond, count);
    int64_t *holders = NEW(int64_t, count);
    for (size_t i = 0; i < count; i++) {
        Bond bond = bonds->items[i / 2];
        directed[i] = i % 2 ? (Bond){.a = bond.b, .b = bond.a} : bond;
        holders[i] = directed[i].a;
    }
    int *ranks = locate(particles, holders, count);
    for (size_t i = 0; i < count; i++) {
        if (ranks[i] < 0)
            error_set_at(error, place, "a bond names particle %" PRId64 ", which does not exist", holders[i]);
        else if (directed[i].a == directed[i].b)
            error_set_at(error, place, "a bond joins particle %" PRId64 " to itself", holders[i]);
    }
    bool ok = comm_agree(particles->comm, error);
    if (ok) {
        Route route = route_to_ranks(particles->comm, ranks, count);
        *ends =
            (BondList){.items = route_deliver(&route, directed, sizeof *directed), .count = route.count_after};
        qsort(ends->items, ends->count, sizeof *ends->items, compare_bonds);
        route_destroy(&route);
    }
    free(directed);
    free(holders);
    free(ranks);
    return ok;
}

// Returns the most bonds that any particle then has, which must be within the limit.
static int drop_repeats(const Comm *comm, BondList *ends, Place place, Error *error) {
    size_t kept = 0;
    int run = 0, widest = 0;
    for (size_t i = 0; i < ends->count; i++) {
        Bond end = ends->items[i];
        if (kept && compare_bonds(&end, &ends->items[kept - 1]) == 0)
            continue;
        run = kept && ends->items[kept - 1].a == end.a ? run + 1 : 1;
        widest = run > widest ? run : widest;
        ends->items[kept++] = end;
        if (run > LIMIT_BONDS_PER_PARTICLE)
            error_set_at(error, place, "particle %" PRId64 " has more bonds than the limit of %d", end.a,
                         LIMIT_BONDS_PER_PARTICLE);
    }
    ends->count = kept;
    return (int)comm_greatest(comm, widest);
}

static void store_partners(Particles *particles, const BondList *ends, int width) {
    int64_t *partners = particles_add_attribute(particles, ATTRIBUTE_BOND_PARTNERS, width)->int64s;
    for (size_t slot = 0; slot < particles->store.count * width; slot++)
        partners[slot] = NO_PARTNER;
    IdMap map = id_map_create(particles->id->int64s, particles->store.count);
    for (size_t i = 0, run = 0; i < ends->count; i++) {
        run = i && ends->items[i - 1].a == ends->items[i].a ? run + 1 : 0;
        partners[(size_t)id_map_find(&map, ends->items[i].a) * width + run] = ends->items[i].b;
    }
    id_map_destroy(&map);
}

static void store_lengths(Particles *particles, int width) {
    size_t count = particles->store.count;
    double *lengths = particles_add_attribute(particles, ATTRIBUTE_BOND_LENGTHS, width)->doubles;
    BondLinks links = {0};
    bond_links_refresh(&links, particles);
    BondedVectors positions = bond_links_fetch(&links, particles->position);
    const Periods periods = periods_shortest(&particles->box);
    for (size_t slot = 0; slot < count * width; slot++) {
        if (links.index[slot] == ID_ABSENT)
            continue;
        lengths[slot] = vec3_norm(
            periods_nearest_image(&periods, bonded_difference(&positions, slot / width, links.index[slot])));
    }
    free(positions.remote);
    bond_links_destroy(&links);
}

bool bonds_install(Particles *particles, const BondList *bonds, Place place, Error *error) {
    if (!comm_total(particles->comm, (int64_t)bonds->count))
        return true;
    BondList ends = {0};
    if (!deliver_ends(particles, bonds, &ends, place, error))
        return false;
    int width = drop_repeats(particles->comm, &ends, place, error);
    bool ok = comm_agree(particles->comm, error);
    if (ok) {
        store_partners(particles, &ends, width);
        store_lengths(particles, width);
    }
    free(ends.items);
    return ok;
}

void bond_links_refresh(BondLinks *links, const Particles *particles) {
    if (links->linked && links->arrangement == particles->store.arrangement)
        return;
    bond_links_destroy(links);
    const Field *partners = particles->bond_partners;
    size_t count = particles->store.count, slots = count * partners->width;
    *links = (BondLinks){
        .linked = true, .arrangement = particles->store.arrangement, .index = NEW_ALIGNED(uint32_t, slots)};

    IdMap map = id_map_create(particles->id->int64s, count);
    LIST(int64_t) remote = {0};
    for (size_t slot = 0; slot < slots; slot++) {
        int64_t id = partners->int64s[slot];
        links->index[slot] = id == NO_PARTNER ? ID_ABSENT : id_map_find(&map, id);
        if (id != NO_PARTNER && links->index[slot] == ID_ABSENT) {
            links->index[slot] = (uint32_t)(count + remote.count);
            LIST_PUSH(remote, id);
        }
    }
    int *ranks = particles->comm->size > 1 ? locate(particles, remote.items, remote.count) : NULL;
    links->local_count = count;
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

BondedVectors bond_links_fetch(BondLinks *links, const Field *field) {
    if (!field)
        return (BondedVectors){0};
    Vec3 *answers = NEW_ALIGNED(Vec3, links->requests.count_after),
         *remote = NEW_ALIGNED(Vec3, links->remote_count);
    items_gather(answers, field->vectors, links->asked_of, links->requests.count_after, sizeof *answers);
    route_backward(&links->requests, answers, remote, sizeof *remote);
    free(answers);
    return (BondedVectors){.local = field->vectors, .remote = remote, .local_count = links->local_count};
}

void bond_links_destroy(BondLinks *links) {
    free(links->index);
    free(links->asked_of);
    route_destroy(&links->requests);
    *links = (BondLinks){0};
}
