#include "integrators/integrator.h"

#include "state/owners.h"

// clang-format off
#define INTEGRATORS(X) \
    X(velocity_verlet) \
    X(leapfrog) \
    X(position_verlet) \
    X(symplectic_euler) \
    X(yoshida) \
    X(wisdom_holman) \
    X(forward_euler) \
    X(heun) \
    X(midpoint) \
    X(rk4) \
    X(two_step_midpoint) \
    X(adams_bashforth2) \
    X(backward_euler) \
    X(trapezoidal) \
    X(gauss_legendre) \
    X(bdf) \
    X(newmark) \
    X(numerov) \
    X(baraff_witkin) \
    X(respa) \
    X(gauss_radau) \
    X(hybrid)
// clang-format on

typedef IntegratorType Listed;
DEFINE_CATALOGUE(integrator_types, "integrator", INTEGRATORS);

bool integrator_read(Integrator *integrator, Value *value, Error *error) {
    Value *selected;
    const IntegratorType *type = read_selection(value, &integrator_types, &selected, error);
    if (!type)
        return false;
    *integrator =
        (Integrator){.type = type, .self = memory_zeroed(1, type->size), .place = selected->key_place};
    if (type->constants)
        *(const void **)integrator->self = type->constants;
    if (!options_read(type->options, selected, integrator->self, type->name, error))
        return false;
    integrator->traits = type->traits(integrator->self);
    return true;
}

static const char *objection(const Integrator *integrator, const System *system, Demands demands) {
    const unsigned flags = integrator->type->flags;
    const bool has_thermostat = system->couplings && system->couplings->traits.is_thermostat;
    const bool is_moved = system->couplings && system->couplings->traits.moves_particles;
    const bool needs_kicks =
        system_uses_hook(system, HOOK_AFTER_KICK) || (!is_moved && system_uses_hook(system, HOOK_AFTER_DRIFT));
    if (flags & SECOND_ORDER_ONLY && system->part_count != 2)
        return "needs every equation to be of second order; use rk4, or bdf if they are stiff";
    if (flags & POSITION_FORCES_ONLY && system->velocity_dependent)
        return "cannot take a force that depends on velocity; use rk4 or gauss_radau, or newmark if the system "
               "is stiff";
    if (flags & CONSTANT_STEP_ONLY && demands.varying_step)
        return "needs a constant step, and so cannot take time.exact_end or output.times either; use yoshida "
               "or gauss_legendre, which are of fourth order too";
    if (system->constraints && !(flags & KICKS))
        return "cannot honour constraints; use velocity_verlet, respa or yoshida";
    if (system->constraints && demands.shadow_energy)
        return "has no formula for output.shadow_energy under constraints; switch that off";
    if (system->particles && system->particles->sites && !(flags & ENDS_ON_STATE))
        return "cannot take virtual sites; use velocity_verlet";
    if (flags & NO_THERMOSTAT && has_thermostat)
        return "cannot take a thermostat; use velocity_verlet";
    if (!(flags & DRIFTS) && is_moved)
        return "has no drifts for a barostat, box.deform or a reflecting wall to act in; use velocity_verlet";
    if (!(flags & KICKS) && needs_kicks)
        return "has no kicks and drifts for a coupling to act between; use velocity_verlet";
    if (demands.shadow_energy && integrator->traits.shadow.power == 0 && integrator->traits.shadow.force == 0)
        return "has no formula for output.shadow_energy; switch that off, or use velocity_verlet, leapfrog, "
               "position_verlet or symplectic_euler";
    return NULL;
}

bool integrator_create(Integrator *integrator, System *system, Demands demands, Error *error) {
    const char *reason = objection(integrator, system, demands);
    if (reason)
        return fail_at(error, integrator->place, "%s %s", integrator->type->name, reason);
    return integrator->type->create(integrator->self, system, integrator->place, error);
}

void integrator_destroy(Integrator *integrator) {
    if (integrator->type && integrator->type->destroy)
        integrator->type->destroy(integrator->self);
    free(integrator->self);
}

void integrator_start(const Integrator *integrator, System *system, double time, Tally *tally) {
    if (integrator->type->start)
        integrator->type->start(integrator->self, system, time, tally);
}

void integrator_restart(const Integrator *integrator, System *system, double time) {
    store_zero_owned(system->store, (const char *const[]){INTEGRATOR_OWNER, SYSTEM_OWNER, NULL});
    if (integrator->type->reset)
        integrator->type->reset(integrator->self, system);
    integrator_start(integrator, system, time, NULL);
}

void integrator_settle(Integrator *integrator, System *system) {
    const State now = integrator_synchronised(integrator, system);
    for (Part p = POSITION; p <= VELOCITY; p++)
        if (now.part[p] != system->state.part[p])
            vector_copy(system, system->state.part[p], now.part[p]);
}

State integrator_synchronised(Integrator *integrator, System *system) {
    if (!integrator->type->synchronise)
        return system->state;

    State copy = system->state;
    for (Part p = integrator->type->flags & POSITIONS_LAG ? POSITION : VELOCITY; p <= VELOCITY; p++) {
        if (!integrator->synchronised.part[p])
            integrator->synchronised.part[p] = system_scratch(system);
        copy.part[p] = integrator->synchronised.part[p];
        vector_copy(system, copy.part[p], system->state.part[p]);
    }
    integrator->type->synchronise(integrator->self, system, copy);
    return copy;
}
