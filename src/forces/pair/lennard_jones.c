// Lennard-Jones: U = 4 epsilon ((sigma / r)^12 - (sigma / r)^6) within the cutoff (Allen and Tildesley 2017).
// This file mixes the types' coefficients, chooses the form of the kernel, and has the law in plain arithmetic.
#include "core/limits.h"
#include "forces/pair/pair_force.h"

// The interaction of two types.
typedef struct {
    Value *types;
    double epsilon, sigma, cutoff;
    Offsets offsets;
} Coefficients;

typedef struct {
    PairForce force;
    double epsilon, sigma, cutoff;
    PairShift shift;
    bool tail, exclude_bonded;
    Value *pairs;
    int type_count;
    Coefficients *matrix;
} LennardJones;

static const Option pair_options[] = {
    OPTION(Coefficients, types, REQUIRED, "two types, such as [1, 2]"),
    OPTION(Coefficients, epsilon, OPTIONAL, "without it, the geometric mean of the two types' own",
           NOT_NEGATIVE),
    OPTION(Coefficients, sigma, OPTIONAL, "without it, the arithmetic mean of the two types' own", POSITIVE),
    OPTION(Coefficients, cutoff, OPTIONAL, "without it, the arithmetic mean of the two types' own", POSITIVE),
    {0},
};

static const Option options[] = {
    OPTION(LennardJones, epsilon, "1", "depth of the well", NOT_NEGATIVE),
    OPTION(LennardJones, sigma, "1", "distance at which the energy is zero", POSITIVE),
    OPTION(LennardJones, cutoff, OPTIONAL, "a distance; without it, 2.5 sigma", POSITIVE),
    OPTION(LennardJones, shift, "none", "what is made zero at the cutoff", .choices = pair_shift_names),
    OPTION(LennardJones, tail, "false", "add the mean energy and pressure from beyond the cutoff"),
    OPTION(LennardJones, pairs, OPTIONAL, "a list of values for particular types", .members = pair_options),
    OPTION(LennardJones, exclude_bonded, "true", "leave out pairs that are joined by a bond"),
    {0},
};

static const double TOLERANCE = 1e-10;
// What one word of the sums holds to about that: a cutoff in sigmas, and a ratio of the types' strengths.
static const double LONGEST_SHORT_CUTOFF = 3.01, WIDEST_NARROW_MIXTURE = 16;
static const double USUAL_CUTOFF = 2.5; // in sigmas
// The kernel takes forces up to this many times that at sigma, which the repulsion reaches at about 0.7 sigma.
static const double STRONGEST_OF_CONTACT = 256;
// In sigmas. Beyond 7 a pair's force is less than the quantum of single precision.
static const double LONGEST_CUTOFF_IN_SINGLE = 6;
// In particles for each sigma^3, a third of the critical density.
static const double LEAST_CONDENSED_DENSITY = 0.1;

static Coefficients *between(const LennardJones *lj, int type, int other_type) {
    return &lj->matrix[(size_t)(type - 1) * lj->type_count + other_type - 1];
}

static Radial unshifted(const Coefficients *pair, double distance2) {
    double ratio2 = pair->sigma * pair->sigma / distance2, ratio6 = ratio2 * ratio2 * ratio2;
    double scale = 4 * pair->epsilon * ratio6;
    return (Radial){.energy = scale * (ratio6 - 1),
                    .f_over_r = scale * (12 * ratio6 - 6) / distance2,
                    .f_over_r_slope = scale * (24 - 84 * ratio6) / distance2 / distance2};
}

static Radial law(const void *self, int type, int other_type, double distance2) {
    const Coefficients *pair = between(self, type, other_type);
    if (distance2 >= pair->cutoff * pair->cutoff || pair->epsilon == 0)
        return (Radial){0};
    return pair_shifted(unshifted(pair, distance2), distance2, pair->offsets);
}

static double shift_of(const void *self, int type, int other_type) {
    return between(self, type, other_type)->offsets.force;
}

