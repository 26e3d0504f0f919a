// The law of charged_law.h, with a pair in each lane.
#pragma once

#include "core/simd/vector.h"
#include "forces/pair/charged_law.h"

// Its constants, as vectors.
typedef struct {
    vreal per_cutoff2, limit;
    int terms;
    TaperKind taper;
    vreal force[MOST_SCREENING_TERMS], energy[MOST_SCREENING_TERMS + 2];
    vreal from, per_width, added[2][3], offset[2];
} ChargedLanes;

INLINE void charged_lanes_fill(ChargedLanes *lanes, const ChargedLaw *law) {
    lanes->per_cutoff2 = v_all((real)law->per_cutoff2);
    lanes->limit = v_all((real)law->limit);
    lanes->terms = law->screening.terms;
    for (int n = 0; n < MOST_SCREENING_TERMS + 2; n++) {
        if (n < MOST_SCREENING_TERMS)
            lanes->force[n] = v_all((real)law->screening.force[n]);
        lanes->energy[n] = v_all((real)law->screening.energy[n]);
    }
    lanes->taper = law->taper.kind;
    lanes->from = v_all((real)law->taper.from);
    lanes->per_width = v_all((real)law->taper.per_width);
    for (int which = 0; which < 2; which++) {
        lanes->offset[which] = v_all((real)law->taper.offset[which]);
        for (int n = 0; n < 3; n++)
            lanes->added[which][n] = v_all((real)law->taper.force[which][n]);
    }
}

typedef struct {
    vreal f_over_r, coulomb, well; // the last two are energies
} ChargedTerms;

// The even and the odd powers are two chains. The usual number of terms needs no loop.
INLINE vreal screening_at(const vreal *coefficients, int count, vreal t) {
    const vreal square = t * t;
    vreal even = coefficients[count - 2], odd = coefficients[count - 1];
    for (int n = count - 4; __builtin_expect(n >= FEWEST_SCREENING_TERMS - 2, sizeof(real) == 8); n -= 2) {
        even = v_fma(even, square, coefficients[n]);
        odd = v_fma(odd, square, coefficients[n + 1]);
    }
    for_unrolled (int n = FEWEST_SCREENING_TERMS - 4; n >= 0; n -= 2) {
        even = v_fma(even, square, coefficients[n]);
        odd = v_fma(odd, square, coefficients[n + 1]);
    }
    return v_fma(odd, t, even);
}

INLINE ChargedTerms screened_coulomb(const ChargedLanes *law, vreal charges, vreal u, vreal inverse3,
                                     bool with_energy) {
    const vreal t = v_fma(u, v_all(2), v_all(-1));
    ChargedTerms terms = {.f_over_r = charges * (inverse3 - screening_at(law->force, law->terms, t))};
    if (with_energy)
        terms.coulomb = charges * (u * inverse3 - screening_at(law->energy, law->terms + 2, t));
    return terms;
}

// These change a well's f_over_r and energy.
INLINE void taper_force(const ChargedLanes *law, const vreal strengths[2], vreal r, vreal inverse,
                        vreal *f_over_r, vreal *energy) {
    const vreal t = v_max(r - law->from, v_all(0));
    vreal added[3];
    for_unrolled (int n = 0; n < 3; n++)
        added[n] = v_fnma(strengths[DISPERSION], law->added[DISPERSION][n],
                          strengths[REPULSION] * law->added[REPULSION][n]);
    *f_over_r = v_fma(v_fma(v_fma(added[2], t, added[1]), t * t, added[0]), inverse, *f_over_r);
    *energy -= v_fma(v_fma(added[2] * 0.25F, t, added[1] * (real)(1.0 / 3)), t * t * t, added[0] * r);
}

INLINE void taper_energy(const ChargedLanes *law, vreal u, vreal inverse, vreal *f_over_r, vreal *energy) {
    const bool is_charmm = law->taper == TAPER_CHARMM;
    const vreal t = v_max((is_charmm ? u : u * inverse) - law->from, v_all(0)) * law->per_width,
                hump = v_fnma(t, t, t);
    const vreal kept = is_charmm ? v_fnma(t * t, 3 - 2 * t, v_all(1))
                                 : v_fnma(t * t * t, v_fnma(t, 15 - 6 * t, v_all(10)), v_all(1));
    const vreal fall_over_r = law->per_width * (is_charmm ? 12 * hump : 30 * hump * hump * inverse);
    *f_over_r = v_fma(*f_over_r, kept, *energy * fall_over_r);
    *energy *= kept;
}

// A pair without a well gains exactly zero, so it does not matter whether its row is spared this.
INLINE void add_well(const ChargedLanes *law, const vreal strengths[2], vreal u, vreal inverse3,
                     bool with_energy, ChargedTerms *terms) {
    const vreal inverse = u * inverse3, inverse6 = inverse3 * inverse3;
    vreal f_over_r =
              v_fma(strengths[REPULSION], inverse6, -strengths[DISPERSION]) * inverse6 * (inverse * inverse),
          energy = {0};
    if (with_energy || law->taper != TAPER_NONE)
        energy = strengths[REPULSION] * v_fma(inverse6 * (real)(1.0 / 12), inverse6, -law->offset[REPULSION]) -
                 strengths[DISPERSION] * v_fma(inverse6, v_all((real)(1.0 / 6)), -law->offset[DISPERSION]);
    if (law->taper == TAPER_FORCE)
        taper_force(law, strengths, u * inverse, inverse, &f_over_r, &energy);
    else if (law->taper != TAPER_NONE)
        taper_energy(law, u, inverse, &f_over_r, &energy);
    terms->f_over_r += f_over_r;
    terms->well = energy;
}
