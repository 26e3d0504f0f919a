// A pair potential typed as a formula. The kernel reads cubic Hermite tables in r^2, whose intervals are halved
// until they meet the tolerance; pairs closer than the table use the formula itself.
#include "forces/pair/pair_force.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    PairForce force;
    Value *potential;
    double cutoff, tolerance;
    PairShift shift;
    bool exclude_bonded;
    Formula *formula;
    double energy_unit;
    Offsets offsets;
} Tabulated;

static const Option options[] = {
    OPTION(Tabulated, potential, REQUIRED, "a pair's energy, as a formula of r"),
    OPTION(Tabulated, cutoff, REQUIRED, "a distance", POSITIVE),
    OPTION(Tabulated, shift, "none", "what is made zero at the cutoff", .choices = pair_shift_names),
    OPTION(Tabulated, tolerance, "1.0e-10",
           "error of a pair's force, relative to itself or a typical force if that is larger",
           BETWEEN(1e-13, 1e-3)),
    OPTION(Tabulated, exclude_bonded, "true", "leave out pairs that are joined by a bond"),
    {0},
};

enum { SAMPLES = 4096, MANTISSA_BITS = 52, MOST_INTERVAL_BITS = 14 };
static const double INNERMOST = 1.0 / 32; // of the cutoff

static Radial exact(const Tabulated *pair, double distance2) {
    double r = sqrt(distance2), unit = pair->energy_unit;
    Jet u = formula_evaluate(pair->formula, &(Jet){r, 1, 1});
    return pair_shifted(radial_from_derivatives(r, unit * u.value, unit * u.along_a, unit * u.along_both),
                        distance2, pair->offsets);
}

static Radial law(const void *self, int type, int other_type, double distance2) {
    const Tabulated *pair = self;
    return distance2 < pair->cutoff * pair->cutoff ? exact(pair, distance2) : (Radial){0};
}

static double sample_radius(const Tabulated *pair, int sample) {
    return pair->cutoff * pow(INNERMOST, (double)sample / SAMPLES);
}

static double force_at(const Tabulated *pair, double r) {
    return exact(pair, r * r).push * r;
}

// The mean distance between particles when the run began.
static double initial_spacing(Particles *particles) {
    double *spacing = fields_require_scalars(&particles->fields, "initial_spacing", 1);
    if (*spacing > 0)
        return *spacing;
    Bounds bounds = particles_bounds(particles, particles->position);
    double measure = 1;
    int dimensions = 0;
    for (int k = 0; k < 3; k++) {
        double side =
            particles->box.periodic[k] ? particles->box.size.at[k] : bounds.high.at[k] - bounds.low.at[k];
        measure *= side > 0 ? side : 1;
        dimensions += side > 0;
    }
    return *spacing = dimensions ? pow(measure / (double)particles->total, 1.0 / dimensions) : INFINITY;
}

// The strongest force between neighbours at their mean distance or further, or ten times the pull of a well.
static double force_between_neighbours(const Tabulated *pair, double spacing) {
    double typical = 0, pull = 0;
    for (int sample = 0; sample <= SAMPLES; sample++) {
        double r = sample_radius(pair, sample), force = force_at(pair, r);
        if (isfinite(force) && (typical == 0 || r >= lesser(spacing, 0.9 * pair->cutoff)))
            typical = greater(typical, fabs(force));
        if (force > 0 && pull > 0)
            return greater(typical, 10 * pull);
        pull = force < 0 ? greater(pull, -force) : pull;
    }
    return typical;
}

// A soft core, whose force levels off, lets particles crowd at any mean distance, so the table must hold all of
// it.
static double typical_force(const Tabulated *pair, double spacing) {
    double typical = force_between_neighbours(pair, spacing), strongest = 0,
           innermost = INNERMOST * pair->cutoff;
    for (int sample = 0; sample <= SAMPLES; sample++)
        strongest = greater(strongest, fabs(force_at(pair, sample_radius(pair, sample))));
    bool soft = fabs(force_at(pair, innermost)) <= 1.1 * fabs(force_at(pair, 2 * innermost));
    typical = soft && isfinite(strongest) ? greater(typical, strongest / 100) : typical;
    return typical > 0 ? typical : 1;
}

static double with_leading_bits(uint64_t leading, int shift) {
    double number;
    leading <<= shift;
    memcpy(&number, &leading, sizeof number);
    return number;
}

static uint64_t leading_bits(double number, int shift) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits >> shift;
}

