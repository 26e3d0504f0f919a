// Derivatives of pair forces, from the plain law. They have no natural scale, so each particle's terms are
// rounded to 2^-48 of its own largest, which makes their sum independent of order.
#include "forces/pair/pair_force.h"

typedef struct {
    uint32_t lanes[2];
    Vec3 separation;
    Radial radial;
} Pair;

typedef void PairVisit(void *context, const Pair *pair);

typedef struct {
    const PairForce *force;
    PairVisit *visit;
    void *context;
} Visitor;

static void apply_law(void *context, ListedPair listed) {
    const Visitor *visitor = context;
    const PairForce *force = visitor->force;
    Pair pair = {.lanes = {listed.lanes[0], listed.lanes[1]},
                 .separation = pair_separation(force->list.clusters, listed)};
    pair.radial = force->law(force, pair_type_at(force, pair.lanes[0]), pair_type_at(force, pair.lanes[1]),
                             vec3_dot(pair.separation, pair.separation));
    visitor->visit(visitor->context, &pair);
}

static void visit_pairs(const PairForce *force, PairVisit *visit, void *context) {
    neighbour_list_visit(&force->list, apply_law,
                         &(Visitor){.force = force, .visit = visit, .context = context});
}

// A sum then holds 2^15 such terms. The least scale keeps the quotient finite.
static const double QUANTA_IN_LARGEST = 0x1p48, LEAST_SCALE = 0x1p-900;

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

static void merge_sums(void *own_lanes, const void *ghost_lanes) {
    ScaledSum *own = own_lanes;
    const ScaledSum *ghost = ghost_lanes;
    for (int lane = 0; lane < CLUSTER_SIZE; lane++) {
        own[lane].largest = greater(own[lane].largest, ghost[lane].largest);
        for (int k = 0; k < 3; k++)
            own[lane].quanta[k] += ghost[lane].quanta[k];
    }
}

void pair_force_differentiate(void *self, const Request *request, const Direction *direction) {
    PairForce *force = self;
    Clusters *clusters = force->list.clusters;
    if (direction->alone || !pair_force_update(force, request))
        return;
    const Particles *particles = clusters->particles;
    const size_t size = sizeof(ScaledSum[CLUSTER_SIZE]);
    Vec3 *moves = clusters_spread(clusters, direction->position);
    Differentiation work = {.moves = moves, .sums = memory_zeroed(clusters->count, size), .measuring = true};
    visit_pairs(force, add_change, &work);
    clusters_merge_ghosts(clusters, work.sums, size, merge_sums);
    for (size_t i = 0; i < particles->store.count; i++)
        work.sums[i].quanta_per_unit = QUANTA_IN_LARGEST / greater(work.sums[i].largest, LEAST_SCALE);
    clusters_fill_ghosts(clusters, work.sums, size);
    work.measuring = false;
    visit_pairs(force, add_change, &work);
    clusters_merge_ghosts(clusters, work.sums, size, merge_sums);
    for (size_t i = 0; i < particles->store.count; i++)
        for (int k = 0; k < 3; k++)
            request->out->vectors[i].at[k] +=
                (double)work.sums[i].quanta[k] / work.sums[i].quanta_per_unit / particles->mass->doubles[i];
    free(moves);
    free(work.sums);
}

typedef struct {
    double *masses;
    ExactSum *sum;
} Frequencies;

// Each particle counts half of the pair, as if its partner had its own mass.
static void add_frequency(void *context, const Pair *pair) {
    const Frequencies *work = context;
    double distance2 = vec3_dot(pair->separation, pair->separation);
    for (int end = 0; end < 2; end++)
        exact_sum_add(work->sum,
                      radial_frequency4(pair->radial, distance2, 2 / work->masses[pair->lanes[end]]) / 2);
}

void pair_force_add_frequencies(void *self, const Request *request, ExactSum *sum) {
    PairForce *force = self;
    Clusters *clusters = force->list.clusters;
    if (!pair_force_update(force, request))
        return;
    Frequencies work = {.masses = clusters_spread(clusters, clusters->particles->mass), .sum = sum};
    visit_pairs(force, add_frequency, &work);
    free(work.masses);
}
