#include "forces/many_body/stillinger_weber.h"

#include "core/formula_functions.h"

static const char *fault_of(const double *entry, bool is_pair) {
    const double most_power = 30; // of sigma / r, which must not overflow
    return entry[SW_P] > most_power || entry[SW_Q] > most_power ? "p and q must be at most 30" : NULL;
}

static const Parameter parameters[SW_IN_FILE] = {
    {"epsilon", AN_ENERGY, .is_mutual = true},
    {"sigma", A_LENGTH, .is_mutual = true},
    {"a", .is_mutual = true},
    {"lambda"},
    {"gamma"},
    {"costheta0", .may_be_negative = true},
    {"A", .is_mutual = true},
    {"B", .is_mutual = true},
    {"p", .is_mutual = true},
    {"q", .is_mutual = true},
    {"tol"},
};

static const EntryLayout layout = {.name = "Stillinger-Weber",
                                   .parameters = parameters,
                                   .count = SW_IN_FILE,
                                   .with_derived = SW_PARAMETERS,
                                   .fault_of = fault_of};

static double get(const ThreeBody *three, int which, size_t entry) {
    return *three_body_parameter(three, which, entry);
}

// `tol` ends the potential where its slower exponential has fallen to that, as LAMMPS has it.
static double cutoff_of(const ThreeBody *three, size_t entry) {
    const double sigma = get(three, SW_SIGMA, entry), tolerance = lesser(get(three, SW_TOLERANCE, entry), 0.01);
    const double whole = get(three, SW_A_CUTOFF, entry) * sigma;
    return tolerance > 0 ? whole + lesser(get(three, SW_GAMMA, entry), 1) * sigma / log(tolerance) : whole;
}

static void derive(StillingerWeber *sw, const ForceContext *context, int i, int j, int k) {
    ThreeBody *three = &sw->three;
    const size_t entry = three_body_entry(three, i, j, k), mirrored = three_body_entry(three, i, k, j);
    const double stiffnesses[2] = {get(three, SW_LAMBDA, entry) * get(three, SW_EPSILON, entry),
                                   get(three, SW_LAMBDA, mirrored) * get(three, SW_EPSILON, mirrored)};
    *three_body_parameter(three, SW_STIFFNESS, entry) = (stiffnesses[0] + stiffnesses[1]) / 2;
    *three_body_parameter(three, SW_MEAN_COSINE, entry) =
        (get(three, SW_COSINE, entry) + get(three, SW_COSINE, mirrored)) / 2;
    three_body_note_unequal(three, context, stiffnesses[0], stiffnesses[1]);
    if (stiffnesses[0] > 0)
        three_body_note_unequal(three, context, get(three, SW_COSINE, entry), get(three, SW_COSINE, mirrored));
    const double cutoff = cutoff_of(three, entry);
    if (j != k || cutoff <= 0)
        return;
    *three_body_parameter(three, SW_CUTOFF, entry) = cutoff;
    three->many.cutoff = greater(three->many.cutoff, cutoff);
    three->many.energy_scale = greater(three->many.energy_scale, get(three, SW_EPSILON, entry));
    sw->has_usual_powers &= get(three, SW_P, entry) == 4 && get(three, SW_Q, entry) == 0;
}

static bool load(ManyBody *many, const ForceContext *context, Error *error) {
    StillingerWeber *sw = (StillingerWeber *)many;
    if (!three_body_load(&sw->three, &layout, context, error))
        return false;
    sw->has_usual_powers = true;
    for (int i = 0; i < many->map.count; i++)
        for (int j = 0; j < many->map.count; j++)
            for (int k = 0; k < many->map.count; k++)
                derive(sw, context, i, j, k);
    return true;
}

static void compute(ManyBody *many) {
    many_body_sweep(many, KERNEL_FOR(many->list.clusters->simd, stillinger_weber_forces));
}

// exp(factor sigma / (r - a sigma)), or zero beyond the cutoff.
static Jet fading(const ThreeBody *three, size_t pair, double factor, Jet r) {
    const double sigma = get(three, SW_SIGMA, pair);
    if (r.value >= get(three, SW_CUTOFF, pair))
        return jet_constant(0);
    return jet_exp(
        jet_divide(jet_constant(factor * sigma), jet_linear(1, r, -get(three, SW_A_CUTOFF, pair) * sigma)));
}

static Jet pair_energy(const ThreeBody *three, size_t pair, Jet r) {
    const Jet ratio = jet_divide(jet_constant(get(three, SW_SIGMA, pair)), r);
    const Jet repulsion = jet_power(ratio, jet_constant(get(three, SW_P, pair))),
              attraction = jet_power(ratio, jet_constant(get(three, SW_Q, pair)));
    const Jet well = jet_add(jet_linear(get(three, SW_B, pair), repulsion, 0), -1, attraction);
    return jet_linear(get(three, SW_A, pair) * get(three, SW_EPSILON, pair),
                      jet_multiply(well, fading(three, pair, 1, r)), 0);
}

static Jet arm(const ThreeBody *three, int element, const PlainNeighbour *j) {
    const size_t pair = three_body_entry(three, element, j->element, j->element);
    return fading(three, pair, get(three, SW_GAMMA, pair), j->distance);
}

static Jet site_energy(const ManyBody *many, int element, const PlainNeighbour *neighbours, size_t count) {
    const ThreeBody *three = (const ThreeBody *)many;
    Jet energy = {0};
    for (const PlainNeighbour *j = neighbours; j < neighbours + count; j++) {
        const size_t pair = three_body_entry(three, element, j->element, j->element);
        if (j->distance.value >= get(three, SW_CUTOFF, pair))
            continue;
        energy = jet_add(energy, 0.5, pair_energy(three, pair, j->distance));
        for (const PlainNeighbour *k = neighbours; k < j; k++) {
            const size_t entry = three_body_entry(three, element, j->element, k->element);
            const Jet bend = jet_linear(1, plain_cosine(j, k), -get(three, SW_MEAN_COSINE, entry));
            const Jet arms = jet_multiply(arm(three, element, j), arm(three, element, k));
            energy =
                jet_add(energy, get(three, SW_STIFFNESS, entry), jet_multiply(jet_multiply(bend, bend), arms));
        }
    }
    return energy;
}

static const ManyBodyLaw law = {.load = load, .compute = compute, .site_energy = site_energy, THREE_BODY_LAW};

static bool weigh(void *self, const ForceContext *context, const Value *given, double *masses, Error *error) {
    return many_body_weigh(self, &law, context, masses, error);
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    return many_body_create(self, &law, context, traits, error);
}

const ForceType stillinger_weber_force = {
    .name = "stillinger_weber",
    .help = "Semiconductors, with a penalty on the angle between bonds, from a .sw file",
    .size = sizeof(StillingerWeber),
    .weigh = weigh,
    .create = create,
    MANY_BODY_FUNCTIONS,
    .destroy = three_body_destroy,
};
