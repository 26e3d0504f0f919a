#include "forces/many_body/tersoff.h"

#include "core/formula_functions.h"

static const char *fault_of(const double *entry, bool is_pair) {
    if (entry[TERSOFF_M] != 1 && entry[TERSOFF_M] != 3)
        return "m must be 1 or 3";
    if (entry[TERSOFF_HALF_WIDTH] > entry[TERSOFF_MIDDLE])
        return "D, the half width of the cutoff, must be at most R, its middle";
    if (entry[TERSOFF_D] == 0 && entry[TERSOFF_C] != 0)
        return "d must be above 0";
    return is_pair && entry[TERSOFF_N] == 0 && entry[TERSOFF_BETA] != 0 ? "n must be above 0" : NULL;
}

static const Parameter parameters[TERSOFF_IN_FILE] = {
    {"m"},
    {"gamma"},
    {"lambda3", PER_LENGTH, .may_be_negative = true},
    {"c"},
    {"d"},
    {"costheta0", .may_be_negative = true},
    {"n"},
    {"beta"},
    {"lambda2", PER_LENGTH},
    {"B", AN_ENERGY},
    {"R", A_LENGTH, .is_mutual = true},
    {"D", A_LENGTH, .is_mutual = true},
    {"lambda1", PER_LENGTH, .is_mutual = true},
    {"A", AN_ENERGY, .is_mutual = true},
};

static const EntryLayout layout = {.name = "Tersoff",
                                   .parameters = parameters,
                                   .count = TERSOFF_IN_FILE,
                                   .with_derived = TERSOFF_PARAMETERS,
                                   .fault_of = fault_of};

static double get(const ThreeBody *three, int which, size_t entry) {
    return *three_body_parameter(three, which, entry);
}

// A d or n of zero has no effect where fault_of allows it, and is replaced so that nothing divides by it.
static void derive(Tersoff *tersoff, size_t entry) {
    ThreeBody *three = &tersoff->three;
    if (get(three, TERSOFF_D, entry) == 0)
        *three_body_parameter(three, TERSOFF_D, entry) = 1;
    if (get(three, TERSOFF_N, entry) == 0)
        *three_body_parameter(three, TERSOFF_N, entry) = 1;
    const double middle = get(three, TERSOFF_MIDDLE, entry), half_width = get(three, TERSOFF_HALF_WIDTH, entry);
    *three_body_parameter(three, TERSOFF_STRENGTH, entry) =
        get(three, TERSOFF_GAMMA, entry) * pow(get(three, TERSOFF_C, entry) / get(three, TERSOFF_D, entry), 2);
    *three_body_parameter(three, TERSOFF_PHASE_RATE, entry) = half_width > 0 ? M_PI_4 / half_width : 0;
    *three_body_parameter(three, TERSOFF_ORDER_POWER, entry) = -0.5 / get(three, TERSOFF_N, entry);
    tersoff->has_lambda3 |= get(three, TERSOFF_LAMBDA3, entry) != 0;
    const double bond = 0.8 * middle; // about its length
    const double attraction = get(three, TERSOFF_B, entry) * exp(-get(three, TERSOFF_LAMBDA2, entry) * bond);
    const double repulsion = get(three, TERSOFF_A, entry) * exp(-get(three, TERSOFF_LAMBDA1, entry) * bond);
    const size_t count = (size_t)three->many.map.count;
    if (entry / count % count == entry % count)
        three->many.energy_scale = greater(three->many.energy_scale, greater(attraction, repulsion));
    three->many.cutoff = greater(three->many.cutoff, middle + half_width);
}

static bool load(ManyBody *many, const ForceContext *context, Error *error) {
    Tersoff *tersoff = (Tersoff *)many;
    if (!three_body_load(&tersoff->three, &layout, context, error))
        return false;
    for (size_t entry = 0; entry < tersoff->three.entry_count; entry++)
        derive(tersoff, entry);
    return true;
}

