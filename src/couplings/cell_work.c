#include "couplings/cell_work.h"

#include "particles/strain.h"

// A wall lies across an open axis, along which no strain moves anything.
static bool is_field(const Force *force) {
    return force->type->group == GROUP_EXTERNAL && force->traits.physics.wall.inwards == 0;
}

static double energy_in_fields(const CouplingContext *context) {
    Particles *particles = context->particles;
    Tally tally = {0};
    Field *unused = NULL;
    FOR_EACH_FORCE (force, context->forces) {
        if (!is_field(force))
            continue;
        unused = unused ? unused : store_scratch(&particles->store, ELEMENT_DOUBLE, 3);
        force_set_accelerate_by(
            context->forces, force,
            &(Request){.time = context->now->time,
                       .at = {.position = particles->position, .velocity = particles->velocity},
                       .out = unused,
                       .tally = &tally,
                       .is_observation = true,
                       .error = context->error});
    }
    double energy = 0;
    if (unused) {
        comm_sum_exactly(particles->comm, &tally.potential, &energy, 1);
        store_release(&particles->store, unused);
    }
    return energy;
}

void cell_strain(const CouplingContext *context, Matrix change) {
    const double before = energy_in_fields(context);
    particles_strain(context->particles, context->simd, change);
    context->now->lifted += energy_in_fields(context) - before;
}
