// Where the constraints act in a step: on the velocities after each kick, and on the positions after each
// drift. With a thermostat between the halves of the drift, that is Zhang et al.'s (2019) middle scheme.
#include "couplings/coupling.h"

#include <inttypes.h>

typedef struct {
    const CouplingContext *context;
} Holder;

static void before_stage(void *self, double h) {
    const CouplingContext *context = ((Holder *)self)->context;
    constraints_restore(context->constraints, context->particles->position);
}

static void project(void *self, double h) {
    const CouplingContext *context = ((Holder *)self)->context;
    constraints_project(context->constraints, context->particles->position, context->particles->velocity);
}

static void after_drift(void *self, double h) {
    const CouplingContext *context = ((Holder *)self)->context;
    constraints_finish_drift(
        context->constraints,
        (State){.position = context->particles->position, .velocity = context->particles->velocity}, h);
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    ((Holder *)self)->context = context;
    traits->removed_degrees = context->constraints->count;
    c_snprintf(traits->description, sizeof traits->description, "%" PRId64 " constraints",
               context->constraints->count);
    return true;
}

const CouplingType constraint_coupling = {
    .name = "constraints",
    .help = "The distances that are held",
    .size = sizeof(Holder),
    .create = create,
    .hooks =
        {[HOOK_BEFORE_STAGE] = before_stage, [HOOK_AFTER_KICK] = project, [HOOK_AFTER_DRIFT] = after_drift},
};
