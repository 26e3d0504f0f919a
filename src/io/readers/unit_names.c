#include "io/readers/unit_names.h"

#include "core/ascii.h"
#include "text/words.h"

#include <string.h>

static const double BOHR = 5.29177210903e-11; // CODATA 2018
static const double SPEED_OF_LIGHT = 299792458;
static const double DAYS_IN_A_JULIAN_YEAR = 365.25;
// The IAU's nominal values of 2015.
static const double SOLAR_RADIUS = 6.957e8, EARTH_RADIUS = 6.3781e6, JUPITER_RADIUS = 7.1492e7;
static const double EARTH_GM = 3.986004e14, JUPITER_GM = 1.2668653e17;

Squeezed squeeze(const char *text, size_t length) {
    Squeezed squeezed = {0};
    for (size_t i = 0, used = 0; i < length && used + 1 < LONGEST_SQUEEZED; i++) {
        bool joins_words = strchr(" \t_.,*()[]{}\"'", text[i]) || (text[i] == '-' && text[i + 1] != '1');
        if (!joins_words)
            squeezed.text[used++] = ascii_lower(text[i]);
    }
    return squeezed;
}

// Sizes come from the unit systems where they can, so that a column in the run's own unit is left exactly as it
// is. Names that need their letter case, such as mm and Mm, are left out.
static double simple_unit(const char *name, Measure measure) {
    const Units *solar = units_of(UNITS_SOLAR), *galactic = units_of(UNITS_GALACTIC);
    const double year = DAYS_IN_A_JULIAN_YEAR * solar->seconds, gravity = units_of(UNITS_SI)->gravity;
    const struct {
        Measure measure;
        const char *names;
        double size;
    } known[] = {
        {MEASURE_LENGTH, "pm picometre picometres picometer picometers", 1e-12},
        {MEASURE_LENGTH, "bohr bohrs a0 a₀", BOHR},
        {MEASURE_LENGTH, "a aa å \u00c5 \u212b ang angs angstrom angstroms ångström Ångström", 1e-10},
        {MEASURE_LENGTH, "nm nanometre nanometres nanometer nanometers", 1e-9},
        {MEASURE_LENGTH, "um µm μm micron microns", 1e-6},
        {MEASURE_LENGTH, "millimetre millimetres millimeter millimeters", 1e-3},
        {MEASURE_LENGTH, "cm centimetre centimetres centimeter centimeters", 1e-2},
        {MEASURE_LENGTH, "m metre metres meter meters", 1},
        {MEASURE_LENGTH, "km kilometre kilometres kilometer kilometers", 1e3},
        {MEASURE_LENGTH, "earthrad rearth", EARTH_RADIUS},
        {MEASURE_LENGTH, "jupiterrad rjup", JUPITER_RADIUS},
        {MEASURE_LENGTH, "solrad rsun rsol r☉ r⊙", SOLAR_RADIUS},
        {MEASURE_LENGTH, "au astronomicalunit astronomicalunits", solar->metres},
        {MEASURE_LENGTH, "ly lyr lightyear lightyears", SPEED_OF_LIGHT * year},
        {MEASURE_LENGTH, "milliparsec", galactic->metres / 1e6},
        {MEASURE_LENGTH, "pc parsec parsecs", galactic->metres / 1e3},
        {MEASURE_LENGTH, "kpc kiloparsec kiloparsecs", galactic->metres},
        {MEASURE_LENGTH, "mpc megaparsec megaparsecs", galactic->metres * 1e3},
        {MEASURE_LENGTH, "gpc", galactic->metres * 1e6},
        {MEASURE_TIME, "fs", 1e-15},
        {MEASURE_TIME, "ps", 1e-12},
        {MEASURE_TIME, "ns", 1e-9},
        {MEASURE_TIME, "s sec second", 1},
        {MEASURE_TIME, "min minute", 60},
        {MEASURE_TIME, "h hr hour", 3600},
        {MEASURE_TIME, "d day", solar->seconds},
        {MEASURE_TIME, "yr year", year},
        {MEASURE_TIME, "kyr", 1e3 * year},
        {MEASURE_TIME, "myr", 1e6 * year},
        {MEASURE_TIME, "gyr", 1e9 * year},
        {MEASURE_MASS, "u amu da dalton daltons g/mol gmol-1", units_of(UNITS_METAL)->kilograms},
        {MEASURE_MASS, "g gram grams", 1e-3},
        {MEASURE_MASS, "kg kilogram kilograms", 1},
        {MEASURE_MASS, "earthmass earthmasses mearth m⊕", EARTH_GM / gravity},
        {MEASURE_MASS, "jupitermass jupitermasses mjup mjupiter", JUPITER_GM / gravity},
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
    if (word_among(name, "kms"))
        return 1e3;
    int length = (int)strlen(name);
    for (size_t s = 0; s < COUNT_OF(spellings); s++) {
        int gap = (int)strlen(spellings[s].between), end = length - (int)strlen(spellings[s].after);
        for (int cut = 1; cut + gap < end; cut++) {
            if (!starts_with(name + cut, spellings[s].between) || strcmp(name + end, spellings[s].after) != 0)
                continue;
            Squeezed above = {0}, below = {0};
            memcpy(above.text, name, cut);
            memcpy(below.text, name + cut + gap, end - cut - gap);
            double metres = simple_unit(above.text, MEASURE_LENGTH),
                   seconds = simple_unit(below.text, MEASURE_TIME);
            if (metres && seconds)
                return metres / seconds;
        }
    }
    return 0;
}

// Moves past a multiple, written as 100, 1e+10, 10^10 or 10**10, and returns it. Without one it is 1.
static double take_multiple(const char **text) {
    const char *start = *text + strspn(*text, BLANKS "_([{");
    if (!ascii_is_digit(*start))
        return 1;
    char *end;
    double multiple = c_strtod(start, &end);
    if (multiple == 10 && (*end == '^' || starts_with(end, "**")))
        multiple = pow(10, (double)strtol(end + strspn(end, "^*({"), &end, 10));
    *text = end;
    return isfinite(multiple) ? multiple : 0;
}

double unit_named(const char *name, Measure measure) {
    double multiple = take_multiple(&name);
    Squeezed unit = squeeze(name, strlen(name));
    return multiple * (measure == MEASURE_SPEED ? speed_unit(unit.text) : simple_unit(unit.text, measure));
}

bool unit_is_reduced(const char *name) {
    return word_among(squeeze(name, strlen(name)).text, "reduced lj sigma sigma/tau σ σ/τ");
}

static UnitSizes sizes_of(double length, double speed, double mass) {
    return (UnitSizes){.of = {[MEASURE_LENGTH] = length, [MEASURE_SPEED] = speed, [MEASURE_MASS] = mass}};
}

UnitSizes unit_sizes(const Units *units) {
    return sizes_of(units->metres, units->metres ? units->metres / units->seconds : 0, units->kilograms);
}

bool unit_system_named(const char *name, UnitSizes *sizes) {
    for (UnitSystem system = 0; unit_system_names[system]; system++) {
        if (word_among(name, unit_system_names[system])) {
            *sizes = unit_sizes(units_of(system));
            return true;
        }
    }
    const Units *solar = units_of(UNITS_SOLAR);
    const double electron_style_seconds = 1.03275e-15; // as LAMMPS defines its velocities
    const struct {
        const char *names;
        UnitSizes sizes;
    } others[] = {
        {"lj", sizes_of(0, 0, 0)},
        {"mks", sizes_of(1, 1, 1)},
        {"cgs", sizes_of(1e-2, 1e-2, 1e-3)},
        {"micro", sizes_of(1e-6, 1, 1e-15)},
        {"nano", sizes_of(1e-9, 1, 1e-21)},
        {"electron", sizes_of(BOHR, BOHR / electron_style_seconds, units_of(UNITS_METAL)->kilograms)},
        {"km-s", sizes_of(1e3, 1e3, 0)},
        {"km-d", sizes_of(1e3, 1e3 / solar->seconds, 0)},
        {"au-d", sizes_of(solar->metres, solar->metres / solar->seconds, 0)},
    };
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        if (word_among(name, others[i].names)) {
            *sizes = others[i].sizes;
            return true;
        }
    }
    return false;
}

const char *unit_examples(Measure measure) {
    static const char *const examples[] = {[MEASURE_LENGTH] = "m, km, au, kpc, nm, A or bohr",
                                           [MEASURE_SPEED] = "m/s, km/s, au/day or A/ps",
                                           [MEASURE_MASS] = "kg, g, amu or Msun"};
    return examples[measure];
}
