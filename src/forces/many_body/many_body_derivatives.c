// Derivatives of a many-body force, by central differences of the force itself. They cost two evaluations and
// are good to about 1e-7, where exact ones would cost hundreds.
#include "forces/many_body/many_body.h"

#include "core/random.h"

// In cutoffs. Rounding to quanta and the third derivative then err about equally.
static const double LONGEST_MOVE = 2e-6;

// In steps of the grid, which may be the coarse one of another force.
static const double LEAST_MOVE = 1e3;

static double largest_component(const Particles *particles, const Field *field) {
    double largest = 0;
    for (size_t n = 0; n < 3 * particles->store.count; n++)
        largest = greater(largest, fabs(field->doubles[n]));
    return comm_greatest(particles->comm, largest);
}

static void add_derivative(ManyBody *many, const Request *request, const Field *change, Field *out) {
    const Clusters *clusters = many->list.clusters;
    Store *store = &clusters->particles->store;
    const double largest = largest_component(clusters->particles, change);
    if (!isnormal(largest))
        return;
    const double move = greater(LONGEST_MOVE * many->cutoff, LEAST_MOVE * clusters->coarse_spacing);
    Field *moved = store_scratch(store, ELEMENT_DOUBLE, 3), *ends[2];
    for (int end = 0; end < 2; end++) {
        for (size_t n = 0; n < 3 * store->count; n++)
            moved->doubles[n] =
                request->at.position->doubles[n] + (end ? move : -move) * (change->doubles[n] / largest);
        ends[end] = store_scratch(store, ELEMENT_DOUBLE, 3);
        many_body_accelerate(many, &(Request){.at.position = moved, .out = ends[end], .error = request->error});
    }
    for (size_t n = 0; n < 3 * store->count; n++)
        out->doubles[n] += (ends[1]->doubles[n] - ends[0]->doubles[n]) / (2 * move) * largest;
    store_release(store, moved);
    store_release(store, ends[0]);
    store_release(store, ends[1]);
}

void many_body_differentiate(void *self, const Request *request, const Direction *direction) {
    if (!direction->alone)
        add_derivative(self, request, direction->position, request->out);
}

// For a Jacobian J and random signs u, |J u|^2 estimates the sum of omega^4 (Hutchinson 1990). The signs go by
// id, so the estimate is as smooth as J.
void many_body_add_frequencies(void *self, const Request *request, ExactSum *sum) {
    ManyBody *many = self;
    Particles *particles = many->list.clusters->particles;
    Store *store = &particles->store;
    Field *signs = store_scratch(store, ELEMENT_DOUBLE, 3), *response = store_scratch(store, ELEMENT_DOUBLE, 3);
    for (size_t i = 0; i < store->count; i++)
        for (int k = 0; k < 3; k++)
            signs->vectors[i].at[k] = mix_bits((uint64_t)particles->id->int64s[i]) >> k & 1 ? 1 : -1;
    add_derivative(many, request, signs, response);
    for (size_t i = 0; i < store->count; i++)
        exact_sum_add(sum, vec3_dot(response->vectors[i], response->vectors[i]));
    store_release(store, signs);
    store_release(store, response);
}
