#include "io/readers/molecular/lammps_styles.h"

#include <string.h>

static void add_spring(TermKind kind, const double *given, const Conversion *to, TermList *terms) {
    LIST_PUSH(*terms, (Term){.kind = kind,
                             .parameters = {2 * given[0] * to->energy / (to->length * to->length),
                                            given[1] * to->length}});
}

static void add_bend(TermKind kind, const double *given, const Conversion *to, TermList *terms) {
    LIST_PUSH(*terms, (Term){.kind = kind, .parameters = {2 * given[0] * to->energy, radians(given[1])}});
}

static bool add_periodic(TermKind kind, double height, double multiplicity, double degrees,
                         const Conversion *to, TermList *terms) {
    if (height != 0)
        LIST_PUSH(*terms,
                  (Term){.kind = kind, .parameters = {height * to->energy, multiplicity, radians(degrees)}});
    return multiplicity >= 0 && multiplicity <= MOST_MULTIPLICITY && multiplicity == floor(multiplicity);
}

static bool harmonic_bond(const double *given, size_t count, const Conversion *to, TermList *terms) {
    add_spring(TERM_BOND, given, to, terms);
    return true;
}

static bool gromos_bond(const double *given, size_t count, const Conversion *to, TermList *terms) {
    LIST_PUSH(*terms,
              (Term){.kind = TERM_QUARTIC_BOND,
                     .parameters = {4 * given[0] * to->energy / pow(to->length, 4), given[1] * to->length}});
    return true;
}

static bool harmonic_angle(const double *given, size_t count, const Conversion *to, TermList *terms) {
    add_bend(TERM_ANGLE, given, to, terms);
    if (count > 2 && given[2] != 0)
        add_spring(TERM_UREY_BRADLEY, given + 2, to, terms);
    return true;
}

static bool cosine_angle(const double *given, size_t count, const Conversion *to, TermList *terms) {
    add_bend(TERM_COSINE_ANGLE, given, to, terms);
    return true;
}

static bool charmm_dihedral(const double *given, size_t count, const Conversion *to, TermList *terms) {
    const double weight = given[3];
    if (weight != 0)
        LIST_PUSH(*terms, (Term){.kind = TERM_PAIR_14, .parameters = {weight, weight}});
    return add_periodic(TERM_TORSION, given[0], given[1], given[2], to, terms) && weight >= 0 && weight <= 1;
}

static bool opls_dihedral(const double *given, size_t count, const Conversion *to, TermList *terms) {
    for (int n = 1; n <= 4; n++)
        add_periodic(TERM_TORSION, given[n - 1] / 2, n, n % 2 ? 0 : 180, to, terms);
    return true;
}

// K (1 + d cos n phi), where d is 1 or -1.
static bool add_signed(TermKind kind, const double *given, const Conversion *to, TermList *terms) {
    return add_periodic(kind, given[0], given[2], given[1] < 0 ? 180 : 0, to, terms) && fabs(given[1]) == 1;
}

static bool harmonic_dihedral(const double *given, size_t count, const Conversion *to, TermList *terms) {
    return add_signed(TERM_TORSION, given, to, terms);
}

static bool series_dihedral(const double *given, size_t count, const Conversion *to, TermList *terms) {
    Term term = {.kind = TERM_COSINE_SERIES};
    for (size_t n = 0; n < count; n++)
        term.parameters[n] = given[n] * to->energy;
    LIST_PUSH(*terms, term);
    return true;
}

static bool fourier_dihedral(const double *given, size_t count, const Conversion *to, TermList *terms) {
    bool ok = 3 * given[0] + 1 == (double)count && count % 3 == 1;
    for (size_t n = 1; ok && n < count; n += 3)
        ok = add_periodic(TERM_TORSION, given[n], given[n + 1], given[n + 2], to, terms);
    return ok;
}

static bool harmonic_improper(const double *given, size_t count, const Conversion *to, TermList *terms) {
    add_bend(TERM_UNSIGNED_IMPROPER, given, to, terms);
    return true;
}

