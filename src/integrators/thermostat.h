// Thermostats. Each changes the velocities for a time h in the middle of a drift, where a Verlet step samples
// positions most accurately (Leimkuhler and Matthews 2013), and keeps account of the energy that it removes.
#pragma once

#include "forces/force.h"

typedef struct Thermostat Thermostat;

typedef struct {
    const char *name;
    void (*create)(Thermostat *thermostat);
    void (*apply)(Thermostat *thermostat, double h);
    bool stirs_each_particle; // and so conserves neither momentum nor a plane
} ThermostatType;

struct Thermostat {
    const ThermostatType *type; // NULL for none
    double temperature, time;
    const ForceContext *context;
    double thermal_energy, degrees_of_freedom;
    double *applications; // counts them, for the random numbers
    double *removed;
    Field *removed_from; // each particle, where that is cheaper than a global sum at every step
    double *chain;
    bool conserves_momentum;
    double *frame; // its velocity, and whether that has been found
};

extern const ThermostatType thermostat_types[];
extern const Option thermostat_options[];

// `value` may be NULL.
bool thermostat_read(Thermostat *thermostat, Value *value, Error *error);
void thermostat_create(Thermostat *thermostat, const ForceContext *context, bool conserves_momentum);

// Collective. Where momentum is conserved, heat is motion about the centre of mass, whose velocity this is.
Vec3 thermostat_frame(const Thermostat *thermostat);
void thermostat_apply(Thermostat *thermostat, double h);
double thermostat_removed_energy(const Thermostat *thermostat);
