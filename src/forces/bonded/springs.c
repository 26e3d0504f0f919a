#include "forces/bonded/bonded.h"

typedef struct {
    Bonded bonded;
    double stiffness, length, damping;
} Springs;

static const Option options[] = {
    OPTION(Springs, stiffness, REQUIRED, "k, in U = k (r - length)^2 / 2", NOT_NEGATIVE),
    OPTION(Springs, length, OPTIONAL, "at rest; without it, each bond's initial length", NOT_NEGATIVE),
    OPTION(Springs, damping, "0", "force for each unit of the rate of stretching", NOT_NEGATIVE),
    {0},
};

static void law(const void *self, size_t count, const double *distances2, const double *initial_lengths,
                bool with_energy, Radial *radials) {
    const Springs *springs = self;
    const double k = springs->stiffness;
    for (size_t b = 0; b < count; b++) {
        double length = isnan(springs->length) ? initial_lengths[b] : springs->length;
        double r = sqrt(distances2[b]), inverse = r > 0 ? 1 / r : 0, stretch = r - length;
        radials[b] = (Radial){k * stretch * stretch / 2, r > 0 ? -k * stretch * inverse : -k,
                              -k * length * inverse * inverse * inverse / 2};
    }
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Springs *springs = self;
    springs->stiffness *= context->units->energy;
    springs->bonded = (Bonded){law, springs->damping * context->units->energy, "springs"};
    return bonded_create(&springs->bonded, context, given, traits, error);
}

const ForceType springs_force = {
    "springs", "Hookean springs on the bonds, with damping", options, sizeof(Springs), create, BONDED_FUNCTIONS,
};
