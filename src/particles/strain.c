#include "particles/strain.h"

static void strain_field(const Particles *particles, Simd simd, Field *field, Vec3 fixed, Matrix change) {
    threads_for(particles->store.count, STREAMING_GRAIN, KERNEL_FOR(simd, strain_vectors),
                &(Straining){.vectors = field->vectors, .fixed = fixed, .change = change});
}

void particles_strain(Particles *particles, Simd simd, Matrix change) {
    const Matrix edges = box_edges(&particles->box);
    box_set_edges(&particles->box, matrix_add_scaled(edges, 1, matrix_product(edges, change)));
    strain_field(particles, simd, particles->position, particles->box.origin, change);
}

void particles_strain_velocities(Particles *particles, Simd simd, Vec3 frame, Matrix change) {
    strain_field(particles, simd, particles->velocity, frame, change);
}

Matrix particles_kinetic_tensor(const Particles *particles, Simd simd, const Field *velocity, Vec3 frame,
                                TensorDetail detail) {
    ExactSum sums[6] = {0};
    double s[6] = {0};
    exact_sum_over(sums, (int)detail, particles->store.count, KERNEL_FOR(simd, kinetic_tensor_terms),
                   &(Motions){.masses = particles->mass->doubles,
                              .velocities = velocity->vectors,
                              .frame = frame,
                              .detail = detail});
    comm_sum_exactly(particles->comm, sums, s, detail);
    if (detail == ONLY_TRACE)
        return matrix_scale(s[0] / box_dimensions(&particles->box),
                            matrix_diagonal(box_flatten(&particles->box, vec3(1, 1, 1))));
    return (Matrix){.at = {{s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}}};
}
