// Reflecting walls. A particle that a drift has carried through one is mirrored in it, with its velocity, which
// is where a straight flight would have brought it.
#include "couplings/coupling.h"

typedef struct {
    const CouplingContext *context;
} Reflection;

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    ((Reflection *)self)->context = context;
    traits->moves_particles = true;
    return true;
}

static void reflect(Particles *particles, Barrier mirror, Group group) {
    for (size_t i = 0; i < particles->store.count; i++) {
        double *x = &particles->position->vectors[i].at[mirror.axis];
        if (mirror.inwards * (*x - mirror.at) < 0 && group_has(particles, group, i) &&
            !particles_is_pinned(particles, i)) {
            *x = mirror.at + (mirror.at - *x);
            particles->velocity->vectors[i].at[mirror.axis] *= -1;
        }
    }
}

static void apply(void *self, double h) {
    const CouplingContext *context = ((Reflection *)self)->context;
    FOR_EACH_FORCE (force, context->forces)
        if (force->traits.physics.wall.reflects)
            reflect(context->particles, force->traits.physics.wall, force->traits.physics.group);
}

const CouplingType reflection_coupling = {
    .name = "a reflecting wall",
    .help = "The reflecting walls among the forces",
    .size = sizeof(Reflection),
    .create = create,
    .hooks[HOOK_AFTER_DRIFT] = apply,
};
