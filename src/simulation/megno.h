// MEGNO (Cincotta and Simo 2000) and Lyapunov's exponent, from a twin of the system that starts very near it
// and is stepped by the same integrator. So no force can be left out of the tangent, and no method lacks one.
#pragma once

#include "integrators/integrator.h"

#define MEGNO_OWNER "megno"

typedef struct {
    Field *own, *twin;
} TwinField;

typedef enum { NO_DOUBT, PARTED_TOO_FAST, LOST_IN_ROUNDING } MegnoDoubt;

// The life of one twin.
typedef struct {
    double scales[2];                  // of the positions and the velocities, by which separations are measured
    double rounding, rounding_squares; // of the state, in those: at the start; and summed over the steps
    double elapsed, growth;            // the second is the logarithm of the tangent's length
    double growth_integral, growth_moment; // its integrals over time, plain and times the time
    double megno_integral;
    double moved_at, near_at; // when the twin was last moved, and last near enough
    bool is_chaotic;
} MegnoLeg;

// Starts zeroed, and must not move once created.
typedef struct {
    System *system;
    LIST(TwinField) fields; // all that the integrator steps
    LIST(Scalar) scalars;   // and those that the twin shares
    LIST(char) shared;      // room for their values

    int64_t seed;

    MegnoLeg leg;
    struct {
        int64_t count;
        double elapsed, megno_integral, slope_integral;
    } earlier; // legs
    double last_separation;
    MegnoDoubt doubt; // the first that has arisen
    double doubted_from;
    bool has_warned;
} Megno;

// All but the last three are collective.

// After the integrator.
void megno_create(Megno *megno, System *system, int64_t seed);
void megno_destroy(Megno *megno);

// These do the twin's part of starting and of a step, before the system's own.
void megno_start_twin(Megno *megno, const Integrator *integrator, double time, double h);
void megno_step_twin(Megno *megno, const Integrator *integrator, double time, double h);

// After the system's own start, with an h of zero, and after each step.
void megno_measure(Megno *megno, double h);

// Once, if there is a doubt.
void megno_warn(Megno *megno, Text *warnings);

double megno_mean(const Megno *megno);
double megno_lyapunov(const Megno *megno);
