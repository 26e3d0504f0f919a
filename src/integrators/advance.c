#include "integrators/advance.h"

void system_rate(System *system, double time, State at, State out) {
    if (system->part_count == 2)
        vector_copy(system, out.position, at.velocity);
    system_evaluate(system, time, at, out.part[system->part_count - 1]);
}

void system_advance(System *system, Part part, double h, const Field *rate) {
    vector_advance(system, system->state.part[part], system->carry.part[part], h, rate);
}

void system_kick(System *system, double h, const Field *acceleration) {
    system_advance(system, VELOCITY, h, acceleration);
    system_apply_hook(system, HOOK_AFTER_KICK, h);
}

// How much of a drift comes before any coupling.
static double unbroken_drift(const System *system, double h) {
    return system_uses_hook(system, HOOK_MID_DRIFT) ? h / 2 : h;
}

static void finish_drift(System *system, double h) {
    if (system_uses_hook(system, HOOK_MID_DRIFT)) {
        system_apply_hook(system, HOOK_MID_DRIFT, h);
        system_advance(system, POSITION, h / 2, system->state.velocity);
    }
    system_apply_hook(system, HOOK_AFTER_DRIFT, h);
    if (system->couplings)
        system->couplings->now.time += h;
}

void system_drift(System *system, double h) {
    system_advance(system, POSITION, unbroken_drift(system, h), system->state.velocity);
    finish_drift(system, h);
}

void system_kick_drift(System *system, double kick, const Field *acceleration, double drift) {
    if (!system->couplings) {
        state_kick_drift(system, kick, acceleration, drift);
    } else if (system_uses_hook(system, HOOK_AFTER_KICK)) {
        system_kick(system, kick, acceleration);
        system_drift(system, drift);
    } else {
        state_kick_drift(system, kick, acceleration, unbroken_drift(system, drift));
        finish_drift(system, drift);
    }
}
