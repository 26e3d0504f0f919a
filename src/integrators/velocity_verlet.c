// Swope, Andersen, Berens and Wilson (1982).
#include "integrators/verlet.h"

void velocity_verlet_step(void *self, System *system, double time, double h) {
    Field *acceleration = ((Verlet *)self)->acceleration;
    system_kick_drift(system, h / 2, acceleration, h);
    system_accelerate(system, time + h, acceleration);
    system_kick(system, h / 2, acceleration);
}

void verlet_start(void *self, System *system, double time) {
    system_accelerate(system, time, ((Verlet *)self)->acceleration);
}

bool verlet_create(void *self, System *system, Place place, Error *error) {
    *(Verlet *)self = (Verlet){system_vector(system, FIELD_SAVED, STARTING_ACCELERATION),
                               system_scalars(system, "last_step", 1)};
    return true;
}

IntegratorTraits verlet_traits(const void *self) {
    return (IntegratorTraits){
        .order = 2, .oscillation_limit = 2, .shadow = {.curvature = 1.0 / 12, .force = -1.0 / 24}};
}

const IntegratorType velocity_verlet = {
    .name = "velocity_verlet",
    .help = "Kick, drift, kick: the usual choice",
    .size = sizeof(Verlet),
    .flags = VERLET_FLAGS | SYMMETRIC,
    .traits = verlet_traits,
    .create = verlet_create,
    .start = verlet_start,
    .step = velocity_verlet_step,
};
