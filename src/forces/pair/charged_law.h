// Lennard-Jones and the real-space part of an Ewald sum, as one law. With distances in cutoffs and u = r^2,
//
//     f_over_r = q q' (u^(-3/2) - P(2 u - 1)) + (A u^-3 - B) u^-4,
//
// where the polynomial P stands for the part that the mesh gives. That part is smooth down to r = 0, so no
// table and no error function is needed. Lennard-Jones may be brought to zero at the cutoff by a taper.
#pragma once

#include "forces/radial.h"

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    TAPER_NONE,
    TAPER_CHARMM, // U (1 - 3 t^2 + 2 t^3), with t running from 0 to 1 evenly in r^2 (Brooks et al. 1983)
    TAPER_ENERGY, // U (1 - 10 t^3 + 15 t^4 - 6 t^5), evenly in r
    TAPER_FORCE,  // each power's force gains a + b t^2 + c t^3, with t = r - from (van der Spoel and van Maaren
                  // 2006)
} TaperKind;

enum { REPULSION, DISPERSION };

typedef struct {
    TaperKind kind;
    double from, per_width; // in r, or for TAPER_CHARMM in u
    double force[2][3];     // a, b and c of each power
    double offset[2];       // is taken from each power's energy, r^-n / n
} Taper;

// `from` is in cutoffs.
Taper taper_switching(TaperKind kind, double from);
Taper taper_shifting(bool of_force);

// The plain twin of the kernel's second term.
Radial tapered_well(const Taper *taper, double repulsion, double dispersion, double u);

// Of erf(alpha r) / r, in any units.
Radial ewald_smooth_part(double alpha, double distance2);

enum { FEWEST_SCREENING_TERMS = 12, MOST_SCREENING_TERMS = 32 };

// P, and its integral, which is the energy. Both have an even number of terms.
typedef struct {
    int terms;
    double force[MOST_SCREENING_TERMS], energy[MOST_SCREENING_TERMS + 2];
} Screening;

// For an alpha in 1 / cutoffs, and a largest error in P.
Screening screening_fit(double alpha, double error);

typedef struct {
    double per_cutoff2; // in the kernel's units
    double limit;       // of f_over_r; a pair beyond it is close
    Screening screening;
    Taper taper;
    bool *has_well; // whether each type has one with any
} ChargedLaw;
