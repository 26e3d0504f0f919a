#include "forces/molecular/ewald.h"

#include "core/threads.h"

// The parts of the tolerance that the estimates for the two sums may take. They add in squares, to a little
// less than a tuning accepts. The cutoff is given, so the mesh is the one that costs more as its error falls.
static const double REAL_SHARE = 0.4, MESH_SHARE = 0.55;
// Of an edge of the box, before the mesh is chosen anew. The error of order 6 has then grown by a fifth.
static const double MOST_GROWTH = 1.03;
// A mesh this much larger than the particles need is a sign of a cutoff that is far too short.
static const double MOST_POINTS_FOR_EACH = 2000, POINTS_THAT_ALWAYS_FIT = 0x1p26;
// Beyond these the rounding of the kernels is the larger error.
enum { MOST_HALVINGS = 12, MOST_HALVINGS_IN_SINGLE = 6 };

// By Kolafa and Perram's (1992) estimate, error = 2 sqrt(spacing / cutoff) exp(-(alpha cutoff)^2).
static double choose_alpha(const Ewald *ewald) {
    const double spacing = mean_spacing(ewald->context->particles), least_exponent = 4;
    const double exponent = log(2 * sqrt(spacing / ewald->cutoff) / (REAL_SHARE * ewald_allowed_error(ewald)));
    return sqrt(greater(exponent, least_exponent)) / ewald->cutoff;
}

// False, with nothing changed, if the mesh would be absurd.
static bool choose_mesh(Ewald *ewald, double alpha) {
    const Periods periods = periods_shortest(&ewald->context->particles->box);
    const MeshShape shape = mesh_shape_choose((MeshDemand){.edges = periods.edges,
                                                           .count = ewald->charges.count,
                                                           .alpha = alpha,
                                                           .error = MESH_SHARE * ewald_allowed_error(ewald)});
    if (mesh_points(&shape) > greater(POINTS_THAT_ALWAYS_FIT, MOST_POINTS_FOR_EACH * ewald->charges.count))
        return false;
    Splitting *splitting = &ewald->splitting;
    splitting->alpha = alpha;
    splitting->order = shape.order;
    splitting->of_box = periods.of_box;
    for (int k = 0; k < 3; k++) {
        splitting->size[k] = shape.size[k];
        splitting->lengths.at[k] = vec3_norm(periods.edges.rows[k]);
    }
    return true;
}

bool ewald_create(Ewald *ewald, Place place, Error *error) {
    static const Saved saved[] = {SAVED(Splitting, halvings),
                                  SAVED(Splitting, alpha),
                                  SAVED(Splitting, size),
                                  SAVED(Splitting, order),
                                  SAVED(Splitting, of_box),
                                  SAVED(Splitting, lengths),
                                  {0}};
    Store *store = &ewald->context->particles->store;
    if (!store->restoring && !choose_mesh(ewald, choose_alpha(ewald)))
        return fail_at(
            error, place,
            "a cutoff of %g is so short for this box that the mesh would need over %g points for each "
            "particle; check the units, lengthen the cutoff, or set box.periodic to false",
            ewald->cutoff, MOST_POINTS_FOR_EACH);
    store_declare_record(store, ewald->context->owner, saved, &ewald->splitting);
    return true;
}

void ewald_destroy(Ewald *ewald) {
    mesh_destroy(ewald->mesh);
    free(ewald->forces.items);
}

bool ewald_tune(Ewald *ewald, int halvings) {
    const int64_t before = ewald->splitting.halvings;
    ewald->splitting.halvings = (int64_t)lesser(greater((double)(before + halvings), 0),
                                                ewald->single ? MOST_HALVINGS_IN_SINGLE : MOST_HALVINGS);
    if (ewald->splitting.halvings != before && choose_mesh(ewald, choose_alpha(ewald)))
        return true;
    ewald->splitting.halvings = before;
    return false;
}

static Periods periods_of_mesh(const Ewald *ewald) {
    return periods_following(&(Periods){.periodic = {true, true, true}, .of_box = ewald->splitting.of_box},
                             &ewald->context->particles->box);
}

