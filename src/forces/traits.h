// What the rest of the code may know about a force, or about all of them together.
#pragma once

#include "core/formula.h"
#include "core/memory.h"
#include "core/units.h"
#include "core/vec3.h"
#include "particles/groups.h"

#include <stdbool.h>

// The gravity between the particles, and of the heaviest fixed mass. Zeros for none.
typedef struct {
    double constant, softening;
    double fixed_gm;
    Vec3 fixed_centre;
    double light_speed; // if relativity corrects it
} Attraction;

// Collective. The id of the heaviest body, or NO_PARTICLE if the fixed mass attracts as strongly.
int64_t attraction_centre(const Attraction *attraction, const Particles *particles);

// The user's constants, and then `G` and, if there is one, `c`: these forces', or else those of the units. Ends
// with free(items).
Constants attraction_add_constants(const Attraction *attraction, const Units *units, const Constants *own);

// A plane that keeps particles on one side.
typedef struct {
    int axis;
    double at;
    double inwards; // 1 or -1 along the axis; 0 for no wall
    bool reflects;
} Barrier;

// What lies beyond a cutoff, on average. Each is multiplied by the volume, and so holds for any.
typedef struct {
    double energy;
    double virial;   // along each axis
    double unbooked; // the energy that the virial implies, less that which a shifted potential reports
} Tail;

// What it does to the particles. Energies are in mass x length^2 / time^2.
typedef struct {
    bool needs_mass; // a force, not an acceleration: undefined on a massless particle
    bool needs_charges;
    bool velocity_dependent;            // in a way that cannot be split off
    bool asymmetric;                    // mass x Jacobian is not a symmetric matrix
    bool does_work;                     // that no energy accounts for, of either sign
    bool may_have_peaks;                // that a step could leap over; see ForceType.foresee
    bool follows_body, follows_several; // and may be strong near them
    int64_t followed_body;
    bool conserves_momentum;
    double friction; // the rate, if the force is a = -rate v
    double cutoff;   // a particle that goes further in one step may pass through others; 0 for none
    Tail tail;
    Attraction gravity;
    // Of one force only:
    Group group; // that it acts on
    Barrier wall;
} ForcePhysics;

typedef LIST(ForcePhysics) PhysicsList;

// What its code can do.
typedef struct {
    bool has_derivatives;     // ForceType.differentiate and add_frequencies
    bool gives_masses;        // ForceType.weigh
    bool can_overwrite;       // honours Request.overwrite
    bool remembers_last_call; // so that the same positions may give other bits the next time
    bool is_grainy;           // its rounding is some tens of times that of a pair force
    bool is_tunable;          // its error depends on the arrangement, and ForceType.tune changes it
    bool places_sites;        // and so takes them, although they have no mass
    // Of one force only:
    bool has_mesh;
    uint32_t joined_terms; // a bit for each of those that one kernel computes together
} ForceCapabilities;

typedef struct {
    double least_bytes_per_particle; // known before there are any, for refusing a run early
    double bytes_per_particle, bytes_per_rank;
    double derivative_pairs; // for each particle, if they are many
} ForceCost;

// What a force that has a plain twin promises, which force_check.h holds it to.
typedef struct {
    double tolerance;        // rms, of each particle's error as a part of its PlainSum's scale
    double negligible_force; // weaker ones need only be good to that part of this
    int sample_size;
    int steps_between_tunings; // if it needs them less often than the run offers them
    const char *likely_cause;  // of a miss, with its remedy
} Accuracy;

// The last two are of one force only.
typedef struct {
    ForcePhysics physics;
    ForceCapabilities capabilities;
    ForceCost cost;
    Accuracy accuracy;
    char description[160]; // for the header of a run
} ForceTraits;

// Those of no force, to which others are added.
ForceTraits force_traits_of_none(void);
void force_traits_add(ForceTraits *all, const ForceTraits *one);
