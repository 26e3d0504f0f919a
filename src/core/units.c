#include "core/units.h"

#include <stddef.h>

const char *const unit_system_names[] = {"reduced", "solar", "galactic", "metal", "real", "si", NULL};

#define G_SI 6.6743e-11 // CODATA 2018
#define BOLTZMANN_SI 1.380649e-23
#define AVOGADRO 6.02214076e23
#define ELEMENTARY_CHARGE 1.602176634e-19
#define DALTON 1.6605390666e-27
#define LIGHT_SPEED 299792458.0
#define AU 1.495978707e11
#define DAY 86400.0
#define KILOPARSEC 3.0856775814913673e19
#define SUN (1.3271244e20 / G_SI) // from the IAU's nominal GM
#define GAUSS 0.01720209895       // Gauss's gravitational constant

// `metal` and `real` use LAMMPS's values of the constants, so that the two codes agree to rounding.
static const Units systems[] = {
    [UNITS_REDUCED] =
        {.name = "reduced", .energy = 1, .pressure = 1, .boltzmann = 1, .gravity = 1, .coulomb = 1},
    [UNITS_SOLAR] = {.name = "solar",
                     .energy = 1,
                     .pressure = 1,
                     .boltzmann = BOLTZMANN_SI / SUN * (DAY / AU) * (DAY / AU),
                     .gravity = GAUSS * GAUSS,
                     .metres = AU,
                     .seconds = DAY,
                     .kilograms = SUN},
    [UNITS_GALACTIC] = {.name = "galactic",
                        .energy = 1,
                        .pressure = 1,
                        .boltzmann = BOLTZMANN_SI / (1e16 * SUN),
                        .gravity = 1e4 * SUN / KILOPARSEC * G_SI,
                        .metres = KILOPARSEC,
                        .seconds = KILOPARSEC / 1e3,
                        .kilograms = 1e10 * SUN},
    [UNITS_METAL] = {.name = "metal",
                     .energy = 1 / 1.0364269e-4,
                     .pressure = 1.6021765e6,
                     .boltzmann = 8.617343e-5,
                     .gravity = 1e6 * DALTON * G_SI,
                     .metres = 1e-10,
                     .seconds = 1e-12,
                     .kilograms = DALTON,
                     .coulomb = 14.399645,
                     .kilojoule_per_mole = 1e3 / AVOGADRO / ELEMENTARY_CHARGE,
                     .elementary_charge = 1},
    [UNITS_REAL] = {.name = "real",
                    .energy = 1 / (48.88821291 * 48.88821291),
                    .pressure = 68568.415,
                    .boltzmann = 0.0019872067,
                    .gravity = DALTON * G_SI,
                    .metres = 1e-10,
                    .seconds = 1e-15,
                    .kilograms = DALTON,
                    .coulomb = 332.06371,
                    .kilojoule_per_mole = 1 / 4.184,
                    .elementary_charge = 1},
    [UNITS_SI] = {.name = "si",
                  .energy = 1,
                  .pressure = 1,
                  .boltzmann = BOLTZMANN_SI,
                  .gravity = G_SI,
                  .metres = 1,
                  .seconds = 1,
                  .kilograms = 1,
                  .coulomb = 8.9875517923e9,
                  .kilojoule_per_mole = 1e3 / AVOGADRO,
                  .elementary_charge = ELEMENTARY_CHARGE},
};

const Units *units_of(UnitSystem system) {
    return &systems[system];
}

double units_light_speed(const Units *units) {
    return units->metres > 0 ? LIGHT_SPEED * units->seconds / units->metres : 0;
}
