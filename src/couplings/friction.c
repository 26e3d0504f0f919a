// Drag, split off from the forces and solved exactly: v' = v exp(-rate h). The Verlet family can then take it
// without a force that depends on velocity.
#include "couplings/coupling.h"

typedef struct {
    const CouplingContext *context;
} Friction;

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    ((Friction *)self)->context = context;
    return true;
}

static void apply(void *self, double h) {
    const CouplingContext *context = ((Friction *)self)->context;
    double on_all = 0;
    FOR_EACH_FORCE (force, context->forces) {
        const ForcePhysics *physics = &force->traits.physics;
        if (!physics->group)
            on_all += physics->friction;
        else if (physics->friction > 0)
            group_scale_velocities(context->particles, physics->group, exp(-physics->friction * h));
    }
    if (on_all > 0)
        particles_scale_velocities(context->particles, vec3(0, 0, 0), exp(-on_all * h));
}

const CouplingType friction_coupling = {
    .name = "friction",
    .help = "The drag among the forces",
    .size = sizeof(Friction),
    .create = create,
    .hooks[HOOK_MID_DRIFT] = apply,
};
