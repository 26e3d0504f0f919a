#include "forces/molecular/near_field.h"

// The kernel takes a pair up to the f_over_r of the strongest at half the usual distance.
static const double LIMIT_OF_USUAL = 8;
// In single precision, rounding may take this part of the tolerance, and the cutoff be so many sigmas.
static const double ROUNDING_IN_SINGLE = 0.2, LONGEST_CUTOFF_IN_SINGLE = 8;
// In double precision the quantum is between these parts of the error that is allowed. A dense drop in an empty
// box needs the range that the first gives.
static const double FINEST_QUANTUM = 1e-7, COARSEST_QUANTUM = 3e-3;

WellScales well_scales(const Topology *topology) {
    WellScales scales = {0};
    const Well *wells = topology ? (const Well *)topology->wells.items : NULL;
    for (size_t n = 0; wells && n < topology->wells.count / 2; n += 2) {
        if (!(wells[n].c12 > 0 && wells[n].c6 > 0))
            continue;
        const double sigma = pow(wells[n].c12 / wells[n].c6, 1.0 / 6);
        scales.width = greater(scales.width, sigma);
        scales.contact = greater(scales.contact, 6 * wells[n].c6 / pow(sigma, 7));
    }
    return scales;
}

// The A and B of charged_law.h, as energies.
static Well well_in_cutoffs(const NearField *near, int type, int other_type) {
    const Well well = *topology_wells(near->settings.topology, near->type_count, type, other_type);
    const double cutoff6 = __builtin_powi(near->settings.cutoff, 6);
    return (Well){.c12 = 12 * (well.c12 / cutoff6) / cutoff6, .c6 = 6 * well.c6 / cutoff6};
}

Radial near_field_well(const void *self, int type, int other_type, double distance2) {
    const NearField *near = self;
    const double cutoff2 = near->settings.cutoff * near->settings.cutoff;
    const Well well = near->settings.topology ? well_in_cutoffs(near, type, other_type) : (Well){0};
    if (well.c12 == 0 && well.c6 == 0)
        return (Radial){0};
    const Radial radial = tapered_well(&near->settings.taper, well.c12, well.c6, distance2 / cutoff2);
    return (Radial){.energy = radial.energy, .f_over_r = radial.f_over_r / cutoff2};
}

static Radial screened(const void *self, double distance2) {
    const NearField *near = self;
    const Radial smooth = ewald_smooth_part(near->alpha, distance2);
    const double inverse = 1 / sqrt(distance2),
                 unit = near->settings.charges.constant * near->force.charge_unit * near->force.charge_unit;
    return (Radial){.energy = unit * (inverse - smooth.energy),
                    .f_over_r = unit * (inverse / distance2 - smooth.f_over_r)};
}

static PairSettings choose_range(const NearSettings *settings, const ForceContext *context) {
    const Charges *charges = &settings->charges;
    const WellScales wells = well_scales(settings->topology);
    const double usual = wells.width > 0 ? lesser(wells.width, settings->spacing) : settings->spacing,
                 reach = settings->cutoff / settings->spacing;
    const double strongest_pair =
        greater(charges->constant * charges->strongest * charges->strongest / (usual * usual), wells.contact);
    const double allowed =
        settings->tolerance *
        (charges->squares > 0 ? charges_typical_force(charges, settings->spacing) : wells.contact);
    PairSettings pair = {.law = near_field_well,
                         .form = PAIR_CHARGED,
                         .cutoff = settings->cutoff,
                         .strongest = LIMIT_OF_USUAL * strongest_pair * settings->cutoff / usual,
                         .exclusions = settings->exclusions};
    // Each of 4 pi reach^3 / 3 pairs is rounded on three axes, by a twelfth of the squared quantum.
    const double rounding =
        pair.strongest / (SINGLE_NARROWING * QUANTA_IN_SINGLE) * sqrt(1 + reach * reach * reach);
    pair.suits_single = rounding <= ROUNDING_IN_SINGLE * allowed &&
                        settings->cutoff <= LONGEST_CUTOFF_IN_SINGLE * greater(wells.width, usual);
    if (charges->squares > 0 && !(pair.suits_single && pair_force_may_be_single(context)))
        pair.strongest = lesser(greater(pair.strongest, FINEST_QUANTUM * QUANTA_IN_DOUBLE * allowed),
                                COARSEST_QUANTUM * QUANTA_IN_DOUBLE * allowed);
    return pair;
}

