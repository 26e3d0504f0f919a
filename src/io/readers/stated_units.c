#include "io/readers/stated_units.h"

#include "text/words.h"

#include <string.h>

#define OVERRIDE "or say what the numbers are in with `units` beside the file's `path`"

// Relative. One size that is worked out in two ways may differ in its last bits.
static const double ROUNDING_OF_SIZES = 1e-14;

static const char *const quantities[] = {
    [MEASURE_LENGTH] = "lengths", [MEASURE_SPEED] = "velocities", [MEASURE_MASS] = "masses"};

static UnitKind kind_named(const char *unit, double size) {
    Squeezed squeezed = squeeze(unit, strlen(unit));
    if (!*squeezed.text)
        return UNIT_UNSTATED;
    if (unit_is_reduced(unit))
        return UNIT_REDUCED;
    if (strcasestr(unit, "a.u") || strcasestr(unit, "a. u"))
        return UNIT_DOTTED_AU;
    if (!size)
        return UNIT_UNKNOWN;
    return starts_with(squeezed.text, "au") ? UNIT_AU : UNIT_SIZED;
}

StatedUnit stated_by_size(double size, const char *words, Place place) {
    StatedUnit stated = {.kind = UNIT_SIZED, .scope = SAID_OF_SYSTEM, .size = size, .place = place};
    c_snprintf(stated.words, sizeof stated.words, "%s", words);
    return stated;
}

StatedUnit stated_by_name(const char *unit, Measure measure, UnitScope scope, const char *words, Place place) {
    StatedUnit stated = stated_by_size(unit_named(unit, measure), words, place);
    stated.kind = kind_named(unit, stated.size);
    stated.scope = scope;
    return stated;
}

StatedUnits stated_as_system(UnitSizes sizes, const char *words, Place place) {
    StatedUnits stated = {0};
    for (Measure measure = MEASURE_LENGTH; measure <= MEASURE_MASS; measure++) {
        stated.of[measure] = stated_by_size(sizes.of[measure], words, place);
        if (!sizes.of[MEASURE_LENGTH])
            stated.of[measure].kind = UNIT_REDUCED;
        else if (!sizes.of[measure])
            stated.of[measure].kind = UNIT_UNSTATED;
    }
    return stated;
}

void stated_accept_implied_speed(StatedUnits *stated) {
    if (stated->of[MEASURE_SPEED].kind == UNIT_UNSTATED)
        stated->of[MEASURE_SPEED] = stated->implied_speed;
}

bool stated_nothing(const StatedUnit *stated, const Intake *intake) {
    return stated->kind == UNIT_UNSTATED && !intake->file->numbers_in;
}

// Exactly 1 where the sizes differ only by rounding, and where either is reduced.
static double ratio_of_sizes(double size, double own) {
    if (!size || !own)
        return 1;
    double ratio = size / own;
    return fabs(ratio - 1) < ROUNDING_OF_SIZES ? 1 : ratio;
}

// A size of 0 is that of a reduced unit.
static bool agrees_with(const StatedUnit *stated, double size) {
    if (!size)
        return stated->kind == UNIT_REDUCED;
    return stated->size && ratio_of_sizes(stated->size, size) == 1;
}

static double overriding_factor(const StatedUnit *stated, Measure measure, Intake *intake) {
    const Units *given = intake->file->numbers_in, *run = intake->file->units;
    double size = unit_sizes(given).of[measure], factor = ratio_of_sizes(size, unit_sizes(run).of[measure]);
    if (stated->kind != UNIT_UNSTATED && !agrees_with(stated, size))
        intake_note(intake, "'%s' is set aside, as the input says that the file is in %s units", stated->words,
                    given->name);
    if (factor != 1)
        intake_note(intake, "the file's %s units are converted to %s units", given->name, run->name);
    return factor;
}

// A consistent set of units can serve as reduced ones. Columns in parsecs and km/s cannot.
static bool admit_to_reduced_run(const StatedUnit *stated, Intake *intake, Error *error) {
    if (stated->scope == SAID_OF_COLUMN && stated->kind != UNIT_DOTTED_AU)
        return fail_at(
            error, stated->place,
            "'%s' has a unit, but the run is in reduced units; set `units` in the input, or keep the "
            "numbers as they are with `units: reduced` beside the file's `path`",
            stated->words);
    intake_note(intake,
                "the file says '%s', but the run is in reduced units, where G and Boltzmann's constant are 1: "
                "the numbers are not converted; set `units` in the input if they should be",
                stated->words);
    return true;
}

static bool is_ambiguous(const StatedUnit *stated, const Units *run, double factor) {
    bool of_atoms = run->metres == units_of(UNITS_METAL)->metres;
    if (stated->kind == UNIT_DOTTED_AU)
        return !stated->size || factor != 1;
    return stated->kind == UNIT_AU && of_atoms;
}

// Where neither the file nor the run is in reduced units.
static bool physical_factor(const StatedUnit *stated, Measure measure, Intake *intake, double *factor,
                            Error *error) {
    const Units *run = intake->file->units;
    *factor = ratio_of_sizes(stated->size, unit_sizes(run).of[measure]);
    if (is_ambiguous(stated, run, *factor))
        return fail_at(
            error, stated->place,
            "the unit in '%s' may be astronomical, atomic or arbitrary; name one such as %s, " OVERRIDE,
            stated->words, unit_examples(measure));
    if (stated->kind == UNIT_DOTTED_AU)
        intake_note(intake, "'%s' is taken to mean astronomical units", stated->words);
    if (*factor == 1)
        return true;
    if (stated->scope == SAID_IN_PROSE)
        return fail_at(error, stated->place,
                       "this line gives %s in '%s', but the run is in %s units; correct the line, state the "
                       "units as the format does (in a table, as in 'x (km)'), " OVERRIDE,
                       quantities[measure], stated->words, run->name);
    intake_note(intake, "'%s' is converted to %s units: %s are multiplied by %.10g", stated->words, run->name,
                quantities[measure], *factor);
    return true;
}

bool stated_factor(const StatedUnit *stated, Measure measure, Intake *intake, double *factor, Error *error) {
    const Units *run = intake->file->units;
    *factor = 1;
    if (intake->file->numbers_in) {
        *factor = overriding_factor(stated, measure, intake);
        return true;
    }
    if (stated->kind == UNIT_UNSTATED || (stated->kind == UNIT_REDUCED && !run->metres))
        return true;
    if (stated->kind == UNIT_UNKNOWN)
        return fail_at(error, stated->place, "the unit in '%s' is unknown; use one such as %s, " OVERRIDE,
                       stated->words, unit_examples(measure));
    if (!run->metres)
        return admit_to_reduced_run(stated, intake, error);
    if (stated->kind == UNIT_REDUCED)
        return fail_at(error, stated->place,
                       "the file says '%s', so it is in reduced units, but the run is in %s; set `units: "
                       "reduced`, " OVERRIDE,
                       stated->words, run->name);
    return physical_factor(stated, measure, intake, factor, error);
}

bool stated_convert(const StatedUnits *stated, Intake *intake, Error *error) {
    UnitSizes factors = {.of[MEASURE_MASS] = 1};
    Measure last = intake->masses_assumed ? MEASURE_SPEED : MEASURE_MASS;
    for (Measure measure = MEASURE_LENGTH; measure <= last; measure++)
        if (!stated_factor(&stated->of[measure], measure, intake, &factors.of[measure], error))
            return false;
    return intake_scale(intake, factors.of[MEASURE_LENGTH], factors.of[MEASURE_SPEED], factors.of[MEASURE_MASS],
                        error);
}
