#include "forces/bonded/bonded.h"

typedef struct {
    Bonded bonded;
    double stiffness, max_length;
} Fene;

static const Option options[] = {
    OPTION(Fene, stiffness, REQUIRED, "k, in U = -k R^2 ln(1 - r^2 / R^2) / 2", NOT_NEGATIVE),
    OPTION(Fene, max_length, REQUIRED, "R", POSITIVE),
    {0},
};

static void law(const void *self, size_t count, const double *distances2, const double *initial_lengths,
                bool with_energy, Radial *radials) {
    const Fene *fene = self;
    const double k = fene->stiffness, limit2 = fene->max_length * fene->max_length, per_limit2 = 1 / limit2;
    for (size_t b = 0; b < count; b++) {
        double slack = 1 - distances2[b] * per_limit2, inverse = 1 / slack;
        radials[b] = (Radial){slack > 0 ? 0 : NAN, -k * inverse, -k * per_limit2 * inverse * inverse};
    }
    for (size_t b = 0; with_energy && b < count; b++)
        radials[b].energy -= k * limit2 * log1p(-distances2[b] * per_limit2) / 2;
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Fene *fene = self;
    fene->stiffness *= context->units->energy;
    fene->bonded = (Bonded){law, 0, "fene"};
    return bonded_create(&fene->bonded, context, given, traits, error);
}

const ForceType fene_force = {
    "fene",           "Finitely extensible bonds (the attractive part only)", options, sizeof(Fene), create,
    BONDED_FUNCTIONS,
};