static bool read_pair(LennardJones *lj, const Particles *particles, Value *row, Error *error) {
    Coefficients pair = {0};
    int types[2];
    if (!options_read(pair_options, row, &pair, "a row of 'pairs'", error))
        return false;
    if (!pair_read_types(particles, pair.types, types, error))
        return false;
    if (between(lj, types[0], types[1])->types)
        return fail_at(error, pair.types->place, "this pair of types is given twice");
    *between(lj, types[0], types[1]) = *between(lj, types[1], types[0]) = pair;
    return true;
}

static void fill_missing(Coefficients *pair, double epsilon, double sigma, double cutoff) {
    if (!pair->types || isnan(pair->epsilon))
        pair->epsilon = epsilon;
    if (!pair->types || isnan(pair->sigma))
        pair->sigma = sigma;
    if (!pair->types || isnan(pair->cutoff))
        pair->cutoff = isnan(cutoff) ? USUAL_CUTOFF * pair->sigma : cutoff;
}

// Like pairs fall back on the force's own options, and unlike pairs on the Lorentz-Berthelot rule.
static void mix(LennardJones *lj) {
    for (int i = 1; i <= lj->type_count; i++)
        fill_missing(between(lj, i, i), lj->epsilon, lj->sigma, lj->cutoff);
    for (int i = 1; i <= lj->type_count; i++) {
        for (int j = 1; j <= lj->type_count; j++) {
            const Coefficients *a = between(lj, i, i), *b = between(lj, j, j);
            if (i != j)
                fill_missing(between(lj, i, j), sqrt(a->epsilon * b->epsilon), (a->sigma + b->sigma) / 2,
                             (a->cutoff + b->cutoff) / 2);
        }
    }
}

// Allen and Tildesley (2017), section 2.8, summed over the pairs of types.
static void add_tails(const LennardJones *lj, const Particles *particles, ForceTraits *traits) {
    int64_t *counts = NEW(int64_t, lj->type_count + 1);
    for (size_t i = 0; i < particles->store.count; i++)
        counts[particles->type->int32s[i]]++;
    comm_sum_integers(particles->comm, counts, lj->type_count + 1);
    Tail *tail = &traits->physics.tail;
    for (int i = 1; i <= lj->type_count; i++) {
        for (int j = 1; j <= lj->type_count; j++) {
            const Coefficients *pair = between(lj, i, j);
            double ratio3 = pow(pair->sigma / pair->cutoff, 3), ratio9 = pow(ratio3, 3);
            double scale =
                8 * M_PI / 3 * (double)counts[i] * (double)counts[j] * pair->epsilon * pow(pair->sigma, 3);
            tail->energy += scale * (ratio9 / 3 - ratio3);
            tail->virial += scale * (4 * ratio9 / 3 - 2 * ratio3);
        }
    }
    // Unshifted, the pairs that cross the cutoff as the volume changes make up the difference.
    tail->unbooked = lj->shift == SHIFT_NONE ? 0 : tail->virial - tail->energy;
    free(counts);
}

static void describe_to_kernel(LennardJones *lj, int i, int j) {
    const Coefficients *pair = between(lj, i, j);
    PairForce *force = &lj->force;
    double repulsion_at_sigma = 48 * pair->epsilon / pair->sigma;
    pair_force_set(force, i, j, PAIR_CUTOFF2, pair->epsilon == 0 ? 0 : pair->cutoff * pair->cutoff);
    pair_force_set(force, i, j, PAIR_CLOSE2,
                   pair->sigma * pair->sigma * pow(repulsion_at_sigma / force->strongest, 2.0 / 13));
    pair_force_set_well(force, i, j, pair->epsilon, pair->sigma);
    pair_force_set(force, i, j, PAIR_FORCE_SHIFT, pair->offsets.force);
    pair_force_set(force, i, j, PAIR_ENERGY_SHIFT, pair->offsets.energy);
}

// In a liquid every particle has near neighbours, beside which the error of a long tail does not count.
static bool is_condensed(const Particles *particles, double sigma) {
    const Box *box = &particles->box;
    return box_any_periodic(box) && (double)particles->total * pow(sigma, box_dimensions(box)) >=
                                        LEAST_CONDENSED_DENSITY * box_measure(box);
}

