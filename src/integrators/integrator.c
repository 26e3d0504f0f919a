#include "integrators/integrator.h"

extern const IntegratorType velocity_verlet, leapfrog, position_verlet, symplectic_euler, yoshida,
    wisdom_holman, forward_euler, heun, midpoint, rk4, two_step_midpoint, adams_bashforth2, backward_euler,
    trapezoidal, gauss_legendre, bdf, newmark, numerov, baraff_witkin;

const IntegratorType *const integrator_types[] = {
    &velocity_verlet, &leapfrog,      &position_verlet,   &symplectic_euler,
    &yoshida,         &wisdom_holman, &forward_euler,     &heun,
    &midpoint,        &rk4,           &two_step_midpoint, &adams_bashforth2,
    &backward_euler,  &trapezoidal,   &gauss_legendre,    &bdf,
    &newmark,         &numerov,       &baraff_witkin,     NULL,
};

bool integrator_read(Integrator *integrator, Value *value, Error *error) {
    Value *selected;
    if (!read_selection(value, "integrator", &selected, error))
        return false;
    Suggestion suggestion = {selected->key};
    for (const IntegratorType *const *type = integrator_types; *type; type++) {
        suggestion_offer(&suggestion, (*type)->name);
        if (!text_equal((*type)->name, selected->key))
            continue;
        *integrator = (Integrator){*type, memory_zeroed(1, (*type)->size), selected->key_place};
        if ((*type)->constants)
            *(const void **)integrator->self = (*type)->constants;
        if (!options_read((*type)->options, selected, integrator->self, (*type)->name, error))
            return false;
        integrator->traits = (*type)->traits(integrator->self);
        return true;
    }
    return fail_at(error, selected->key_place, "unknown integrator '%.60s'; %s", selected->key,
                   suggestion_advice(&suggestion));
}

static const char *objection(const Integrator *integrator, const System *system, Demands demands) {
    unsigned flags = integrator->type->flags;
    if (flags & SECOND_ORDER_ONLY && system->part_count != 2)
        return "needs every equation to be of second order; use rk4, or bdf if they are stiff";
    if (flags & POSITION_FORCES_ONLY && system->velocity_dependent)
        return "cannot take a force that depends on velocity; use rk4, or newmark if the system is stiff";
    if (flags & CONSTANT_STEP_ONLY && demands.varying_step)
        return "needs a constant step; use yoshida or gauss_legendre, which are of fourth order too";
    if (flags & NO_THERMOSTAT && demands.thermostat)
        return "cannot take a thermostat; use velocity_verlet";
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

void integrator_start(const Integrator *integrator, System *system, double time) {
    if (integrator->type->start)
        integrator->type->start(integrator->self, system, time);
}

State integrator_synchronised(const Integrator *integrator, System *system) {
    if (!integrator->type->synchronise)
        return system->state;
    static const char *const names[] = {
        [POSITION] = "synchronised_position", [VELOCITY] = "synchronised_velocity"};
    State copy = system->state;
    for (Part p = integrator->type->flags & POSITIONS_LAG ? POSITION : VELOCITY; p <= VELOCITY; p++) {
        copy.part[p] = fields_require(system->fields, names[p], ELEMENT_DOUBLE, system->width, FIELD_SCRATCH);
        vector_copy(system, copy.part[p], system->state.part[p]);
    }
    integrator->type->synchronise(integrator->self, system, copy);
    return copy;
}
