// Pairs whose force is beyond the range of the kernel's quanta, or that its table leaves out. Each particle
// adds its own in floating point, in an order that only their separations decide.
#include "forces/pair/pair_force.h"

#include <inttypes.h>

// A pair, as one of its particles sees it.
typedef struct {
    uint32_t lane;
    int other_type;
    double other_charge;
    Vec3 separation;
} End;

typedef LIST(End) Ends;

#define FOR_EACH_CLOSE_PAIR(pair, force)                                                                       \
    for (const PairWorker *worker = (force)->workers; worker < (force)->workers + (force)->worker_count;       \
         worker++)                                                                                             \
        for (const ListedPair *(pair) = worker->close.items;                                                   \
             worker->close.count && (pair) < worker->close.items + worker->close.count; (pair)++)

void pair_note_close(PairWorker *worker, ListedPair pair) {
    if (worker->close.count < worker->most_close)
        LIST_PUSH(worker->close, pair);
}

void pair_force_announce_close(const PairForce *force) {
    const Clusters *clusters = force->list.clusters;
    for (size_t g = 0; g < clusters->halo.exchange.in.total * force->words; g++)
        force->ghost_replies[g].close_pairs = 0;
    FOR_EACH_CLOSE_PAIR (pair, force)
        force->ghost_replies[(pair->lanes[1] / CLUSTER_SIZE - clusters->local_count) * force->words]
            .close_pairs++;
}

static int compare_ends(const void *first, const void *second) {
    const End *a = first, *b = second;
    if (a->lane != b->lane)
        return a->lane < b->lane ? -1 : 1;
    for (int k = 0; k < 3; k++)
        if (a->separation.at[k] != b->separation.at[k])
            return a->separation.at[k] < b->separation.at[k] ? -1 : 1;
    if (a->other_charge != b->other_charge)
        return a->other_charge < b->other_charge ? -1 : 1;
    return a->other_type - b->other_type;
}

static void sort_ends(Ends ends) {
    if (ends.count)
        qsort(ends.items, ends.count, sizeof *ends.items, compare_ends);
}

static size_t *announced_counts(const GhostReply *replies, size_t count, int words) {
    size_t *counts = NEW_ALIGNED(size_t, count);
    for (size_t n = 0; n < count; n++)
        counts[n] = replies[n * words].close_pairs;
    return counts;
}

// Sends the ends that belong to ghosts to their owners, and adds those that come from other ranks.
static void trade_ends(const PairForce *force, Ends of_ghosts, Ends *own) {
    Clusters *clusters = force->list.clusters;
    size_t *sent = announced_counts(force->ghost_replies, clusters->halo.exchange.in.total, force->words),
           *received = announced_counts(force->export_replies, clusters->halo.exchange.out.total, force->words);
    sort_ends(of_ghosts);
    End *arrived = exchange_reply_runs(&clusters->halo.exchange, of_ghosts.items, sent, received, sizeof(End));
    for (size_t n = 0, next = 0; n < clusters->halo.exchange.out.total; n++) {
        for (size_t last = next + received[n]; next < last; next++) {
            arrived[next].lane = clusters->halo.exports[n] * CLUSTER_SIZE + arrived[next].lane % CLUSTER_SIZE;
            LIST_PUSH(*own, arrived[next]);
        }
    }
    free(sent);
    free(received);
    free(arrived);
}

static Ends take_ends(PairForce *force) {
    const Clusters *clusters = force->list.clusters;
    Ends own = {0}, of_ghosts = {0};
    FOR_EACH_CLOSE_PAIR (pair, force) {
        Vec3 separation = pair_separation(clusters, *pair);
        for (int end = 0; end < 2; end++) {
            Ends *ends = pair->lanes[end] < clusters->particles->store.count ? &own : &of_ghosts;
            LIST_PUSH(*ends, (End){.lane = pair->lanes[end],
                                   .other_type = pair_type_at(force, pair->lanes[!end]),
                                   .other_charge = pair_charge_at(force, pair->lanes[!end]),
                                   .separation = vec3_scale(end ? -1 : 1, separation)});
        }
    }
    for (int w = 0; w < force->worker_count; w++)
        force->workers[w].close.count = 0;
    if (clusters->particles->comm->size > 1)
        trade_ends(force, of_ghosts, &own);
    free(of_ghosts.items);
    sort_ends(own);
    return own;
}

static const char *remedy_for_overlaps(const PairForce *force) {
    if (pair_is_tabulated(force->model.form))
        return "check the positions and the units, and shorten the cutoff if the force has long vanished there";
    return force->single ? "relax the start with precision: double"
                         : "check the positions, the box and the units";
}

void pair_force_add_close(PairForce *force, const Request *request) {
    const Particles *particles = force->list.clusters->particles;
    Ends ends = take_ends(force);
    for (size_t n = 0, partners = 0; n < ends.count; n++) {
        End end = ends.items[n];
        uint32_t i = end.lane;
        double distance2 = vec3_dot(end.separation, end.separation);
        Radial radial = force->law(force, pair_type_at(force, i), end.other_type, distance2);
        if (force->has_inner_limit && isnan(radial.energy))
            error_set(
                request->error, STATUS_FAILED,
                "particle %" PRId64
                " is %g from another, which is nearer than the first row of their table; extend it inwards",
                particles->id->int64s[i], sqrt(distance2));
        const double charges = pair_charge_at(force, i) * end.other_charge,
                     mass = force->charges ? 1 : particles->mass->doubles[i];
        const Radial coulomb = charges != 0 ? force->charge_law(force, distance2) : (Radial){0};
        radial.f_over_r += charges * coulomb.f_over_r;
        Vec3 *out = &request->out->vectors[i];
        if (distance2 > 0 || !isfinite(radial.energy + coulomb.energy))
            *out = vec3_add_scaled(*out, radial.f_over_r / mass, end.separation);
        if (request->tally) {
            exact_sum_add(&request->tally->potential, radial.energy / 2);
            exact_sum_add(&force->coulomb, charges * coulomb.energy / 2);
            exact_sum_add(&request->tally->virial, distance2 > 0 ? radial.f_over_r * distance2 / 2 : 0);
        }
        if (request->tensor)
            tensor_add_central(request->tensor, radial.f_over_r / 2, end.separation);
        partners = n && ends.items[n - 1].lane == i ? partners + 1 : 1;
        if (partners > pair_most_close(force))
            error_set(request->error, STATUS_FAILED, "particle %" PRId64 " overlaps more than %zu others; %s",
                      particles->id->int64s[i], pair_most_close(force), remedy_for_overlaps(force));
    }
    free(ends.items);
}
