// The zonal harmonics of a flattened body (Murray and Dermott 1999, section 6.11). With u the cosine of the
// angle from its axis k, and Legendre's polynomials P_n, each adds
//
//     U / m = (G M / r) J_n (R / r)^n P_n(u),   a = (G M / r^2) J_n (R / r)^n (P'_(n+1) x / r - P'_n k).
//
// J_2 is positive for an oblate body. The axis stays as it is, so the torque on it is lost.
#include "forces/external/external.h"

typedef struct {
    External external;
    const char *body;
    double j2, j4, radius;
    Vec3 axis;
} Oblateness;

static const Option options[] = {
    OPTION(Oblateness, body, OPTIONAL, "its name or id; without it, the point mass or the heaviest body"),
    OPTION(Oblateness, j2, "0", "positive if it is flattened"),
    OPTION(Oblateness, j4, "0", "the next even harmonic"),
    OPTION(Oblateness, radius, REQUIRED, "that they are given for", POSITIVE),
    OPTION(Oblateness, axis, OPTIONAL, "of its spin; without it, z"),
    {0},
};

typedef struct {
    double r, u;
    double second, fourth; // (G M / r) J_n (R / r)^n
} Harmonics;

static Harmonics harmonics_at(const Oblateness *shape, Vec3 x) {
    const double r = vec3_norm(x), ratio2 = (shape->radius / r) * (shape->radius / r);
    const double scale = shape->external.centre.gm / r * ratio2;
    return (Harmonics){.r = r,
                       .u = vec3_dot(x, shape->axis) / r,
                       .second = scale * shape->j2,
                       .fourth = scale * ratio2 * shape->j4};
}

static Vec3 acceleration(const void *self, const Probe *probe) {
    const Oblateness *shape = self;
    const Harmonics at = harmonics_at(shape, probe->position);
    const double u2 = at.u * at.u;
    const double outwards = at.second * (7.5 * u2 - 1.5) + at.fourth * ((315 * u2 - 210) * u2 + 15) / 8;
    const double polewards = -at.u * (3 * at.second + at.fourth * (17.5 * u2 - 7.5));
    return vec3_add_scaled(vec3_scale(polewards / at.r, shape->axis), outwards / (at.r * at.r),
                           probe->position);
}

static double energy(const void *self, const Probe *probe) {
    const Harmonics at = harmonics_at(self, probe->position);
    const double u2 = at.u * at.u;
    return probe->mass * (at.second * (1.5 * u2 - 0.5) + at.fourth * ((35 * u2 - 30) * u2 + 3) / 8);
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    static const ExternalLaw law = {.acceleration = acceleration, .energy = energy, CORRECTION_TO_GRAVITY};
    Oblateness *shape = self;
    if (context->attraction.constant == 0 && (context->attraction.fixed_gm == 0 || shape->body))
        return fail_at(error, given->key_place, "oblateness only adds to a body's gravity; add forces.gravity");
    if (shape->j2 == 0 && shape->j4 == 0)
        return fail_at(error, given->place, "oblateness needs 'j2' or 'j4'");
    if (!value_find(given, "axis"))
        shape->axis = vec3(0, 0, 1);
    if (!isnormal(vec3_norm(shape->axis)))
        return fail_at(error, value_place_of(given, "axis"), "'axis' needs a direction, such as [0, 0, 1]");
    shape->axis = vec3_scale(1 / vec3_norm(shape->axis), shape->axis);
    return external_create(&shape->external, &law, context, traits, error) &&
           centre_choose(&shape->external.centre, context, shape->body, value_place_of(given, "body"), traits,
                         error);
}

const ForceType oblateness_force = {
    .name = "oblateness",
    .help = "The harmonics J2 and J4 of a flattened body",
    .options = options,
    .size = sizeof(Oblateness),
    .group = GROUP_EXTERNAL,
    .create = create,
    EXTERNAL_FUNCTIONS,
    .destroy = external_destroy,
};
