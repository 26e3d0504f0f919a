// The method of radau.h, on the whole system and at the steps that it asks for.
#include "integrators/adaptive/radau.h"
#include "integrators/integrator.h"

typedef struct {
    double tolerance;
    Radau radau;
} GaussRadau;

// What the iteration leaves has the same sign in every step, so it must be far below rounding.
static const double CONVERGENCE = 1e-19;

static const Option options[] = {
    OPTION(GaussRadau, tolerance, "1.0e-9", "of the last term of the acceleration; this leaves only rounding",
           BETWEEN(1e-16, 1)),
    {0},
};

static double propose(void *self, System *system, double time, double cap) {
    return radau_next_step(&((GaussRadau *)self)->radau, time, cap);
}

static void step(void *self, System *system, double time, double h, Tally *tally) {
    radau_advance(&((GaussRadau *)self)->radau, time, h);
}

static bool create(void *self, System *system, Place place, Error *error) {
    GaussRadau *method = self;
    radau_create(&method->radau, system,
                 (RadauAccuracy){.tolerance = method->tolerance, .convergence = CONVERGENCE}, INTEGRATOR_OWNER);
    return true;
}

static IntegratorTraits traits(const void *self) {
    return (IntegratorTraits){.order = 15, .oscillation_limit = NAN, .decay_limit = NAN};
}

const IntegratorType gauss_radau = {
    .name = "gauss_radau",
    .help = "Chooses its own steps, for errors at the level of rounding through any encounter",
    .options = options,
    .size = sizeof(GaussRadau),
    .flags = SECOND_ORDER_ONLY | NO_THERMOSTAT | RESOLVES_ENCOUNTERS,
    .traits = traits,
    .create = create,
    .propose = propose,
    .step = step,
};
