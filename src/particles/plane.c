#include "particles/plane.h"

#include <inttypes.h>

bool plane_confine(Particles *particles, Place place, Error *error) {
    const Matrix edges = box_edges(&particles->box);
    if (edges.at[0][2] != 0 || edges.at[1][2] != 0)
        return fail_at(error, place, "dimensions: 2 needs the first two edges of the box in the xy plane");
    box_make_planar(&particles->box);
    int64_t first = INT64_MAX, stray = INT64_MAX;
    for (size_t i = 0; i < particles->store.count; i++)
        first = particles->id->int64s[i] < first ? particles->id->int64s[i] : first;
    first = comm_least(particles->comm, first);
    Vec3 reference;
    particles_fetch(particles, first, particles->position, &reference);
    for (size_t i = 0; i < particles->store.count; i++) {
        bool is_off =
            particles->position->vectors[i].z != reference.z || particles->velocity->vectors[i].z != 0;
        if (is_off && particles->id->int64s[i] < stray)
            stray = particles->id->int64s[i];
    }
    stray = comm_least(particles->comm, stray);
    if (stray == INT64_MAX)
        return true;
    Vec3 position, velocity;
    particles_fetch(particles, stray, particles->position, &position);
    particles_fetch(particles, stray, particles->velocity, &velocity);
    return fail_at(error, place,
                   "dimensions: 2 needs every particle at one z and with vz = 0, but particle %" PRId64
                   " has z = %g and vz = %g, in a plane at z = %g",
                   stray, position.z, velocity.z, reference.z);
}

static bool give_edge(Particles *particles, int axis) {
    Box *box = &particles->box;
    double extremes[2] = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < particles->store.count; i++) {
        extremes[0] = greater(extremes[0], -particles->position->vectors[i].at[axis]);
        extremes[1] = greater(extremes[1], particles->position->vectors[i].at[axis]);
    }
    comm_max(particles->comm, extremes, 2);
    const double extent = extremes[0] + extremes[1], rounding = 1e-9;
    if (!(extent > rounding * vec3_norm(box->size)))
        return false;
    Matrix edges = box_edges(box);
    edges.at[axis][axis] = extent;
    box_set_edges(box, edges);
    box->origin.at[axis] = -extremes[0];
    return true;
}

void plane_settle_missing_edges(Particles *particles, bool is_from_input, Text *notes) {
    for (int k = 0; k < 3 && !particles->box.planar; k++) {
        if (!box_is_flat_along(&particles->box, k))
            continue;
        if (give_edge(particles, k))
            text_append(notes,
                        "the box has no edge along %c, and takes the particles' extent of %g for its volume "
                        "and pressure\n",
                        "xyz"[k], particles -> box.size.at[k]);
        else if (!is_from_input)
            text_append(notes,
                        "the box has no edge along %c, so heat will not lift the particles that way; for that, "
                        "give the edge a length\n",
                        "xyz"[k]);
    }
}
