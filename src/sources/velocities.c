#include "sources/velocities.h"

#include "core/random.h"

void velocities_draw(Particles *particles, double thermal_energy, double degrees_of_freedom, int64_t seed) {
    Vec3 *velocities = particles->velocity->vectors;
    for (size_t i = 0; i < particles->store.count; i++) {
        Random random = random_stream(seed, RANDOM_VELOCITY, particles->id->int64s[i], 0);
        double spread = particles_is_free(particles, i) ? 1 / sqrt(particles->mass->doubles[i]) : 0;
        velocities[i] = vec3_scale(spread, box_flatten(&particles->box, random_normal_vector(&random)));
    }
    if (!particles->pinned_total && particles->total > 1)
        particles_shift_mean(particles, particles->velocity, vec3(0, 0, 0));
    for (size_t i = 0; particles_have_topology(particles) && i < particles->store.count; i++)
        if (particles->mass->doubles[i] == 0) // a site, which has no motion of its own
            velocities[i] = vec3(0, 0, 0);
    double drawn = particles_kinetic_energy(particles, vec3(0, 0, 0));
    double factor = drawn > 0 ? sqrt(degrees_of_freedom * thermal_energy / 2 / drawn) : 0;
    particles_scale_velocities(particles, vec3(0, 0, 0), factor);
}
