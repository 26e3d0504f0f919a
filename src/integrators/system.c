#include "integrators/system.h"

#include "integrators/vectors.h"

#include <stdarg.h>
#include <stdio.h>

Field *system_vector(System *system, Lifetime lifetime, const char *name, ...) {
    char full[64];
    va_list arguments;
    va_start(arguments, name);
    vsnprintf(full, sizeof full, name, arguments);
    va_end(arguments);
    return fields_require(system->fields, full, ELEMENT_DOUBLE, system->width, lifetime);
}

State system_state(System *system, Lifetime lifetime, const char *name, int index) {
    State state = {0};
    for (int p = 0; p < system->part_count; p++)
        state.part[p] =
            system_vector(system, lifetime, "%s_%d_%s", name, index, p == POSITION ? "position" : "velocity");
    return state;
}

double *system_scalars(System *system, const char *name, size_t count) {
    return fields_require_scalars(system->fields, name, count);
}

void system_rate(System *system, double time, State at, State out) {
    if (system->part_count == 2)
        vector_copy(system, out.part[POSITION], at.part[VELOCITY]);
    system->evaluate(system, time, at, out.part[system->part_count - 1]);
}

void system_advance(System *system, Part part, double h, const Field *rate) {
    vector_advance(system, system->state.part[part], system->carry.part[part], h, rate);
}

static void finish_bathed_drift(System *system, double h) {
    system->bathe(system, h);
    system_advance(system, POSITION, h / 2, system->state.part[VELOCITY]);
}

void system_drift(System *system, double h) {
    system_advance(system, POSITION, system->bathe ? h / 2 : h, system->state.part[VELOCITY]);
    if (system->bathe)
        finish_bathed_drift(system, h);
}

void system_kick_drift(System *system, double kick, const Field *acceleration, double drift) {
    state_kick_drift(system, kick, acceleration, system->bathe ? drift / 2 : drift);
    if (system->bathe)
        finish_bathed_drift(system, drift);
}
