// Canonical sampling through velocity rescaling (Bussi, Donadio and Parrinello 2007, equation A7). With n
// degrees of freedom, c = exp(-h / time) and s = (1 - c) k T / (2 K), all velocities are scaled by alpha:
//
//     alpha^2 = (sqrt(c) + sqrt(s) R)^2 + s S,
//
// where R is a normal deviate, and S the sum of the squares of n - 1 more, drawn as one gamma deviate. Alpha
// has the sign of the bracket, which matters only with very few degrees of freedom.
#include "core/random.h"
#include "couplings/thermostat.h"

static void apply(void *self, double h) {
    Thermostat *thermostat = self;
    thermostat_follow_target(thermostat, h);
    Random random = random_stream(thermostat->context->seed, RANDOM_RESCALING, 0, thermostat->applications++);
    double kinetic = thermostat_kinetic_energy(thermostat), kept = exp(-fabs(h) / thermostat->time);
    if (kinetic == 0)
        return;
    double share = (1 - kept) * thermostat->thermal_energy / (2 * kinetic);
    double along = sqrt(kept) + sqrt(share) * random_normal(&random);
    double across2 = share * 2 * random_gamma(&random, (thermostat_degrees(thermostat) - 1) / 2);
    thermostat_rescale(thermostat, kinetic, copysign(sqrt(along * along + across2), along));
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    return thermostat_create(self, context, given, traits, error);
}

const CouplingType csvr_thermostat = {
    .name = "csvr",
    .help = "Scales all velocities by a random factor (Bussi's); disturbs the dynamics least",
    .options = thermostat_options,
    .size = sizeof(Thermostat),
    .create = create,
    .hooks[HOOK_MID_DRIFT] = apply,
    RESCALING_FUNCTIONS,
};
