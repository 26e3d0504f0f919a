// What all short-range pair forces share. Such a force starts its struct with a PairForce, gives it a plain law
// and the same law as a model for the kernel, and uses these functions in its table.
#pragma once

#include "forces/pair/pair_kernel.h"
#include "forces/radial.h"

typedef enum { SHIFT_NONE, SHIFT_ENERGY, SHIFT_FORCE } PairShift;
extern const char *const pair_shift_names[];

// What a shift takes off: U - energy + force x r, which leaves U, or U and U', zero at the cutoff.
typedef struct {
    double energy, force;
} Offsets;

Offsets pair_offsets(PairShift shift, double cutoff, Radial at_cutoff);
Radial pair_shifted(Radial radial, double distance2, Offsets offsets);

// The plain twin of the kernel, used for close pairs and for derivatives. Zero beyond the cutoff.
typedef Radial PairLaw(const void *self, int type, int other_type, double distance2);

// What the law takes off the force between two types, whose rounding is all that is left near the cutoff.
typedef double PairShiftOf(const void *self, int type, int other_type);

// A force's error is judged against its size at this multiple of the distance too, as it may pass through zero.
static const double PAIR_NEARBY = 1.05;

typedef struct {
    PairLaw *law;
    bool single;
    int words;         // of each sum
    double tolerance;  // of a pair's force, as a part of itself or of that at PAIR_NEARBY times its distance
    double resolution; // of the sums, as a force
    double strongest;  // the largest force that the kernel takes; closer pairs go to the plain law
    PairShiftOf *shift_of;
    bool has_inner_limit;              // within which the law is NaN, as a table ends there
    double length_unit, f_over_r_unit; // of the kernel
    PairModel model;
    // A charged law gives forces and not accelerations, and keeps its Coulomb energy apart from the tally.
    Radial (*charge_law)(const void *self, double distance2); // for the product of the lanes' charges
    double charge_unit;
    void *charges; // as PairJob has them
    ExactSum coulomb;

    NeighbourList list;
    int32_t *types;
    GhostReply *ghost_replies, *export_replies;
    PairWorker *workers;
    int worker_count;
} PairForce;

typedef struct {
    PairLaw *law;
    PairShiftOf *shift_of;
    PairForm form;
    double cutoff;
    double strongest; // force that the kernel should take; a quarter of it in single precision
    double tolerance; // in double precision
    bool exclude_bonded;
    const Roles *exclusions;
    bool suits_single; // its lengths and forces each span a narrow enough range
} PairSettings;

// The coarse grid follows the cutoff, so only the first force can have it.
static inline bool pair_force_may_be_single(const ForceContext *context) {
    return context->mixed_precision && context->clusters->cutoff == 0;
}

// In the strongest force of a pair. A sum holds 2^63 in double and 2^31 in single precision, whose strongest
// force is smaller so that its quantum can be too.
static const double QUANTA_IN_DOUBLE = 0x1p50, QUANTA_IN_SINGLE = 0x1p25, SINGLE_NARROWING = 4;

// Chooses the quantum and the kernel's units. The force then sets the model's parameters and energy bound.
bool pair_force_create(PairForce *force, const ForceContext *context, PairSettings settings, const Value *given,
                       ForceTraits *traits, Error *error);
// Reads a row's `types`, each of which may be a number or a name.
bool pair_read_types(const Particles *particles, Value *given, int types[2], Error *error);

void pair_force_store(PairForce *force, int type, int other_type, PairParameter which, double value);
// These convert from the run's units. The second sets PAIR_SCALE and PAIR_ATTRACTION.
void pair_force_set(PairForce *force, int type, int other_type, PairParameter which, double value);
void pair_force_set_well(PairForce *force, int type, int other_type, double epsilon, double sigma);
void pair_force_bound_energy(PairForce *force, double energy);

// Collective. Brings clusters and lists up to date with new positions; false if they are out of range.
bool pair_force_update(PairForce *force, const Request *request);

// Collective. The same as pair_force_accelerate, and returns as pair_force_update does.
bool pair_force_evaluate(PairForce *force, const Request *request);

void pair_force_describe(const void *self, const Units *units, ForceTraits *traits);
void pair_force_accelerate(void *self, const Request *request);
void pair_force_differentiate(void *self, const Request *request, const Direction *direction);
void pair_force_add_frequencies(void *self, const Request *request, ExactSum *sum);
void pair_force_add_plain(const void *self, const Request *request, const Sampled *sampled, PlainSum *sum);
void pair_force_destroy(void *self);

#define PAIR_FUNCTIONS                                                                                         \
    .accelerate = pair_force_accelerate, .differentiate = pair_force_differentiate,                            \
    .add_frequencies = pair_force_add_frequencies, .add_plain = pair_force_add_plain,                          \
    .describe = pair_force_describe

static inline int pair_type_at(const PairForce *force, uint32_t lane) {
    return force->types ? force->types[lane] : 1;
}

static inline double pair_charge_at(const PairForce *force, uint32_t lane) {
    if (!force->charges)
        return 0;
    return force->single ? ((const float *)force->charges)[lane] : ((const double *)force->charges)[lane];
}

// Of the pairs that the workers found too close for the kernel: counts those with each ghost in its reply, and,
// once the replies have been exchanged, adds them all.
void pair_force_announce_close(const PairForce *force);
void pair_force_add_close(PairForce *force, const Request *request);
// A particle may have this many close partners. With a core that repels, that bounds the density, and so keeps
// the kernel's sums in range: they hold 64 of its strongest pairs in single precision, and 8192 in double. A
// table may leave out pairs at any distance, and a charged law bounds its pairs by their force.
static inline size_t pair_most_close(const PairForce *force) {
    enum { IN_SINGLE = 4, IN_DOUBLE = 64, IN_A_TABLE = 4096 };
    if (pair_is_tabulated(force->model.form) || force->model.form == PAIR_CHARGED)
        return IN_A_TABLE;
    return force->single ? IN_SINGLE : IN_DOUBLE;
}