static PairSettings choose_settings(const LennardJones *lj, const ForceContext *context) {
    PairSettings settings = {.law = law,
                             .shift_of = shift_of,
                             .form = PAIR_ONE_TYPE,
                             .tolerance = TOLERANCE,
                             .exclude_bonded = lj->exclude_bonded};
    // Of the forces at sigma.
    double strongest = 0, weakest = INFINITY, weakest_acting = INFINITY;
    double smallest_sigma = INFINITY;
    bool has_long_tail = false;
    const Coefficients *first = lj->matrix;
    for (const Coefficients *pair = first; pair < first + (size_t)lj->type_count * lj->type_count; pair++) {
        double strength = 24 * pair->epsilon / pair->sigma;
        strongest = greater(strongest, strength);
        weakest = lesser(weakest, strength);
        if (strength > 0)
            weakest_acting = lesser(weakest_acting, strength);
        smallest_sigma = lesser(smallest_sigma, pair->sigma);
        settings.cutoff = greater(settings.cutoff, pair->cutoff);
        has_long_tail |= pair->cutoff > LONGEST_SHORT_CUTOFF * pair->sigma;
        if (pair->epsilon != first->epsilon || pair->sigma != first->sigma || pair->cutoff != first->cutoff)
            settings.form = PAIR_MIXTURE;
    }
    settings.strongest = STRONGEST_OF_CONTACT * strongest;
    // Types that hardly repel each other could crowd about a third, and overflow its sum.
    settings.suits_single = settings.cutoff <= LONGEST_CUTOFF_IN_SINGLE * smallest_sigma &&
                            strongest <= WIDEST_NARROW_MIXTURE * weakest;
    if (lj->shift == SHIFT_FORCE)
        settings.form = PAIR_FORCE_SHIFTED;
    bool tail_counts = has_long_tail && !is_condensed(context->particles, smallest_sigma);
    bool goes_single = context->mixed_precision && settings.suits_single;
    if (!goes_single && (tail_counts || strongest > WIDEST_NARROW_MIXTURE * weakest_acting))
        settings.form = PAIR_WIDE_RANGE;
    return settings;
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    LennardJones *lj = self;
    const bool *periodic = context->particles->box.periodic;
    if (lj->tail && !(periodic[0] && periodic[1] && periodic[2]))
        return fail_at(error, value_place_of(given, "tail"),
                       "the tail correction needs a box that is periodic on all axes");
    int types = lj->type_count = context->particles->type_count;
    lj->matrix = NEW(Coefficients, (size_t)types * types);
    for (size_t row = 0; row < value_item_count(lj->pairs); row++)
        if (!read_pair(lj, context->particles, value_item(lj->pairs, row), error))
            return false;
    mix(lj);

    for (Coefficients *pair = lj->matrix; pair < lj->matrix + (size_t)types * types; pair++) {
        pair->epsilon *= context->units->energy;
        pair->offsets = pair_offsets(lj->shift, pair->cutoff, unshifted(pair, pair->cutoff * pair->cutoff));
    }
    PairSettings settings = choose_settings(lj, context);
    if (!pair_force_create(&lj->force, context, settings, given, traits, error))
        return false;
    for (int index = 0; index < types * types; index++)
        describe_to_kernel(lj, index / types + 1, index % types + 1);
    pair_force_bound_energy(&lj->force, 0);
    traits->accuracy.likely_cause =
        "its types differ in strength by more than the 1e13 that its sums can hold; give "
        "the weakest a force of their own, in a list";
    if (lj->tail)
        add_tails(lj, context->particles, traits);
    return true;
}

static void destroy(void *self) {
    free(((LennardJones *)self)->matrix);
    pair_force_destroy(self);
}

const ForceType lennard_jones_force = {
    .name = "lennard_jones",
    .help = "U = 4 epsilon ((sigma/r)^12 - (sigma/r)^6), for one type or a mixture",
    .options = options,
    .size = sizeof(LennardJones),
    .group = GROUP_SHORT_RANGE,
    .create = create,
    PAIR_FUNCTIONS,
    .destroy = destroy,
};
