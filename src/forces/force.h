// What a force is: one constant table of options and functions. To add one, write its file and list it in
// force.c.
#pragma once

#include "core/formula.h"
#include "core/options.h"
#include "core/text.h"
#include "core/units.h"
#include "particles/clusters.h"

// What a force may use. It outlives the forces.
typedef struct {
    Particles *particles;
    const Units *units;
    const Constants *constants;
    Simd simd;
    int64_t seed;
    bool mixed_precision;
    bool is_resumed;
    bool needs_derivatives; // the method will ask for Jacobians or frequencies at every step
    Clusters *clusters;     // shared by all short-range forces
    Stopwatch *stopwatch;
} ForceContext;

// What a force that has a plain twin promises, which force_check.h holds it to.
typedef struct {
    double tolerance;        // rms, of each particle's error as a part of its PlainSum's scale
    double negligible_force; // weaker ones need only be good to that part of this
    int sample_size;
    const char *likely_cause; // of a miss, with its remedy
    bool is_tunable;          // its error depends on the arrangement, and ForceType.tune changes it
} Accuracy;

// What the rest of the code needs to know about a force. Energies are in mass x length^2 / time^2.
typedef struct {
    bool needs_mass;         // a force, not an acceleration: undefined on a massless particle
    bool velocity_dependent; // in a way that cannot be split off
    bool asymmetric;         // mass x Jacobian is not a symmetric matrix
    bool does_work;          // that no energy accounts for, of either sign
    bool may_have_peaks;     // that a step could leap over; see ForceType.foresee
    bool conserves_momentum;
    bool can_overwrite;    // honours Evaluation.overwrite
    double friction;       // the rate, if the force is a = -rate v
    double longest_stride; // a particle that goes further in one step may pass through others; 0 for no limit
    double tail_energy, tail_pressure;
    double gravitational_constant; // between the particles
    double softening;
    double central_gm; // of a fixed mass
    Vec3 centre;
    double derivative_cost; // pairs for each particle, if they are many; infinite without derivatives
    double bytes_per_particle, bytes_per_rank;
    Accuracy accuracy;
    char description[96]; // for the header of a run
} ForceTraits;

// This rank's part of the totals.
typedef struct {
    ExactSum potential, virial;
} Tally;

static inline void tally_merge(Tally *tally, const Tally *other) {
    exact_sum_merge(&tally->potential, &other->potential);
    exact_sum_merge(&tally->virial, &other->virial);
}

// Evaluations are collective and may rearrange the particles. A rank that meets a failure sets the error and
// carries on, so that no other rank waits for it; the step loop ends the run.
typedef struct {
    double time;
    const Field *position, *velocity;
    Field *out;      // added to
    bool overwrite;  // `out` holds nothing yet
    bool for_output; // must leave no trace in later evaluations
    Tally *tally;    // NULL unless energies are wanted; the accelerations are the same either way
    Error *error;
} Evaluation;

// A small change of state. Either part may be NULL for none.
typedef struct {
    const Field *position, *velocity;
    bool as_before;   // the state and stable_only are those of the previous derivative
    bool alone;       // only each particle's response to its own change, from bonds and external forces
    bool stable_only; // springs leave out the parts that would make their stiffness indefinite or asymmetric
} Direction;

// A particle of any rank, with the acceleration that one force gave it.
typedef struct {
    int64_t id;
    int type;
    double mass;
    Vec3 position, velocity, acceleration;
} Specimen;

// Its error is judged against the larger of its acceleration and this scale.
typedef struct {
    ExactSum acceleration[3], scale;
} PlainSum;

typedef struct {
    double safe_steps; // before the particle can come near a peak of the force
    bool is_missed;    // there is one within this step, and too narrow for it
} Passage;

typedef struct {
    const char *name, *help;
    const Option *options;
    size_t size; // of the force's own struct, which starts zeroed and receives the options

    // Collective. `given` is the map of options, for messages.
    bool (*create)(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error);
    void (*accelerate)(void *self, const Evaluation *evaluation);
    // Adds the derivative of the acceleration along a direction.
    void (*differentiate)(void *self, const Evaluation *evaluation, const Direction *direction);
    // Adds omega^4 for each local motion that the force drives. Step control needs that to vary smoothly.
    void (*add_frequencies)(void *self, const Evaluation *evaluation, ExactSum *sum);
    // For a force that does more than evaluate its formula. Adds what this rank's particles give a specimen by
    // the formula alone. Safe on any number of threads.
    void (*add_plain)(const void *self, const Evaluation *evaluation, const Specimen *specimen, PlainSum *sum);
    // Not collective. What lies ahead of a local particle, at steps of h.
    Passage (*foresee)(const void *self, const Evaluation *evaluation, size_t particle, double h);
    // Divides the error by about 2^halvings, which may be negative. Returns whether anything changed.
    bool (*tune)(void *self, int halvings);
    void (*destroy)(void *self);     // optional; also called when `create` failed or never ran
    double least_bytes_per_particle; // for refusing a run before it has any particles
} ForceType;

// In the order in which forces are added up; ends with NULL.
extern const ForceType *const force_types[];
