#include "forces/pair/charged_law.h"

static const int POWERS[2] = {[REPULSION] = 12, [DISPERSION] = 6};

// The energy r^-n / n and the force r^-(n + 1) of one power, with what the taper adds.
static void tapered_power(const Taper *taper, int which, double r, double *energy, double *force) {
    const double *added = taper->force[which], t = greater(r - taper->from, 0);
    const double power = 1 / __builtin_powi(r, POWERS[which]);
    *force = power / r + added[0] + t * t * (added[1] + added[2] * t);
    *energy = power / POWERS[which] - added[0] * r - t * t * t * (added[1] / 3 + added[2] / 4 * t) -
              taper->offset[which];
}

static Taper with_offsets(Taper taper) {
    for (int which = 0; which < 2; which++) {
        double energy, force;
        tapered_power(&taper, which, 1, &energy, &force);
        taper.offset[which] = energy;
    }
    return taper;
}

Taper taper_switching(TaperKind kind, double from) {
    Taper taper = {.kind = kind, .from = kind == TAPER_CHARMM ? from * from : from};
    const double width = 1 - taper.from;
    taper.per_width = 1 / width;
    if (kind != TAPER_FORCE)
        return taper;
    for (int which = 0; which < 2; which++) { // the force and its slope vanish at the cutoff
        const double steepness = (POWERS[which] + 1) * width;
        taper.force[which][1] = -(steepness + 3) / (width * width);
        taper.force[which][2] = (steepness + 2) / (width * width * width);
    }
    return with_offsets(taper);
}

Taper taper_shifting(bool of_force) {
    return with_offsets(of_force ? (Taper){.kind = TAPER_FORCE, .force = {{-1}, {-1}}} : (Taper){0});
}

Radial tapered_well(const Taper *taper, double repulsion, double dispersion, double u) {
    const double r = sqrt(u);
    double energies[2], forces[2];
    for (int which = 0; which < 2; which++)
        tapered_power(taper, which, r, &energies[which], &forces[which]);
    const double energy = repulsion * energies[REPULSION] - dispersion * energies[DISPERSION],
                 f_over_r = (repulsion * forces[REPULSION] - dispersion * forces[DISPERSION]) / r;
    double kept = 1, fall_over_r = 0;
    if (taper->kind == TAPER_CHARMM) {
        const double t = greater(u - taper->from, 0) * taper->per_width;
        kept = 1 - t * t * (3 - 2 * t);
        fall_over_r = 12 * t * (1 - t) * taper->per_width;
    } else if (taper->kind == TAPER_ENERGY) {
        const double t = greater(r - taper->from, 0) * taper->per_width;
        kept = 1 - t * t * t * (10 - t * (15 - 6 * t));
        fall_over_r = 30 * t * t * (1 - t) * (1 - t) * taper->per_width / r;
    }
    return (Radial){.energy = energy * kept,
                    .f_over_r = f_over_r * kept + (fall_over_r > 0 ? energy * fall_over_r : 0)};
}

// Near zero the closed form cancels, and Taylor's series is faster too.
Radial ewald_smooth_part(double alpha, double distance2) {
    // (-1)^n / (n! (2 n + 1))
    static const double series[] = {1,
                                    -1.0 / 3,
                                    1.0 / 10,
                                    -1.0 / 42,
                                    1.0 / 216,
                                    -1.0 / 1320,
                                    1.0 / 9360,
                                    -1.0 / 75600,
                                    1.0 / 685440,
                                    -1.0 / 6894720,
                                    1.0 / 76204800,
                                    -1.0 / 918086400,
                                    1.0 / 11975040000,
                                    -1.0 / 168129561600};
    const double x2 = alpha * alpha * distance2, longest_series = 0.4;
    if (x2 > longest_series) {
        const double r = sqrt(distance2), energy = erf(alpha * r) / r;
        return (Radial){.energy = energy, .f_over_r = (energy - M_2_SQRTPI * alpha * exp(-x2)) / distance2};
    }
    double value = 0, slope = 0;
    for (size_t n = sizeof series / sizeof *series; n-- > 0;) {
        slope = slope * x2 + value;
        value = value * x2 + series[n];
    }
    return (Radial){.energy = M_2_SQRTPI * alpha * value,
                    .f_over_r = -2 * M_2_SQRTPI * alpha * alpha * alpha * slope};
}

// Chebyshev's series, cut where the rest is within the error and then written in powers.
Screening screening_fit(double alpha, double error) {
    enum { NODES = 2 * MOST_SCREENING_TERMS };
    double series[MOST_SCREENING_TERMS] = {0};
    for (int node = 0; node < NODES; node++) {
        const double angle = M_PI * (node + 0.5) / NODES,
                     value = ewald_smooth_part(alpha, (1 + cos(angle)) / 2).f_over_r;
        for (int n = 0; n < MOST_SCREENING_TERMS; n++)
            series[n] += (n ? 2 : 1) * value * cos(n * angle) / NODES;
    }
    Screening screening = {.terms = FEWEST_SCREENING_TERMS};
    while (screening.terms < MOST_SCREENING_TERMS &&
           fabs(series[screening.terms]) + fabs(series[screening.terms + 1]) > error)
        screening.terms += 2;
    double chebyshev[2][MOST_SCREENING_TERMS] = {{1}, {0, 1}}; // T_n and T_(n+1), in turn
    for (int n = 0; n < screening.terms; n++) {
        double *present = chebyshev[n % 2];
        for (int power = 0; power < MOST_SCREENING_TERMS; power++) {
            screening.force[power] += series[n] * present[power];
            present[power] = (power ? 2 * chebyshev[1 - n % 2][power - 1] : 0) - present[power];
        }
    }
    screening.energy[0] = ewald_smooth_part(alpha, 0.5).energy;
    for (int power = 0; power < screening.terms; power++)
        screening.energy[power + 1] = -screening.force[power] / (4 * (power + 1));
    return screening;
}
