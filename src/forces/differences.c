#include "forces/differences.h"

#include "core/random.h"

static double largest_component(const Particles *particles, const Field *field) {
    double largest = 0;
    for (size_t n = 0; n < 3 * particles->store.count; n++)
        largest = greater(largest, fabs(field->doubles[n]));
    return comm_greatest(particles->comm, largest);
}

static void add_derivative(Differences differences, const Request *request, Part part, const Field *change,
                           Field *out) {
    Store *store = &differences.particles->store;
    const double largest = largest_component(differences.particles, change),
                 move = part == POSITION ? differences.move : differences.boost;
    if (!isnormal(largest))
        return;
    Field *moved = store_scratch(store, ELEMENT_DOUBLE, 3), *ends[2];
    State at = request->at;
    at.part[part] = moved;
    for (int end = 0; end < 2; end++) {
        for (size_t n = 0; n < 3 * store->count; n++)
            moved->doubles[n] =
                request->at.part[part]->doubles[n] + (end ? move : -move) * (change->doubles[n] / largest);
        ends[end] = store_scratch(store, ELEMENT_DOUBLE, 3);
        differences.accelerate(
            differences.self,
            &(Request){.at = at, .out = ends[end], .is_observation = true, .error = request->error});
    }
    for (size_t n = 0; n < 3 * store->count; n++)
        out->doubles[n] += (ends[1]->doubles[n] - ends[0]->doubles[n]) / (2 * move) * largest;
    store_release(store, moved);
    store_release(store, ends[0]);
    store_release(store, ends[1]);
}

void differences_differentiate(Differences differences, const Request *request, const Direction *direction) {
    if (direction->position && !direction->alone)
        add_derivative(differences, request, POSITION, direction->position, request->out);
    if (direction->velocity && !direction->alone && differences.boost > 0)
        add_derivative(differences, request, VELOCITY, direction->velocity, request->out);
}

// For a Jacobian J and random signs u, |J u|^2 estimates the sum of omega^4 (Hutchinson 1990). The signs go by
// id, so the estimate is as smooth as J.
void differences_add_frequencies(Differences differences, const Request *request, ExactSum *sum) {
    Store *store = &differences.particles->store;
    Field *signs = store_scratch(store, ELEMENT_DOUBLE, 3), *response = store_scratch(store, ELEMENT_DOUBLE, 3);
    for (size_t i = 0; i < store->count; i++)
        for (int k = 0; k < 3; k++)
            signs->vectors[i].at[k] = mix_bits((uint64_t)store->id->int64s[i]) >> k & 1 ? 1 : -1;
    add_derivative(differences, request, POSITION, signs, response);
    for (size_t i = 0; i < store->count; i++)
        exact_sum_add(sum, vec3_dot(response->vectors[i], response->vectors[i]));
    store_release(store, signs);
    store_release(store, response);
}
