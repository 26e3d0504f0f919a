// The particles of a run: this rank's share of them, their box, and the fields that every particle has.
#pragma once

#include "core/text.h"
#include "particles/topology/tables.h"
#include "state/periods.h"

#define PARTICLES_OWNER "particles"

// Must not move once created.
typedef struct {
    const Comm *comm;
    Store store;
    Box box;
    Field *id;       // int64, never negative
    Field *type;     // int32, from 1
    Field *mass;     // double, never negative
    Field *position; // Vec3, never wrapped into the box
    Field *velocity; // Vec3

    // Attributes, which are NULL unless a source has given them:
    Field *pinned;          // int32
    Field *name;            // text
    Field *bond_partners;   // int64: ids in ascending order, padded with NO_PARTNER
    Field *bond_lengths;    // double: of each bond when it was installed
    Field *groups;          // int64: a bit for each of group_names
    Field *charge;          // double
    Field *molecule;        // int64
    Field *residue;         // int64: its number in the file
    Field *residue_name;    // text
    Field *anchor;          // Vec3: where a restraint holds it
    Field *radius;          // double
    Field *departure_time;  // double: NaN while it is in the run
    Field *departure_cause; // text
    Topology topology;      // whose role is an attribute too
    Text attributes;        // the names of those that there are, a line for each
    Text type_names;        // a line for each type from 1; empty if none has a name

    LIST(const char *) group_names; // which the input owns

    // This rank's particles that have left; see departures.h.
    LIST(char) departed_rows;
    size_t departed_count;

    Field *work; // see particles_work
    // Over all ranks, from particles_survey:
    int64_t total, massless, pinned_total;
    int64_t departed_total; // which no other count includes
    int64_t sites; // virtual ones, which other atoms place. They have no mass, but do not count as massless
    int type_count;
} Particles;

typedef enum {
    ATTRIBUTE_PINNED,
    ATTRIBUTE_NAME,
    ATTRIBUTE_BOND_PARTNERS,
    ATTRIBUTE_BOND_LENGTHS,
    ATTRIBUTE_GROUPS,
    ATTRIBUTE_CHARGE,
    ATTRIBUTE_MOLECULE,
    ATTRIBUTE_RESIDUE,
    ATTRIBUTE_RESIDUE_NAME,
    ATTRIBUTE_ANCHOR,
    ATTRIBUTE_ROLE,
    ATTRIBUTE_RADIUS,
    ATTRIBUTE_DEPARTURE_TIME,
    ATTRIBUTE_DEPARTURE_CAUSE,
} ParticleAttribute;

enum { RESIDUE_NAME_BYTES = 8 };
enum { NO_PARTICLE = -1 }; // in place of an id

typedef struct {
    int64_t id;
    int type;
    double mass;
    Vec3 position, velocity;
    // These are kept only if the particles have the attributes:
    double charge, radius;
    int64_t molecule;
} Particle;

// Declares the common fields and the box, in particles that have only their `comm` and `store`. A store that is
// being restored also brings its attributes.
void particles_declare(Particles *particles);
// With none yet.
void particles_create(Particles *particles, const Comm *comm, Error *error);
void particles_destroy(Particles *particles);

// Adds a particle to this rank and returns its index.
size_t particles_add(Particles *particles, Particle particle);

// Zeroed, unless the particles have it already. All ranks must ask, and for the same width.
Field *particles_add_attribute(Particles *particles, ParticleAttribute attribute, int width);

// All ranks must call this, or none, before any pins a particle.
void particles_allow_pins(Particles *particles);

// Likewise, for charges with molecules, and for residues.
void particles_allow_charges(Particles *particles);
void particles_allow_residues(Particles *particles);
void particles_set_residue(Particles *particles, size_t i, int64_t number, const char *name);

static inline bool particles_have_topology(const Particles *particles) {
    return particles->topology.roles.role != NULL;
}

static inline bool particles_is_site(const Particles *particles, size_t i) {
    return particles_have_topology(particles) && particles->mass->doubles[i] == 0;
}

static inline bool particles_has_departed(const Particles *particles, size_t i) {
    return particles->departure_time && !isnan(particles->departure_time->doubles[i]);
}

static inline bool particles_is_pinned(const Particles *particles, size_t i) {
    return particles->pinned && particles->pinned->int32s[i];
}

// Whether it has motion of its own.
static inline bool particles_is_free(const Particles *particles, size_t i) {
    return !particles_is_pinned(particles, i) && !particles_is_site(particles, i);
}

// As seen from a frame with that velocity.
void particles_scale_velocities(Particles *particles, Vec3 frame, double factor);

// What each particle costs its rank, in whole units of whichever force counts it. It never affects a result.
Field *particles_work(Particles *particles);

// The rest are collective.
void particles_survey(Particles *particles);

// Of positions wrapped into the box.
Bounds particles_bounds(const Particles *particles, const Field *position);

// To ascending ids across the ranks, in near-equal shares.
Route particles_route_by_id(const Particles *particles);
void particles_sort_by_id(Particles *particles);

// Gives every rank one particle's entry in a field. Returns false if no particle has the id.
bool particles_fetch(const Particles *particles, int64_t id, const Field *field, void *item);

// Whether any particle has a component of a vector field that is beyond the limit for its axis, or is not a
// number. If so, `culprits` names the first few: "particles 3, 7 and 12 more".
typedef struct {
    char characters[128];
} Culprits;
bool particles_exceed(const Particles *particles, const Field *field, Vec3 limits, Culprits *culprits);

// Fails the run if a position is too far out to be sorted in space, or wrapped exactly: beyond 2^26 box
// lengths, or 2^20 in a tilted box.
bool particles_check_positions(const Particles *particles, const Field *position, Error *error);

// The lowest id among the particles of greatest mass.
int64_t particles_heaviest(const Particles *particles);

// Three for each particle that can move (fewer in a flat box), less three for a fixed momentum if none is
// pinned.
double particles_degrees_of_freedom(const Particles *particles, bool momentum_fixed);

// Sum of m v^2 / 2 in a frame with that velocity, in mass x length^2 / time^2.
double particles_kinetic_energy(const Particles *particles, Vec3 frame);

double particles_total_mass(const Particles *particles);

// The mass-weighted mean of a vector field.
Vec3 particles_mean(const Particles *particles, const Field *field);
void particles_shift_mean(Particles *particles, Field *field, Vec3 wanted);
