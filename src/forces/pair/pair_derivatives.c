// Derivatives of pair forces, from the plain law. They have no natural scale, so each particle's terms are
// rounded to 2^-48 of its own largest, which makes their sum independent of order.
#include "forces/pair/pair_force.h"

#include <string.h>

typedef struct {
    uint32_t lanes[2];
    Vec3 separation;
    Radial radial;
} Pair;

typedef void PairVisit(void *context, const Pair *pair);

static void visit_row(const PairForce *force, const PairGroup *group, int row, const uint32_t *entries,
                      size_t count, PairVisit *visit, void *context) {
    for (size_t e = 0; e < count; e++) {
        for (unsigned bits = entries[e] & 0xff; bits; bits &= bits - 1) {
            Pair pair = {
                {group->cluster * CLUSTER_SIZE + row, (entries[e] >> 8) * CLUSTER_SIZE + __builtin_ctz(bits)}};
            pair.separation = pair_separation(force->list.clusters, pair.lanes, group->image);
            pair.radial =
                force->law(force, pair_type_at(force, pair.lanes[0]), pair_type_at(force, pair.lanes[1]),
                           vec3_dot(pair.separation, pair.separation));
            visit(context, &pair);
        }
    }
}

static void visit_pairs(const PairForce *force, PairVisit *visit, void *context) {
    for (size_t index = 0; index < PARTNER_KINDS * force->list.chunk_count; index++) {
        const PairChunk *chunk = &force->list.chunks[index % PARTNER_KINDS][index / PARTNER_KINDS];
        uint32_t begin = 0;
        for (size_t row = 0; row < chunk->groups.count * CLUSTER_SIZE; row++) {
            const PairGroup *group = &chunk->groups.items[row / CLUSTER_SIZE];
            uint32_t end = group->row_ends[row % CLUSTER_SIZE];
            visit_row(force, group, (int)(row % CLUSTER_SIZE), chunk->tight.items + begin, end - begin, visit,
                      context);
            begin = end;
        }
    }
}

typedef struct {
    double largest, quanta_per_unit;
    int64_t quanta[3];
} ScaledSum;

typedef struct {
    const Vec3 *moves;
    ScaledSum *sums;
    bool measuring;
} Differentiation;

static void add_change(void *context, const Pair *pair) {
    const Differentiation *work = context;
    Vec3 change = radial_change(pair->radial, pair->separation,
                                vec3_subtract(work->moves[pair->lanes[0]], work->moves[pair->lanes[1]]));
    double size = fabs(change.x) + fabs(change.y) + fabs(change.z);
    for (int end = 0; end < 2; end++) {
        ScaledSum *sum = &work->sums[pair->lanes[end]];
        if (work->measuring)
            sum->largest = isfinite(size) ? greater(sum->largest, size) : INFINITY;
        else if (sum->quanta_per_unit > 0)
            for (int k = 0; k < 3; k++)
                sum->quanta[k] += (int64_t)((end ? -change.at[k] : change.at[k]) * sum->quanta_per_unit);
    }
}

void pair_force_differentiate(void *self, const Evaluation *evaluation, const Direction *direction) {
    PairForce *force = self;
    Clusters *clusters = force->list.clusters;
    if (direction->alone || !pair_force_update(force, evaluation))
        return;
    clusters_await_ghosts(clusters);
    Vec3 *moves = clusters_spread(clusters, direction->position);
    Differentiation work = {moves, NEW(ScaledSum, clusters->count * CLUSTER_SIZE), true};
    visit_pairs(force, add_change, &work);
    const Particles *particles = clusters->particles;
    for (size_t i = 0; i < particles->fields.count; i++)
        work.sums[i].quanta_per_unit = 0x1p48 / greater(work.sums[i].largest, 0x1p-900);
    work.measuring = false;
    visit_pairs(force, add_change, &work);
    for (size_t i = 0; i < particles->fields.count; i++)
        for (int k = 0; k < 3; k++)
            evaluation->out->vectors[i].at[k] +=
                (double)work.sums[i].quanta[k] / work.sums[i].quanta_per_unit / particles->mass->doubles[i];
    free(moves);
    free(work.sums);
}

typedef struct {
    const Particles *particles;
    ExactSum *sum;
} Frequencies;

// Each particle counts half of the pair, as if its partner had its own mass.
static void add_frequency(void *context, const Pair *pair) {
    const Frequencies *work = context;
    double distance2 = vec3_dot(pair->separation, pair->separation);
    for (int end = 0; end < 2; end++)
        if (pair->lanes[end] < work->particles->fields.count)
            exact_sum_add(work->sum, radial_frequency4(pair->radial, distance2,
                                                       2 / work->particles->mass->doubles[pair->lanes[end]]) /
                                         2);
}

void pair_force_add_frequencies(void *self, const Evaluation *evaluation, ExactSum *sum) {
    PairForce *force = self;
    if (!pair_force_update(force, evaluation))
        return;
    clusters_await_ghosts(force->list.clusters);
    visit_pairs(force, add_frequency, &(Frequencies){force->list.clusters->particles, sum});
}