static void hermite(double coefficients[4], double width, double unit, const double values[2],
                    const double slopes[2]) {
    double mean_slope = (values[1] - values[0]) / width;
    coefficients[0] = values[0] / unit;
    coefficients[1] = slopes[0] / unit;
    coefficients[2] = (3 * mean_slope - 2 * slopes[0] - slopes[1]) / width / unit;
    coefficients[3] = (slopes[0] + slopes[1] - 2 * mean_slope) / (width * width) / unit;
}

// Returns the largest relative error of the force, which for a Hermite cubic is at the middle of an interval.
static double tabulate(Tabulated *pair, double close2, double typical, int interval_bits) {
    PairModel *model = &pair->force.model;
    double cutoff2 = pair->cutoff * pair->cutoff, unit = pair->force.push_unit, worst = 0, most_energy = 0;
    int shift = model->table_shift = MANTISSA_BITS - interval_bits;
    model->table_start = leading_bits(close2, shift);
    size_t count = leading_bits(nextafter(cutoff2, 0), shift) - model->table_start + 1;
    RENEW(model->table, count);
    for (size_t n = 0; n < count; n++) {
        double start = with_leading_bits(model->table_start + n, shift);
        double width = lesser(with_leading_bits(model->table_start + n + 1, shift), cutoff2) - start,
               half = width / 2;
        Radial a = exact(pair, start), b = exact(pair, start + width), middle = exact(pair, start + half);
        double *push = model->table[n].push;
        hermite(push, width, unit, (double[]){a.push, b.push}, (double[]){a.push_slope, b.push_slope});
        hermite(model->table[n].energy, width, unit, (double[]){a.energy, b.energy},
                (double[]){-a.push / 2, -b.push / 2});
        double estimate = unit * (push[0] + half * (push[1] + half * (push[2] + half * push[3])));
        double miss = fabs(estimate - middle.push) / greater(fabs(middle.push), typical / sqrt(start));
        worst = isfinite(miss + a.energy) ? greater(worst, miss) : INFINITY;
        most_energy = greater(most_energy, fabs(a.energy));
    }
    pair_force_bound_energy(&pair->force, most_energy);
    return worst;
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Tabulated *pair = self;
    pair->formula =
        formula_compile(pair->potential, (const char *const[]){"r", NULL}, context->constants, error);
    if (!pair->formula)
        return false;
    pair->energy_unit = context->units->energy;
    Radial at_cutoff = exact(pair, pair->cutoff * pair->cutoff);
    if (!isfinite(at_cutoff.energy + at_cutoff.push + at_cutoff.push_slope))
        return fail_at(error, pair->potential->place,
                       "the potential, or a derivative, is not finite at the cutoff");
    pair->offsets = pair_offsets(pair->shift, pair->cutoff, at_cutoff);
    double typical = typical_force(pair, initial_spacing(context->particles));
    PairSettings settings = {.law = law,
                             .form = PAIR_TABLE,
                             .cutoff = pair->cutoff,
                             .typical_force = typical,
                             .exclude_bonded = pair->exclude_bonded};
    if (!pair_force_create(&pair->force, context, settings, given, traits, error))
        return false;

    int sample = 1;
    while (sample < SAMPLES && fabs(force_at(pair, sample_radius(pair, sample + 1))) < pair->force.strongest)
        sample++;
    double close = sample_radius(pair, sample), miss = INFINITY;
    pair_force_set(&pair->force, 1, 1, PAIR_CUTOFF2, pair->cutoff * pair->cutoff);
    pair_force_set(&pair->force, 1, 1, PAIR_CLOSE2, close * close);
    for (int bits = 5; bits <= MOST_INTERVAL_BITS && miss > pair->tolerance; bits++)
        miss = tabulate(pair, close * close, settings.typical_force, bits);
    if (miss > pair->tolerance)
        return fail_at(
            error, pair->potential->place,
            "a table of this potential reaches an error of %.1e, not the tolerance of %g; it needs a smooth "
            "force from r = %g to the cutoff, or a larger 'tolerance'",
            miss, pair->tolerance, close);
    snprintf(traits->description, sizeof traits->description, "table from r = %.3g, force error %.1e", close,
             miss);
    return true;
}

static void destroy(void *self) {
    formula_destroy(((Tabulated *)self)->formula);
    pair_force_destroy(self);
}

const ForceType tabulated_force = {
    .name = "pair",
    .help = "Any pair potential, typed as a formula and tabulated",
    .options = options,
    .size = sizeof(Tabulated),
    .create = create,
    PAIR_FUNCTIONS,
    .destroy = destroy,
};
