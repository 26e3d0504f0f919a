#include "forces/molecular/conventions.h"

#include "core/text.h"

typedef struct {
    const char *pair, *bond, *angle, *dihedral, *improper;
} Styles;

// In the order of CoeffsKind.
const Option style_options[] = {
    OPTION(Styles, pair, OPTIONAL, "lj/cut or lj/charmm, alone or with /coul/long"),
    OPTION(Styles, bond, OPTIONAL, "harmonic or gromos"),
    OPTION(Styles, angle, OPTIONAL, "harmonic, charmm or cosine/squared"),
    OPTION(Styles, dihedral, OPTIONAL, "charmm, opls, harmonic, multi/harmonic or fourier"),
    OPTION(Styles, improper, OPTIONAL, "harmonic or cvff"),
    {0},
};

const Option scale_14_options[] = {
    OPTION(Conventions, lennard_jones, "0", "its weight", BETWEEN(0, 1)),
    OPTION(Conventions, coulomb, "0", "its weight", BETWEEN(0, 1)),
    {0},
};

static bool read_mixing(const Value *given, Mixing *mixing, Error *error) {
    if (given->kind == VALUE_SCALAR && text_equal(given->text, "geometric"))
        *mixing = MIXING_GEOMETRIC;
    else if (given->kind == VALUE_SCALAR && text_equal(given->text, "arithmetic"))
        *mixing = MIXING_ARITHMETIC;
    else
        return fail_at(error, given->place, "'mixing' must be geometric or arithmetic, not %s",
                       value_name(given).characters);
    return true;
}

bool conventions_read(Conventions *conventions, Value *given, Error *error) {
    Value *styles = value_find(given, "styles"), *mixing = value_find(given, "mixing"),
          *scale = value_find(given, "scale_14");
    *conventions = (Conventions){.given = given, .has_scale_14 = scale != NULL};
    if (styles && !options_read(style_options, styles, &(Styles){0}, "styles", error))
        return false;
    for (CoeffsKind kind = 0; kind < COEFFS_KINDS; kind++)
        conventions->styles[kind] = value_find(styles, style_options[kind].name);
    if (scale && !options_read(scale_14_options, scale, conventions, "scale_14", error))
        return false;
    return !mixing || read_mixing(mixing, &conventions->mixing, error);
}

const Value *conventions_first_key(const Conventions *conventions) {
    static const char *const keys[] = {"styles", "mixing", "scale_14"};
    for (size_t n = 0; n < COUNT_OF(keys); n++)
        if (value_find(conventions->given, keys[n]))
            return value_find(conventions->given, keys[n]);
    return NULL;
}

bool conventions_equal(const Conventions *a, const Conventions *b) {
    for (CoeffsKind kind = 0; kind < COEFFS_KINDS; kind++)
        if (!text_equal(a->styles[kind] ? a->styles[kind]->text : "",
                        b->styles[kind] ? b->styles[kind]->text : ""))
            return false;
    return a->mixing == b->mixing && a->lennard_jones == b->lennard_jones && a->coulomb == b->coulomb;
}
