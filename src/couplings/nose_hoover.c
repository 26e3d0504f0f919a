// A Nose-Hoover chain (Martyna, Tuckerman, Tobias and Klein 1996). With n degrees of freedom, the first link
// has the mass n k T time^2 and the others k T time^2, so that their rates obey
//
//     d xi_0 / dt = (2 K / (n k T) - 1) / time^2 - xi_0 xi_1
//     d xi_1 / dt = n xi_0^2 - 1 / time^2 - xi_1 xi_2
//     d xi_2 / dt = xi_1^2 - 1 / time^2
//     dv / dt = -xi_0 v.
//
// The paper composes its substeps to a higher order. Here they are equal, as each costs only a few
// exponentials. The ledger is the kinetic energy that the scaling has removed, so the links' positions are not
// needed.
#include "couplings/thermostat.h"

enum {
    CHAIN_LENGTH = 3,
    SUBSTEPS = 8, // for the second link, whose drive grows with n and so is stiff far from equilibrium
};

typedef struct {
    Thermostat thermostat;
    double chain[CHAIN_LENGTH]; // the rates
} NoseHoover;

// The kinetic energy of what a link acts on, over its share, less one.
static double excess_below(const NoseHoover *method, int link, double kinetic) {
    const Thermostat *thermostat = &method->thermostat;
    const double degrees = thermostat_degrees(thermostat), time2 = thermostat->time * thermostat->time;
    if (link == 0)
        return 2 * kinetic / (degrees * thermostat->thermal_energy) - 1;
    double rate = method->chain[link - 1];
    return (link == 1 ? degrees : 1) * time2 * rate * rate - 1;
}

// Advances one link's rate by h, with the link above it damping it before and after.
static void advance_link(NoseHoover *method, int link, double kinetic, double h) {
    double *rates = method->chain, time2 = method->thermostat.time * method->thermostat.time;
    double damping = link + 1 < CHAIN_LENGTH ? exp(-h / 2 * rates[link + 1]) : 1;
    rates[link] = (rates[link] * damping + h * excess_below(method, link, kinetic) / time2) * damping;
}

static void apply(void *self, double h) {
    NoseHoover *method = self;
    thermostat_follow_target(self, h);
    double kinetic = thermostat_kinetic_energy(self), factor = 1;
    h /= SUBSTEPS;
    for (int substep = 0; substep < SUBSTEPS; substep++) {
        for (int link = CHAIN_LENGTH - 1; link >= 0; link--)
            advance_link(method, link, kinetic * factor * factor, h / 2);
        factor *= exp(-h * method->chain[0]);
        for (int link = 0; link < CHAIN_LENGTH; link++)
            advance_link(method, link, kinetic * factor * factor, h / 2);
    }
    thermostat_rescale(self, kinetic, factor);
    method->thermostat.applications++;
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    static const Saved saved[] = {SAVED(NoseHoover, chain), {0}};
    Thermostat *thermostat = self;
    thermostat->needs_heat = true;
    if (!thermostat_create(thermostat, context, given, traits, error))
        return false;
    if (thermostat->thermal_energy == 0)
        return fail_at(error, value_place_of(given, "temperature"),
                       "nose_hoover needs a temperature above 0; use langevin or csvr");

    store_declare_record(&context->particles->store, THERMOSTAT_OWNER, saved, self);
    return true;
}

const CouplingType nose_hoover_thermostat = {
    .name = "nose_hoover",
    .help = "A chain of three; deterministic, and reversible in time",
    .options = thermostat_options,
    .size = sizeof(NoseHoover),
    .create = create,
    .hooks[HOOK_MID_DRIFT] = apply,
    RESCALING_FUNCTIONS,
};
