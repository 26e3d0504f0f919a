#include "particles/bonds.h"

#include "core/limits.h"

#include <inttypes.h>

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
    int *ranks = links_locate(particles, holders, count);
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
    Links links = {0};
    bond_links_refresh(&links, particles);
    LinkedVectors positions = links_fetch(&links, particles->position);
    const Periods periods = periods_shortest(&particles->box);
    for (size_t slot = 0; slot < count * width; slot++) {
        if (links.index[slot] == ID_ABSENT)
            continue;
        lengths[slot] = vec3_norm(
            periods_nearest_image(&periods, bonded_difference(&positions, slot / width, links.index[slot])));
    }
    free(positions.remote);
    links_destroy(&links);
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

void bond_links_refresh(Links *links, const Particles *particles) {
    const Field *partners = particles->bond_partners;
    if (!links_are_current(links, particles))
        links_find(links, particles, partners->int64s, particles->store.count * partners->width);
}