static void compute(ManyBody *many) {
    many_body_sweep(many, KERNEL_FOR(many->list.clusters->simd, tersoff_forces));
}

static Jet taper(const ThreeBody *three, size_t entry, Jet r) {
    const double middle = get(three, TERSOFF_MIDDLE, entry), half_width = get(three, TERSOFF_HALF_WIDTH, entry);
    if (r.value <= middle - half_width || r.value >= middle + half_width)
        return jet_constant(r.value < middle);
    const double rate = M_PI_2 / half_width;
    return jet_linear(-0.5, jet_sin(jet_linear(rate, r, -rate * middle)), 0.5);
}

static Jet zeta_term(const ThreeBody *three, size_t entry, const PlainNeighbour *j, const PlainNeighbour *k) {
    const Jet bend = jet_linear(1, plain_cosine(j, k), -get(three, TERSOFF_COSINE, entry)),
              bend2 = jet_multiply(bend, bend);
    const Jet share = jet_divide(bend2, jet_linear(1, bend2, pow(get(three, TERSOFF_D, entry), 2)));
    const Jet g = jet_linear(get(three, TERSOFF_STRENGTH, entry), share, get(three, TERSOFF_GAMMA, entry));
    Jet exponent = jet_linear(get(three, TERSOFF_LAMBDA3, entry), jet_add(j->distance, -1, k->distance), 0);
    if (get(three, TERSOFF_M, entry) == 3)
        exponent = jet_multiply(exponent, jet_multiply(exponent, exponent));
    exponent.value = greater(lesser(exponent.value, TERSOFF_MOST_EXPONENT), -TERSOFF_MOST_EXPONENT);
    return jet_multiply(jet_multiply(taper(three, entry, k->distance), g), jet_exp(exponent));
}

// Above 1, x^n is taken out of the bracket, as it could overflow.
static Jet bond_order(const ThreeBody *three, size_t pair, Jet zeta) {
    const Jet x = jet_linear(get(three, TERSOFF_BETA, pair), zeta, 0);
    if (x.value <= 0)
        return jet_constant(1);
    const double n = get(three, TERSOFF_N, pair);
    const Jet order =
        jet_power(jet_linear(1, jet_power(x, jet_constant(x.value > 1 ? -n : n)), 1), jet_constant(-0.5 / n));
    return x.value > 1 ? jet_divide(order, jet_sqrt(x)) : order;
}

static Jet site_energy(const ManyBody *many, int element, const PlainNeighbour *neighbours, size_t count) {
    const ThreeBody *three = (const ThreeBody *)many;
    Jet energy = {0};
    for (const PlainNeighbour *j = neighbours; j < neighbours + count; j++) {
        Jet zeta = {0};
        for (const PlainNeighbour *k = neighbours; k < neighbours + count; k++)
            if (k != j)
                zeta = jet_add(
                    zeta, 1, zeta_term(three, three_body_entry(three, element, j->element, k->element), j, k));
        const size_t pair = three_body_entry(three, element, j->element, j->element);
        const Jet repulsion = jet_exp(jet_linear(-get(three, TERSOFF_LAMBDA1, pair), j->distance, 0));
        const Jet attraction = jet_exp(jet_linear(-get(three, TERSOFF_LAMBDA2, pair), j->distance, 0));
        const Jet bond =
            jet_add(jet_linear(get(three, TERSOFF_A, pair), repulsion, 0), -get(three, TERSOFF_B, pair),
                    jet_multiply(bond_order(three, pair, zeta), attraction));
        energy = jet_add(energy, 0.5, jet_multiply(taper(three, pair, j->distance), bond));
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

const ForceType tersoff_force = {
    .name = "tersoff",
    .help = "Covalent solids, whose bonds weaken as they gain neighbours, from a .tersoff file",
    .size = sizeof(Tersoff),
    .weigh = weigh,
    .create = create,
    MANY_BODY_FUNCTIONS,
    .destroy = three_body_destroy,
};