static bool follow_box(Ewald *ewald, const Request *request) {
    const Periods periods = periods_of_mesh(ewald);
    bool has_grown = false;
    for (int k = 0; k < 3; k++)
        has_grown |= vec3_norm(periods.edges.rows[k]) > MOST_GROWTH * ewald->splitting.lengths.at[k];
    if (has_grown && !request->is_observation && !choose_mesh(ewald, ewald->splitting.alpha))
        return fail(
            request->error, STATUS_FAILED,
            "the box has grown too large for a mesh with a cutoff of %g; check the pressure or the strain",
            ewald->cutoff);
    const MeshShape shape = ewald_mesh_shape(ewald);
    if (__builtin_memcmp(&shape, &ewald->built, sizeof shape) != 0) {
        mesh_destroy(ewald->mesh);
        ewald->mesh = mesh_create(ewald->context->particles->comm, ewald->context->simd, ewald->single, shape);
        ewald->built = shape;
    }
    return true;
}

typedef struct {
    const Vec3 *from_mesh;
    const double *masses;
    Vec3 *forces, net;
} Balance;

static void net_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Balance *balance = context;
    for (size_t i = begin; i < end; i++) {
        for (int k = 0; k < 3; k++)
            terms[k][i - begin] = balance->from_mesh[i].at[k];
        terms[3][i - begin] = balance->masses[i];
    }
}

static void add_balanced(const void *context, size_t begin, size_t end) {
    const Balance balance = *(const Balance *)context;
    for (size_t i = begin; i < end; i++)
        balance.forces[i] =
            vec3_add(balance.forces[i], vec3_add_scaled(balance.from_mesh[i], -balance.masses[i], balance.net));
}

// The mesh's forces do not quite cancel. Their sum is taken off as a uniform acceleration, which keeps the
// momentum and changes no motion within the system.
static void add_without_net_force(const Ewald *ewald, Vec3 *forces) {
    const Particles *particles = ewald->context->particles;
    Balance balance = {.from_mesh = ewald->forces.items, .masses = particles->mass->doubles, .forces = forces};
    ExactSum sums[4] = {0};
    double totals[4];
    exact_sum_over(sums, 4, particles->store.count, net_terms, &balance);
    comm_sum_exactly(particles->comm, sums, totals, 4);
    balance.net = vec3_scale(1 / totals[3], vec3(totals[0], totals[1], totals[2]));
    threads_for(particles->store.count, STREAMING_GRAIN, add_balanced, &balance);
}

void ewald_add(Ewald *ewald, const Request *request, Vec3 *forces, ExactSum *energy) {
    if (!follow_box(ewald, request))
        return;
    const Particles *particles = ewald->context->particles;
    const Charges *charges = &ewald->charges;
    const double alpha = ewald->splitting.alpha;
    ExactSum virial[TENSOR_COMPONENTS] = {0};
    const MeshRequest wanted = {.positions = request->at.position->vectors,
                                .sources = particles->charge->doubles,
                                .count = particles->store.count,
                                .strongest = charges->strongest,
                                .total = charges->total,
                                .periods = periods_of_mesh(ewald),
                                .alpha = alpha,
                                .constant = charges->constant,
                                .forces = LIST_RESERVE(ewald->forces, particles->store.count),
                                .energy = energy,
                                .virial = request->tally || request->tensor ? virial : NULL};
    if (!mesh_solve(ewald->mesh, &wanted))
        error_set(request->error, STATUS_FAILED,
                  "too many like charges have met at one point of the mesh; check that they do not overlap, "
                  "and use precision: double or a shorter cutoff");
    add_without_net_force(ewald, forces);
    if (particles->comm->rank == 0) {
        const double background = -charges->constant * M_PI * charges->total * charges->total /
                                  (2 * box_volume(&particles->box) * alpha * alpha);
        for (int c = 0; c < XY; c++)
            exact_sum_add(&virial[c], background);
        if (energy) {
            exact_sum_add(energy, background);
            exact_sum_add(energy, -charges->constant * charges->squares * alpha * M_2_SQRTPI / 2);
        }
    }
    if (wanted.virial)
        request_add_virial(request, virial);
}
