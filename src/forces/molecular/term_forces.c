#include "forces/molecular/term_forces.h"

#include "core/sort.h"

#include <string.h>

enum { TERM_GRAIN = STREAMING_GRAIN / 8 };

TermForces term_forces_create(const Particles *particles, const Roles *roles, TermKinds kinds) {
    return (TermForces){.particles = particles,
                        .terms = {.roles = roles, .kinds = roles ? kinds & roles_kinds(roles) : 0}};
}

void term_forces_destroy(TermForces *forces) {
    linked_terms_destroy(&forces->terms);
    free(forces->charges);
    free(forces->types);
    free(forces->slots);
    free(forces->remote_slots);
    free(forces->starts);
    free(forces->order);
}

// What names a slot on any rank: its term's leader, and its place in the table of roles.
typedef struct {
    int64_t leader, place;
} SlotKey;

static bool comes_before(SlotKey a, SlotKey b) {
    return a.leader != b.leader ? a.leader < b.leader : a.place < b.place;
}

static void key_own_slots(const TermForces *forces, SlotKey *keys) {
    const LinkedTerms *terms = &forces->terms;
    for (TermKind kind = 0; kind < TERM_KINDS; kind++) {
        for (size_t t = 0; t < terms->of[kind].count; t++) {
            const size_t slot = linked_term_slot(terms, kind, t);
            const int64_t leader = forces->particles->id->int64s[terms->links.index[slot]],
                          place = terms->parameters[terms->of[kind].first + t] - terms->roles->table.items;
            for (int n = 0; n < TERM_SHAPES[kind].atoms; n++)
                keys[slot + n] = (SlotKey){.leader = leader, .place = place - n};
        }
    }
}

// Fills the items that follow this rank's own slots with those that other ranks have for its atoms.
static void trade_slots(TermForces *forces, void *items, size_t size) {
    Links *links = &forces->terms.links;
    void *leaving = memory_aligned(links->remote_count, size);
    items_gather(leaving, items, forces->remote_slots, links->remote_count, size);
    route_forward(&links->requests, leaving, (char *)items + forces->terms.slot_count * size, size);
    free(leaving);
}

static uint32_t atom_of(const LinkedTerms *terms, size_t slot) {
    return slot < terms->slot_count ? terms->links.index[slot]
                                    : terms->links.asked_of[slot - terms->slot_count];
}

// An atom has few slots, so each is inserted in its place.
static void order_slots(TermForces *forces, const SlotKey *keys, size_t count) {
    const size_t atoms = forces->terms.links.local_count;
    free(forces->starts);
    uint32_t *starts = forces->starts = NEW(uint32_t, atoms + 1), *filled = NEW(uint32_t, atoms);
    RENEW(forces->order, count);
    for (size_t slot = 0; slot < count; slot++)
        if (atom_of(&forces->terms, slot) < atoms)
            starts[atom_of(&forces->terms, slot) + 1]++;
    for (size_t i = 0; i < atoms; i++)
        starts[i + 1] += starts[i];
    for (size_t slot = 0; slot < count; slot++) {
        const uint32_t i = atom_of(&forces->terms, slot);
        if (i >= atoms)
            continue;
        uint32_t *own = forces->order + starts[i], n = filled[i]++;
        for (; n > 0 && comes_before(keys[slot], keys[own[n - 1]]); n--)
            own[n] = own[n - 1];
        own[n] = (uint32_t)slot;
    }
    free(filled);
}

static void plan(TermForces *forces) {
    Links *links = &forces->terms.links;
    const size_t count = forces->terms.slot_count + links->requests.count_after;
    RENEW(forces->slots, count);
    RENEW(forces->remote_slots, links->remote_count);
    for (size_t slot = 0; slot < forces->terms.slot_count; slot++)
        if (links->index[slot] >= links->local_count)
            forces->remote_slots[links->index[slot] - links->local_count] = (uint32_t)slot;
    SlotKey *keys = NEW(SlotKey, count);
    key_own_slots(forces, keys);
    trade_slots(forces, keys, sizeof *keys);
    order_slots(forces, keys, count);
    free(keys);
    free(forces->charges);
    free(forces->types);
    forces->charges = links_gather(links, forces->particles->charge);
    forces->types = links_gather(links, forces->particles->type);
}

TermPass term_pass_begin(TermForces *forces, const Request *request, const void *constants) {
    if (linked_terms_refresh(&forces->terms, forces->particles))
        plan(forces);
    return (TermPass){.forces = forces,
                      .request = request,
                      .positions = links_fetch(&forces->terms.links, request->at.position),
                      .images = near_images_of(&forces->particles->box),
                      .constants = constants};
}

typedef struct {
    const TermPass *pass;
    TermSource *sweep;
} Unsummed;

static void sweep_range(const void *context, size_t begin, size_t end) {
    const Unsummed *work = context;
    work->sweep(work->pass, begin, end, NULL);
}

void term_pass_compute(const TermPass *pass, TermKind kind, TermSource *sweep, ExactSum sums[TERM_SUMS]) {
    const size_t count = pass->forces->terms.of[kind].count;
    if (!sums || !(pass->request->tally || pass->request->tensor)) {
        threads_for(count, TERM_GRAIN, sweep_range, &(Unsummed){.pass = pass, .sweep = sweep});
        return;
    }
    memset(sums, 0, TERM_SUMS * sizeof *sums);
    exact_sum_over(sums, TERM_SUMS, count, sweep, pass);
    request_add_virial(pass->request, sums + TERM_VIRIAL);
}

void term_pass_skip(const TermPass *pass, TermKind kind) {
    const TermRange range = pass->forces->terms.of[kind];
    memset(pass->forces->slots + range.first_slot, 0, range.count * TERM_SHAPES[kind].atoms * sizeof(Vec3));
}

typedef struct {
    const TermForces *forces;
    Vec3 *out;
} Collection;

static void collect_range(const void *context, size_t begin, size_t end) {
    const Collection *work = context;
    const TermForces forces = *work->forces;
    for (size_t i = begin; i < end; i++) {
        Vec3 sum = work->out[i];
        for (uint32_t n = forces.starts[i]; n < forces.starts[i + 1]; n++)
            sum = vec3_add(sum, forces.slots[forces.order[n]]);
        work->out[i] = sum;
    }
}

void term_pass_finish(TermPass *pass, Vec3 *forces) {
    trade_slots(pass->forces, pass->forces->slots, sizeof(Vec3));
    threads_for(pass->positions.local_count, STREAMING_GRAIN, collect_range,
                &(Collection){.forces = pass->forces, .out = forces});
    free(pass->positions.remote);
}
