#include "forces/pair/pair_table.h"

#include <string.h>

enum { SAMPLES = 4096, MANTISSA_BITS = 52 };
// An interval spans 2^-bits of an octave of r^2. Lennard-Jones needs 11 bits for a tolerance of 1e-10.
enum { FEWEST_BITS = 8, MOST_BITS = 14 };
static const double INNERMOST = 1.0 / 32; // of the cutoff
// The law costs some hundred times what the table does, so this share of the pairs adds a tenth to the time.
static const double MOST_LEFT_OUT = 1e-3;
static const double SHARE_OF_TOLERANCE = 0.25; // the rest is for what lies between the tested points

static double sample_radius(double cutoff, int sample) {
    return cutoff * pow(INNERMOST, (sample + 0.5) / SAMPLES);
}

static double force_size(const PairForce *force, PairLaw *law, const TableLaw *of, double r) {
    return fabs(law(force, of->types[0], of->types[1], r * r).f_over_r * r);
}

// The strongest in the outermost twentieth of the distances at which there is any. Zero if there is none.
static double outer_force(const double sizes[SAMPLES]) {
    enum { TWENTIETH = SAMPLES / 68 };
    int first = 0;
    while (first < SAMPLES && !isnormal(sizes[first]))
        first++;
    double strongest = 0;
    for (int n = first; n < SAMPLES && n < first + TWENTIETH; n++)
        if (isfinite(sizes[n]))
            strongest = greater(strongest, sizes[n]);
    return strongest;
}

// The outermost maximum of the force, such as the pull of a well, if it is smooth and so not a pole. Else zero.
static double outer_peak(const double sizes[SAMPLES]) {
    const double smooth = 0.99; // of a peak, that the samples next to it have
    for (int n = 1; n + 1 < SAMPLES; n++) {
        if (sizes[n] > sizes[n - 1] && sizes[n] >= sizes[n + 1])
            return lesser(sizes[n - 1], sizes[n + 1]) > smooth * sizes[n] ? sizes[n] : 0;
    }
    return 0;
}

