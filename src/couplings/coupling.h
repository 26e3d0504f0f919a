// What a coupling is: something besides the forces that acts on the particles within a step, as a fix does in
// LAMMPS. It is one constant table, with a function for each point of the step at which it acts.
#pragma once

#include "core/kernels.h"
#include "core/options.h"
#include "core/units.h"
#include "couplings/constraints/constraints.h"
#include "forces/force_set.h"
#include "particles/particles.h"

typedef enum {
    HOOK_BEFORE_STAGE, // before any `minimise`; not on a resume
    HOOK_BEFORE_STEPS, // after it
    HOOK_AFTER_KICK,
    HOOK_MID_DRIFT, // where a Verlet step samples best (BAOAB); other methods apply it after their step
    HOOK_AFTER_DRIFT,
    HOOK_AFTER_FORCES, // if any coupling needs the virial
    HOOK_AFTER_STEP,
    HOOK_COUNT,
} Hook;

// What the forces and the couplings leave of the motion, which is what a temperature counts.
typedef struct {
    double degrees;
    bool conserves_momentum;
} Freedom;

// What the couplings know of the present moment.
typedef struct {
    double time; // at the start of the present drift
    bool has_thermostat;
    double thermal_energy; // k T that the thermostat holds; NaN without one
    Matrix virial;         // at the last evaluation, tails included, if any coupling needs it
    double lifted;         // the work that strains have done against external fields
} Moment;

// What a coupling may use. It outlives the couplings.
typedef struct {
    Particles *particles;
    const Units *units;
    const Constants *constants;
    ForceSet *forces;
    Constraints *constraints; // NULL for none
    Simd simd;
    int64_t seed;
    int64_t first_step;          // of the stage
    double start_time, end_time; // the second is NaN unless the input gives it
    Matrix *strain;              // that box.deform has reached, which one stage leaves to the next
    Text *notes, *warnings;
    Error *error; // of failures within a step
    // These two are the set's own. The first is known once all couplings are created.
    const Freedom *freedom;
    Moment *now;
} CouplingContext;

// Of one coupling, or of all together.
typedef struct {
    bool needs_mass;
    bool is_thermostat;
    bool adds_noise;      // to each particle, and so conserves neither momentum nor a plane
    bool moves_centre;    // of mass, as one that acts on a group does
    bool moves_particles; // which only a method that drifts can take
    bool needs_virial;
    unsigned strained; // a bit for each component of the box that it changes, as a virial tensor numbers them
    bool has_ledger;
    int64_t removed_degrees; // of freedom
    char description[160];   // of one coupling, for the header of a run; may be empty
} CouplingTraits;

// All its functions are collective.
typedef struct {
    DESCRIPTOR;
    // Sets the traits and declares its state. `given` is the map of options, for messages.
    bool (*create)(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error);
    // `h` is the length of the kick, drift or step. NULL where it does nothing.
    void (*hooks[HOOK_COUNT])(void *self, double h);
    // Optional. The ledger: all the energy that it has taken from the particles, in mass x length^2 / time^2.
    double (*removed_energy)(const void *self);
    // Optional. Adds a line if it cannot do its work from this start.
    void (*warn)(const void *self, Text *warnings);
    void (*destroy)(void *self); // optional; also called when `create` failed or never ran
} CouplingType;

// Those that the input chooses from, each under the key that is its kind, in the order in which they act. Ends
// with NULL.
extern const Catalogue *const coupling_kinds[];
extern const Catalogue thermostat_types, barostat_types;

// These apply the forces' friction, for a method that splits it off; their reflecting walls; box.deform; and
// the constraints.
extern const CouplingType friction_coupling, reflection_coupling, deformation_coupling, constraint_coupling;
extern const Option deformation_options[];
