#include "forces/molecular/charges.h"

Charges charges_survey(const ForceContext *context) {
    const Particles *particles = context->particles;
    ExactSum sums[2] = {0};
    double strongest = 0, totals[2];
    for (size_t i = 0; particles->charge && i < particles->store.count; i++) {
        const double charge = particles->charge->doubles[i];
        exact_sum_add(&sums[0], charge);
        exact_sum_add(&sums[1], charge * charge);
        strongest = greater(strongest, fabs(charge));
    }
    comm_sum_exactly(particles->comm, sums, totals, 2);
    return (Charges){.constant = context->units->coulomb * context->units->energy,
                     .strongest = comm_greatest(particles->comm, strongest),
                     .total = totals[0],
                     .squares = totals[1],
                     .count = (double)particles->total};
}

double mean_spacing(const Particles *particles) {
    const double count = (double)particles->total;
    if (box_any_periodic(&particles->box))
        return cbrt(box_volume(&particles->box) / count);
    const Vec3 centre = particles_mean(particles, particles->position);
    ExactSum sum = {0};
    for (size_t i = 0; i < particles->store.count; i++) {
        const Vec3 offset = vec3_subtract(particles->position->vectors[i], centre);
        exact_sum_add(&sum, vec3_dot(offset, offset));
    }
    double squares;
    comm_sum_exactly(particles->comm, &sum, &squares, 1);
    const double spacing = sqrt(5.0 / 3 * squares / count) * cbrt(4 * M_PI / 3 / count);
    return isnormal(spacing) ? spacing : 1;
}