// The sums resolve forces to 1e-10 over a range of 2^58, which starts 2^8 below the outer force. Where a tail
// decays so far that the range would end short of the potential's well or peak, it is moved up.
TableRange pair_table_range(const PairForce *force, PairLaw *law, const TableLaw *laws, size_t count) {
    const double above_tail = 0x1p50, above_peak = 0x1p8;
    double from_tail = 0, from_peak = 0;
    for (const TableLaw *of = laws; of < laws + count; of++) {
        double sizes[SAMPLES];
        for (int n = 0; n < SAMPLES; n++)
            sizes[n] = force_size(force, law, of, sample_radius(of->cutoff, n));
        const double own = above_tail * outer_force(sizes);
        from_tail = from_tail > 0 && own > 0 ? lesser(from_tail, own) : from_tail + own;
        from_peak = greater(from_peak, above_peak * outer_peak(sizes));
    }
    return (TableRange){.strongest = greater(from_tail, from_peak), .drops_tail = from_peak > from_tail};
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

static double cubic(const double coefficients[4], double x) {
    return coefficients[0] + x * (coefficients[1] + x * (coefficients[2] + x * coefficients[3]));
}

typedef struct {
    Cubic f_over_r, energy;
} Interval;

typedef enum { FITS, TOO_COARSE, OUT_OF_RANGE } Fit;

typedef struct {
    const PairForce *force;
    const TableLaw *of;
    double negligible;
    int shift;
} Fitting;

static Fit fit_interval(const Fitting *fitting, uint64_t leading, Interval *interval) {
    enum { PARTS = 4 };
    const PairForce *force = fitting->force;
    const double cutoff = fitting->of->cutoff, unit = force->f_over_r_unit;
    double start = with_leading_bits(leading, fitting->shift);
    double end = lesser(with_leading_bits(leading + 1, fitting->shift), nextafter(cutoff * cutoff, 0));
    double width = end - start, r = sqrt(end), weakest = INFINITY, strongest = 0;
    Radial at[PARTS + 1];
    for (int n = 0; n <= PARTS; n++) {
        at[n] = force->law(force, fitting->of->types[0], fitting->of->types[1], start + width * n / PARTS);
        if (!isfinite(at[n].energy) || !(fabs(at[n].f_over_r) * r < force->strongest))
            return OUT_OF_RANGE;
        weakest = lesser(weakest, fabs(at[n].f_over_r) * r);
        strongest = greater(strongest, fabs(at[n].f_over_r) * r);
    }
    double scale = greater(greater(weakest, force_size(force, force->law, fitting->of, PAIR_NEARBY * r)),
                           fitting->negligible);
    double allowed = SHARE_OF_TOLERANCE * force->tolerance * scale;
    if (strongest > 0 && allowed < force->resolution)
        return OUT_OF_RANGE;

    const Radial a = at[0], b = at[PARTS];
    hermite(interval->f_over_r.at, width, unit, (double[]){a.f_over_r, b.f_over_r},
            (double[]){a.f_over_r_slope, b.f_over_r_slope});
    hermite(interval->energy.at, width, unit, (double[]){a.energy, b.energy},
            (double[]){-a.f_over_r / 2, -b.f_over_r / 2});
    for (int n = 1; n < PARTS; n++) {
        double offset = (start + width * n / PARTS) - start;
        double force_miss = fabs(unit * cubic(interval->f_over_r.at, offset) - at[n].f_over_r) * r;
        double energy_miss = fabs(unit * cubic(interval->energy.at, offset) - at[n].energy);
        if (!(force_miss <= allowed && energy_miss <= allowed * r + force->tolerance * fabs(at[n].energy)))
            return TOO_COARSE;
    }
    return FITS;
}

// Of the cutoff's sphere: the part in which finer intervals would help.
static double part_too_coarse(const Fitting *fitting) {
    enum { PROBES = 2048 };
    int missed = 0;
    for (int n = 0; n < PROBES; n++) {
        double r = fitting->of->cutoff * cbrt((n + 0.5) / PROBES);
        if (r > fitting->of->inner_radius)
            missed += fit_interval(fitting, leading_bits(r * r, fitting->shift), &(Interval){0}) == TOO_COARSE;
    }
    return (double)missed / PROBES;
}

static double find_inner_radius(const PairForce *force, const TableLaw *of) {
    const double cutoff = of->cutoff;
    int sample = 0;
    while (sample + 1 < SAMPLES &&
           force_size(force, force->law, of, sample_radius(cutoff, sample + 1)) < force->strongest)
        sample++;
    return sample_radius(cutoff, sample);
}

static double part_of_sphere(double distance2, double cutoff2) {
    return pow(lesser(distance2 / cutoff2, 1), 1.5);
}

static uint64_t first_interval(const TableLaw *of, int shift) {
    return leading_bits(of->inner_radius * of->inner_radius, shift);
}

static size_t interval_count(const TableLaw *of, int shift) {
    return leading_bits(nextafter(of->cutoff * of->cutoff, 0), shift) - first_interval(of, shift) + 1;
}

// Of one law, from interval `first` of the model on. Returns the part of its sphere that is left out.
static double fill_table(const Fitting *fitting, PairModel *model, size_t first, double *most_energy) {
    const TableLaw *of = fitting->of;
    const double cutoff2 = of->cutoff * of->cutoff;
    double left_out = part_of_sphere(of->inner_radius * of->inner_radius, cutoff2);
    for (size_t n = 0, count = interval_count(of, fitting->shift); n < count; n++) {
        uint64_t leading = first_interval(of, fitting->shift) + n;
        Interval interval;
        if (fit_interval(fitting, leading, &interval) == FITS) {
            *most_energy = greater(*most_energy, fabs(interval.energy.at[0]) * fitting->force->f_over_r_unit);
        } else {
            interval = (Interval){.f_over_r.at = {INFINITY}};
            left_out += part_of_sphere(with_leading_bits(leading + 1, fitting->shift), cutoff2) -
                        part_of_sphere(with_leading_bits(leading, fitting->shift), cutoff2);
        }
        model->table[first + n] = interval.f_over_r;
        model->table[model->interval_count + first + n] = interval.energy;
    }
    return left_out;
}

// All the tables have one width of interval, which is wider if there are many: one of the finest takes 10 MB.
double pair_table_build(PairForce *force, TableLaw *laws, size_t count, double negligible) {
    enum { MOST_FINE_TABLES = 16 };
    PairModel *model = &force->model;
    const int most_bits =
        count > MOST_FINE_TABLES ? MOST_BITS - 1 - ilogb((double)count / MOST_FINE_TABLES) : MOST_BITS;
    Fitting fitting = {.force = force, .negligible = negligible, .shift = MANTISSA_BITS - FEWEST_BITS};
    for (size_t n = 0; n < count; n++) {
        laws[n].inner_radius = find_inner_radius(force, &laws[n]);
        fitting.of = &laws[n];
        while (fitting.shift > MANTISSA_BITS - most_bits && part_too_coarse(&fitting) > MOST_LEFT_OUT)
            fitting.shift--;
    }
    model->table_shift = fitting.shift;
    model->interval_count = 0;
    for (size_t n = 0; n < count; n++)
        model->interval_count += interval_count(&laws[n], fitting.shift);
    RENEW(model->table, 2 * model->interval_count);
    double most_energy = 0, left_out = 0;
    for (size_t n = 0, first = 0; n < count; first += interval_count(&laws[n++], fitting.shift)) {
        fitting.of = &laws[n];
        laws[n].start = 0x1.8p52 + ((double)first_interval(&laws[n], fitting.shift) - (double)first);
        left_out = greater(left_out, fill_table(&fitting, model, first, &most_energy));
    }
    pair_force_bound_energy(force, most_energy);
    return left_out;
}

void pair_table_assign(PairForce *force, int type, int other_type, const TableLaw *law) {
    pair_force_set(force, type, other_type, PAIR_CUTOFF2, law->cutoff * law->cutoff);
    pair_force_set(force, type, other_type, PAIR_CLOSE2, law->inner_radius * law->inner_radius);
    pair_force_set(force, type, other_type, PAIR_TABLE_START, law->start);
}
