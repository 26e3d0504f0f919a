#include "io/readers/unit_names.h"

#include "io/readers/words.h"

#include <string.h>

// Sizes come from the unit systems where they can, so that a column in the run's own unit is left exactly as it
// is. Names that need their letter case, such as mm and Mm, are left out.
static double simple_unit(const char *name, Measure measure) {
    const Units *solar = units_of(UNITS_SOLAR), *galactic = units_of(UNITS_GALACTIC);
    const double year = 365.25 * solar->seconds;
    const struct {
        Measure measure;
        const char *names;
        double size;
    } known[] = {
        {MEASURE_LENGTH, "pm", 1e-12},
        {MEASURE_LENGTH, "a å Å Å ang angstrom angstroms ångström Ångström", 1e-10},
        {MEASURE_LENGTH, "nm", 1e-9},
        {MEASURE_LENGTH, "um µm μm micron", 1e-6},
        {MEASURE_LENGTH, "cm", 1e-2},
        {MEASURE_LENGTH, "m metre metres meter meters", 1},
        {MEASURE_LENGTH, "km", 1e3},
        {MEASURE_LENGTH, "au", solar->metres},
        {MEASURE_LENGTH, "pc parsec", galactic->metres / 1e3},
        {MEASURE_LENGTH, "kpc", galactic->metres},
        {MEASURE_LENGTH, "mpc", galactic->metres * 1e3},
        {MEASURE_TIME, "fs", 1e-15},
        {MEASURE_TIME, "ps", 1e-12},
        {MEASURE_TIME, "ns", 1e-9},
        {MEASURE_TIME, "s sec second", 1},
        {MEASURE_TIME, "h hr hour", 3600},
        {MEASURE_TIME, "d day", solar->seconds},
        {MEASURE_TIME, "yr year", year},
        {MEASURE_TIME, "myr", 1e6 * year},
        {MEASURE_TIME, "gyr", 1e9 * year},
        {MEASURE_MASS, "u amu da dalton g/mol", units_of(UNITS_METAL)->kilograms},
        {MEASURE_MASS, "g", 1e-3},
        {MEASURE_MASS, "kg", 1},
        {MEASURE_MASS, "msun msol m☉ m⊙ solar solarmass solarmasses solmass", solar->kilograms},
    };
    for (size_t i = 0; i < COUNT_OF(known); i++)
        if (known[i].measure == measure && word_among(name, known[i].names))
            return known[i].size;
    return 0;
}

// Written as km/s, km per s or km s-1.
static double speed_unit(const char *name) {
    static const struct {
        const char *between, *after;
    } spellings[] = {{"/", ""}, {"per", ""}, {"", "-1"}, {"", "^-1"}, {"", "⁻¹"}};
    enum { LONGEST = 40 };
    int length = (int)strnlen(name, LONGEST);
    for (size_t s = 0; length < LONGEST && s < COUNT_OF(spellings); s++) {
        int gap = (int)strlen(spellings[s].between), end = length - (int)strlen(spellings[s].after);
        for (int cut = 1; cut + gap < end; cut++) {
            if (strncmp(name + cut, spellings[s].between, gap) != 0 ||
                strcmp(name + end, spellings[s].after) != 0)
                continue;
            char above[LONGEST] = {0}, below[LONGEST] = {0};
            double metres = simple_unit(memcpy(above, name, cut), MEASURE_LENGTH);
            double seconds = simple_unit(memcpy(below, name + cut + gap, end - cut - gap), MEASURE_TIME);
            if (metres && seconds)
                return metres / seconds;
        }
    }
    return 0;
}

double unit_named(const char *name, Measure measure) {
    if (measure == MEASURE_SPEED)
        return speed_unit(name);
    static const char power_of_ten[] = "1e10";
    if (measure == MEASURE_MASS && strncmp(name, power_of_ten, strlen(power_of_ten)) == 0)
        return 1e10 * simple_unit(name + strlen(power_of_ten), measure);
    return simple_unit(name, measure);
}

double unit_factor(double size, Measure measure, const Units *units) {
    const double own[] = {
        [MEASURE_LENGTH] = units->metres,
        [MEASURE_TIME] = units->seconds,
        [MEASURE_MASS] = units->kilograms,
        [MEASURE_SPEED] = units->metres / units->seconds,
    };
    double factor = size / own[measure];
    return fabs(factor - 1) < 1e-14 ? 1 : factor;
}

const char *unit_examples(Measure measure) {
    return measure == MEASURE_MASS    ? "kg, g, amu or Msun"
           : measure == MEASURE_SPEED ? "m/s, km/s, au/day or A/ps"
                                      : "m, km, au, kpc, nm or A";
}
