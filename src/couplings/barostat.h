// What barostats share. Each strains the box in the middle of a drift, at every step, by the pressure tensor
//
//     P = (sum of m v (x) v + virial) / V.
//
// Positions go with the box and velocities against it, so that volume in phase space is kept.
#pragma once

#include "couplings/coupling.h"
#include "couplings/pressure_target.h"

#define BAROSTAT_OWNER "barostat"

// A barostat's struct starts with this.
typedef struct {
    Value *pressure;
    double time;
    AxisLink coupling;
    const char *name;
    const CouplingContext *context;
    PressureTarget target;
    int64_t applications; // so far, which keys the random numbers
    Vec3 frame;           // the velocity from which heat is measured
    double first_measure; // of the box
} Barostat;

#define BAROSTAT_OPTIONS                                                                                       \
    OPTION(Barostat, pressure, REQUIRED,                                                                       \
           "to hold: a number or a formula of t; or three, with null for a fixed axis"),                       \
        OPTION(Barostat, time, REQUIRED, "over which it relaxes; about 1000 steps", POSITIVE),                 \
        OPTION(Barostat, coupling, "auto",                                                                     \
               "of the axes; auto is isotropic for one pressure, and anisotropic for three",                   \
               .choices = axis_link_names)

extern const Option barostat_options[];

bool barostat_create(Barostat *barostat, const CouplingContext *context, const Value *given,
                     CouplingTraits *traits, Error *error);
void barostat_destroy(void *self);

static inline int barostat_free_axes(const Barostat *barostat) {
    const bool *is_free = barostat->target.is_free;
    return is_free[0] + is_free[1] + is_free[2];
}

// The rest are collective.

// Before the first step. Finds the frame, and returns the bulk modulus against a sudden strain, which is the
// most that a step can meet.
double barostat_start(Barostat *barostat);

// `rate` is h times that of the box's fastest response, which is unstable at 2. Fails or warns if it is large.
void barostat_check_rate(const Barostat *barostat, double rate, const char *remedy);

// The sum of m v (x) v.
Matrix barostat_kinetic(const Barostat *barostat);

// In the middle of a drift of h.
Matrix barostat_target(const Barostat *barostat, double h);

// Of the allowed strains, with a normal deviate for each of their degrees of freedom.
Matrix barostat_noise(Barostat *barostat);

// Velocities also shrink by exp(-cooling). Returns what has become of `kinetic`, and fails the run if the box
// is out of control.
Matrix barostat_strain(const Barostat *barostat, Matrix strain, double cooling, Matrix kinetic);
