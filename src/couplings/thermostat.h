// What thermostats share. Each changes the velocities for a time h in the middle of a drift, where a Verlet
// step samples positions most accurately (Leimkuhler and Matthews 2013), and keeps account of the energy that
// it removes.
#pragma once

#include "couplings/coupling.h"
#include "couplings/ramp.h"

#define THERMOSTAT_OWNER "thermostat"

// A thermostat's struct starts with this.
typedef struct {
    Value *temperature, *group;
    double time;
    const char *name;
    const CouplingContext *context;
    Ramp target;
    Group members;
    double group_degrees;  // of freedom
    bool needs_heat;       // cannot hold a temperature of zero
    double thermal_energy; // k T, in the present step
    int64_t applications;  // so far, which keys the random numbers
    // Of one that scales all velocities:
    double removed;
    Vec3 frame; // the velocity from which heat is measured
    bool has_frame;
} Thermostat;

extern const Option thermostat_options[];

bool thermostat_create(Thermostat *thermostat, const CouplingContext *context, const Value *given,
                       CouplingTraits *traits, Error *error);
void thermostat_destroy(void *self);

// Sets the thermal energy for the middle of a drift of h.
void thermostat_follow_target(Thermostat *thermostat, double h);

static inline double thermostat_degrees(const Thermostat *thermostat) {
    return thermostat->members ? thermostat->group_degrees : thermostat->context->freedom->degrees;
}

// The rest are for one that scales all velocities, and are collective. Where momentum is conserved, heat is
// motion about the centre of mass.
double thermostat_kinetic_energy(Thermostat *thermostat);
void thermostat_rescale(Thermostat *thermostat, double kinetic, double factor);
double thermostat_removed_energy(const void *self);
void thermostat_warn_of_cold_start(const void *self, Text *warnings);

#define RESCALING_FUNCTIONS                                                                                    \
    .removed_energy = thermostat_removed_energy, .warn = thermostat_warn_of_cold_start,                        \
    .destroy = thermostat_destroy
