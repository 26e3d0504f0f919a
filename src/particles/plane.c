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