bool near_field_create(NearField *near, const ForceContext *context, NearSettings settings, const Value *given,
                       ForceTraits *traits, Error *error) {
    PairForce *force = &near->force;
    near->settings = settings;
    near->type_count = settings.topology ? topology_type_count(settings.topology) : 0;
    if (!pair_force_create(force, context, choose_range(&settings, context), given, traits, error))
        return false;
    PairModel *model = &force->model;
    const double cutoff = settings.cutoff / force->length_unit; // in the kernel's units
    const double quanta = force->single ? SINGLE_NARROWING * QUANTA_IN_SINGLE : QUANTA_IN_DOUBLE;
    model->energy_unit = force->f_over_r_unit * settings.cutoff * settings.cutoff;
    model->charged = (ChargedLaw){.per_cutoff2 = 1 / (cutoff * cutoff),
                                  .limit = quanta / cutoff,
                                  .screening.terms = FEWEST_SCREENING_TERMS,
                                  .taper = settings.taper,
                                  .has_well = NEW(bool, model->type_count + 1)};
    model->energy_bound = ldexp(4, ilogb(model->charged.limit));
    force->charge_law = screened;
    force->charge_unit = settings.charges.squares > 0
                             ? sqrt(model->energy_unit * settings.cutoff / settings.charges.constant)
                             : INFINITY;
    for (int type = 1; settings.topology && type <= model->type_count; type++) {
        for (int other = 1; other <= model->type_count; other++) {
            const Well well = well_in_cutoffs(near, type, other);
            pair_force_store(force, type, other, PAIR_REPULSION, well.c12 / model->energy_unit);
            pair_force_store(force, type, other, PAIR_DISPERSION, well.c6 / model->energy_unit);
            model->charged.has_well[type] |= well.c12 != 0 || well.c6 != 0;
        }
    }
    return true;
}

void near_field_screen(NearField *near, double alpha, double error) {
    if (alpha != near->alpha)
        near->force.model.charged.screening = screening_fit(alpha * near->settings.cutoff, error);
    near->alpha = alpha;
}

// Of one power's energy r^-n / n, in cutoffs: the integral over space of what the taper takes, by Simpson's
// rule.
static double lost_to_taper(const Taper *taper, int which) {
    enum { STEPS = 2000 };
    const double inner = taper->kind == TAPER_CHARMM ? sqrt(taper->from) : taper->from,
                 step = (1 - inner) / STEPS;
    double sum = taper->offset[which] * inner * inner * inner / 3;
    for (int n = inner == 0; n <= STEPS; n++) {
        const double r = inner + n * step, weight = n == 0 || n == STEPS ? 1 : 2 + 2 * (n % 2);
        const double kept = tapered_well(taper, which == REPULSION, -(which == DISPERSION), r * r).energy,
                     whole =
                         tapered_well(&(Taper){0}, which == REPULSION, -(which == DISPERSION), r * r).energy;
        sum += weight * step / 3 * (whole - kept) * r * r;
    }
    return 4 * M_PI * sum;
}

// Allen and Tildesley (2017), section 2.8. A switched well has no step, so its energy goes as 1 / V, and is its
// own virial.
Tail near_field_tail(const NearField *near, const Particles *particles) {
    int64_t *counts = NEW(int64_t, near->type_count + 1);
    for (size_t i = 0; i < particles->store.count; i++)
        counts[particles->type->int32s[i]]++;
    comm_sum_integers(particles->comm, counts, (size_t)near->type_count + 1);
    Well all = {0};
    for (int type = 1; type <= near->type_count; type++) {
        for (int other = 1; other <= near->type_count; other++) {
            const double pairs =
                (double)counts[type] * (double)counts[other] / 2 * pow(near->settings.cutoff, 3);
            all.c12 += pairs * well_in_cutoffs(near, type, other).c12;
            all.c6 += pairs * well_in_cutoffs(near, type, other).c6;
        }
    }
    free(counts);
    const Taper *taper = &near->settings.taper;
    Tail tail = {.energy = 4 * M_PI * (all.c12 / (12 * 9) - all.c6 / (6 * 3)),
                 .virial = 4 * M_PI / 3 * (all.c12 / 9 - all.c6 / 3)};
    if (taper->per_width > 0)
        tail.virial = tail.energy +=
            all.c12 * lost_to_taper(taper, REPULSION) - all.c6 * lost_to_taper(taper, DISPERSION);
    else if (taper->offset[DISPERSION] != 0)
        tail.unbooked = tail.virial - tail.energy;
    return tail;
}