static bool cvff_improper(const double *given, size_t count, const Conversion *to, TermList *terms) {
    return add_signed(TERM_PERIODIC_IMPROPER, given, to, terms);
}

static const LammpsStyle styles[] = {
    {COEFFS_PAIR, "lj/cut", 2, 4, NULL, .is_usual = true},
    {COEFFS_PAIR, "lj/charmm", 2, 4, NULL},
    {COEFFS_BOND, "harmonic", 2, 2, harmonic_bond, .is_usual = true},
    {COEFFS_BOND, "gromos", 2, 2, gromos_bond},
    {COEFFS_ANGLE, "harmonic", 2, 2, harmonic_angle, .is_usual = true},
    {COEFFS_ANGLE, "charmm", 4, 4, harmonic_angle, .is_usual = true},
    {COEFFS_ANGLE, "cosine/squared", 2, 2, cosine_angle},
    {COEFFS_DIHEDRAL, "charmm", 4, 4, charmm_dihedral},
    {COEFFS_DIHEDRAL, "opls", 4, 4, opls_dihedral},
    {COEFFS_DIHEDRAL, "harmonic", 3, 3, harmonic_dihedral},
    {COEFFS_DIHEDRAL, "multi/harmonic", 5, 5, series_dihedral},
    {COEFFS_DIHEDRAL, "fourier", 4, 64, fourier_dihedral},
    {COEFFS_IMPROPER, "harmonic", 2, 2, harmonic_improper},
    {COEFFS_IMPROPER, "cvff", 3, 3, cvff_improper},
};

static void cut_ending(char *name, const char *ending) {
    const size_t length = strlen(name);
    if (length > strlen(ending) && text_equal(name + length - strlen(ending), ending))
        name[length - strlen(ending)] = '\0';
}

// Accelerators do not change a style, and Coulomb's law is summed in full whatever a pair style says of it.
static const LammpsStyle *style_named(CoeffsKind kind, const char *given, Intake *intake) {
    static const char *const endings[] = {"/omp",       "/opt",      "/gpu",      "/intel",      "/kk",
                                          "/coul/long", "/coul/msm", "/coul/cut", "/coul/charmm"};
    char name[sizeof(Section){0}.hint];
    c_snprintf(name, sizeof name, "%s%.*s", kind == COEFFS_PAIR && text_equal(given, "charmm") ? "lj/" : "",
               (int)strcspn(given, BLANKS), given);
    for (size_t n = 0; n < COUNT_OF(endings); n++)
        cut_ending(name, endings[n]);
    if (strstr(given, "/coul/c"))
        intake_note(intake, "the pair style %.60s cuts Coulomb's law off, but force_field sums it in full",
                    given);
    if (kind == COEFFS_PAIR && starts_with(given, "lj/cut") && !strstr(given, "/coul/"))
        intake_note(intake, "the pair style %.60s ignores charges, but force_field sums any that the file has",
                    given);
    for (const LammpsStyle *style = styles; style < styles + COUNT_OF(styles); style++)
        if (style->kind == kind && text_equal(style->name, name))
            return style;
    return NULL;
}

const LammpsStyle *lammps_style_of(CoeffsKind kind, const Section *section, size_t count, Intake *intake,
                                   Error *error) {
    const Value *chosen = intake->file->conventions->styles[kind];
    const Option *key = &style_options[kind];
    if (chosen || *section->hint) {
        const char *name = chosen ? chosen->text : section->hint;
        const LammpsStyle *style = style_named(kind, name, intake);
        if (!style)
            error_set_at(error, chosen ? chosen->place : section->heading,
                         "the %s style '%.60s' is not supported; force_field.styles.%s may be %s", key->name,
                         name, key->name, key->help);
        return style;
    }
    for (const LammpsStyle *style = styles; style < styles + COUNT_OF(styles); style++) {
        if (style->kind == kind && style->is_usual && style->fewest == count) {
            intake_note(intake, "the file does not name its %s style, which is taken to be %s", key->name,
                        style->name);
            return style;
        }
    }
    error_set_at(error, section->heading,
                 "the file does not name the style of these coefficients; set force_field.styles.%s to %s",
                 key->name, key->help);
    return NULL;
}
