#include "core/units.h"

#include <stddef.h>

const char *const unit_system_names[] = {"reduced", "solar", "galactic", "metal", "real", "si", NULL};

#define G_SI 6.6743e-11 // CODATA 2018
#define BOLTZMANN_SI 1.380649e-23
#define DALTON 1.6605390666e-27
#define AU 1.495978707e11
#define DAY 86400.0
#define KILOPARSEC 3.0856775814913673e19
#define SUN (1.3271244e20 / G_SI) // from the IAU's nominal GM
#define GAUSS 0.01720209895       // Gauss's gravitational constant

// `metal` and `real` use LAMMPS's values of the constants, so that the two codes agree to rounding.
static const Units systems[] = {
    [UNITS_REDUCED] = {"reduced", 1, 1, 1, 1},
    [UNITS_SOLAR] = {"solar", 1, 1, BOLTZMANN_SI / SUN *(DAY / AU) * (DAY / AU), (GAUSS * GAUSS), AU, DAY, SUN},
    [UNITS_GALACTIC] = {"galactic", 1, 1, BOLTZMANN_SI / (1e16 * SUN), 1e4 * SUN / KILOPARSEC *G_SI, KILOPARSEC,
                        KILOPARSEC / 1e3, 1e10 * SUN},
    [UNITS_METAL] = {"metal", 1 / 1.0364269e-4, 1.6021765e6, 8.617343e-5, 1e6 * DALTON *G_SI, 1e-10, 1e-12,
                     DALTON},
    [UNITS_REAL] = {"real", 1 / (48.88821291 * 48.88821291), 68568.415, 0.0019872067, (DALTON * G_SI), 1e-10,
                    1e-15, DALTON},
    [UNITS_SI] = {"si", 1, 1, BOLTZMANN_SI, G_SI, 1, 1, 1},
};

const Units *units_of(UnitSystem system) {
    return &systems[system];
}
