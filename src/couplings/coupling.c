#include "couplings/coupling.h"

// clang-format off
#define THERMOSTATS(X) \
    X(langevin_thermostat) \
    X(nose_hoover_thermostat) \
    X(csvr_thermostat)
#define BAROSTATS(X) \
    X(cell_rescale_barostat) \
    X(mtk_barostat)
// clang-format on

typedef CouplingType Listed;
DEFINE_CATALOGUE(thermostat_types, "thermostat", THERMOSTATS);
DEFINE_CATALOGUE(barostat_types, "barostat", BAROSTATS);

const Catalogue *const coupling_kinds[] = {&thermostat_types, &barostat_types, NULL};
