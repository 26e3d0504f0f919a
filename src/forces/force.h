// What a force is: one constant table of options and functions. To add one, write its file and list it in
// force.c (docs/contributing.md).
#pragma once

#include "core/formula.h"
#include "core/options.h"
#include "core/text.h"
#include "core/units.h"
#include "domain/clusters.h"
#include "forces/request.h"
#include "forces/traits.h"

// What a force may use. It outlives the forces.
typedef struct {
    Particles *particles;
    const Units *units;
    const Constants *constants;
    Simd simd;
    int64_t seed;
    bool mixed_precision;

    bool needs_derivatives; // the method will ask for Jacobians or frequencies at every step
    Clusters *clusters;     // shared by all short-range forces
    Stopwatch *stopwatch;
    Text *notes;           // lines for the user, on what was assumed
    Text *warnings;        // and on what may be wrong
    const char *owner;     // of the state that this force declares: "gravity", then "gravity_2"
    Attraction attraction; // of all the forces together
    // Collective. A particle is named by its id, or by its name.
    bool (*find_particle)(const void *finder, const char *word, Place place, int64_t *id, Error *error);
    const void *finder;
    PhysicsList earlier_stage; // its forces, while those of the next are created
} ForceContext;

// A particle of any rank, with the acceleration that one force gave it.
typedef struct {
    int64_t id;
    int type;
    double mass;
    Vec3 position, velocity, acceleration;
} Sampled;

// Its error is judged against the larger of its acceleration and this scale.
typedef struct {
    ExactSum acceleration[3], scale;
} PlainSum;

typedef struct {
    double safe_steps; // before the particle can come near a peak of the force
    bool is_missed;    // there is one within this step, and too narrow for it
} Passage;

typedef struct {
    DESCRIPTOR;
    ForceGroup group;
    const char *const *terms; // NULL, or the names of its several energies, of which the first has any tail

    // Optional. Sets the traits that follow from the options alone, which the sources of particles may need.
    void (*describe)(const void *self, const Units *units, ForceTraits *traits);
    // Optional. Rewrites the paths among its options in full.
    void (*locate)(void *self, const char *input_path);
    // Optional, and in place of `create`. Gives masses[type] for each type that it knows a mass for.
    bool (*weigh)(void *self, const ForceContext *context, const Value *given, double *masses, Error *error);
    // Collective. Sets the other traits, and declares its state. `given` is the map of options, for messages.
    bool (*create)(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error);
    // Adds to request.out. It may skip the particles that are not wanted.
    void (*accelerate)(void *self, const Request *request);

    // The rest are optional. Without the first two, the force is refused by what needs derivatives.

    // Adds the derivative of the acceleration along a direction.
    void (*differentiate)(void *self, const Request *request, const Direction *direction);
    // Adds omega^4 for each local motion that the force drives. Step control needs that to vary smoothly.
    void (*add_frequencies)(void *self, const Request *request, ExactSum *sum);
    // For a force that does more than evaluate its formula. Adds what this rank's particles give a sampled one
    // by the formula alone. Safe on any number of threads.
    void (*add_plain)(const void *self, const Request *request, const Sampled *sampled, PlainSum *sum);
    // Or, for a force that is no sum over particles, the same for a whole sample at once. Collective.
    void (*sum_plainly)(const void *self, const Request *request, const Sampled *sample, size_t count,
                        PlainSum *sums);
    // Or, collective, its own measure of its rms error on a sample of that size.
    double (*measure_error)(void *self, const Request *request, int sample_size);
    // Collective. Adds a line if this state, at which it was last evaluated, is beyond what it is meant for.
    void (*warn)(void *self, const Request *request, Text *warnings);
    // Collective. Called before the next, with the same request.
    void (*look)(void *self, const Request *request);
    // Not collective. What lies ahead of a local particle, at steps of h.
    Passage (*foresee)(const void *self, const Request *request, size_t particle, double h);
    // Divides the error by about 2^halvings, which may be negative. Returns whether anything changed.
    bool (*tune)(void *self, int halvings);
    void (*destroy)(void *self); // also called when `create` failed or never ran
} ForceType;

#define NO_DERIVATIVES                                                                                         \
    "gives no derivatives of the force, which implicit integrators, time.control and shadow_energy need"

extern const Catalogue force_types;
