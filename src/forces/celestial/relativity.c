// General relativity to first order in 1 / c^2, in harmonic coordinates. The `full` model is post_newtonian.c.
// The `central` one keeps only Schwarzschild's term of the dominant mass. With x and v from that, and mu = G M,
//
//     a = mu [(4 mu / r - v^2) x + 4 (x.v) v] / (c^2 r^3),
//     E / m = (3 v^4 / 8 + 3 mu v^2 / 2r + mu^2 / 2r^2) / c^2.
//
// A potential in 1 / r^2 would turn the perihelion as well, but gets the mean motion wrong.
#include "forces/celestial/post_newtonian.h"
#include "forces/differences.h"
#include "forces/external/external.h"

typedef enum { MODEL_FULL, MODEL_CENTRAL } Model;

typedef struct {
    External external;
    Model model;
    double c;
    PostNewtonian full;
} Relativity;

static const Option options[] = {
    OPTION(Relativity, model, "full", "between all bodies, or of the point mass or the heaviest body alone",
           .choices = (const char *const[]){"full", "central", NULL}),
    OPTION(Relativity, c, OPTIONAL, "the speed of light; without it, that of the units", POSITIVE),
    {0},
};

// In v^2 / c^2, and in the other bodies' part of the mass. What is left out is that part of what is kept.
static const double STRONGEST_FIELD = 0.01, MOST_OTHER_MASS = 0.01;

static Vec3 central_acceleration(const void *self, const Probe *probe) {
    const Relativity *relativity = self;
    const Vec3 x = probe->position, v = probe->velocity;
    const double r2 = vec3_dot(x, x), depth = relativity->external.centre.gm / sqrt(r2);
    const double rate = depth / relativity->full.c2 / r2;
    return vec3_add_scaled(vec3_scale(rate * (4 * depth - vec3_dot(v, v)), x), 4 * rate * vec3_dot(x, v), v);
}

static double central_energy(const void *self, const Probe *probe) {
    const Relativity *relativity = self;
    const double v2 = vec3_dot(probe->velocity, probe->velocity),
                 depth = relativity->external.centre.gm / vec3_norm(probe->position);
    return probe->mass * (0.375 * v2 * v2 + 1.5 * depth * v2 + depth * depth / 2) / relativity->full.c2;
}

static void describe(const void *self, const Units *units, ForceTraits *traits) {
    const Relativity *relativity = self;
    traits->physics.gravity.light_speed = isnan(relativity->c) ? units_light_speed(units) : relativity->c;
    traits->physics.velocity_dependent = traits->physics.asymmetric = true;
}

static bool create_central(Relativity *relativity, const ForceContext *context, Place place,
                           ForceTraits *traits, Error *error) {
    static const ExternalLaw law = {
        .acceleration = central_acceleration, .energy = central_energy, CORRECTION_TO_GRAVITY};
    Centre *centre = &relativity->external.centre;
    if (!external_create(&relativity->external, &law, context, traits, error) ||
        !centre_choose(centre, context, NULL, place, traits, error))
        return false;
    const double others = particles_total_mass(context->particles) - centre->mass;
    const double share =
        centre->is_body ? others / centre->mass : context->attraction.constant * others / centre->gm;
    if (share > MOST_OTHER_MASS && !context->particles->store.restoring)
        text_append(context->warnings,
                    "the central model of relativity leaves out the other bodies, which have %.2g of the "
                    "central mass; use model: full\n",
                    share);
    return true;
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Relativity *relativity = self;
    const Attraction *attraction = &context->attraction;
    const double c = traits->physics.gravity.light_speed;
    if (c == 0)
        return fail_at(error, given->key_place, "reduced units have no speed of light; give relativity a 'c'");
    if (attraction->constant == 0 && attraction->fixed_gm == 0)
        return fail_at(error, given->key_place, "relativity only corrects gravity; add forces.gravity");
    if (attraction->softening > 0)
        return fail_at(error, given->key_place,
                       "relativity is that of point masses; take gravity's softening off");
    relativity->full =
        (PostNewtonian){.particles = context->particles, .constant = attraction->constant, .c2 = c * c};
    c_snprintf(traits->description, sizeof traits->description, "first post-Newtonian, %s, with c = %.9g",
               relativity->model == MODEL_FULL ? "between all bodies" : "of the central mass", c);
    if (relativity->model == MODEL_CENTRAL)
        return create_central(relativity, context, given->key_place, traits, error);
    if (attraction->fixed_gm > 0 || context->particles->pinned_total)
        return fail_at(error, given->key_place,
                       "the full model of relativity needs every mass to be free; with a point_mass or pins, "
                       "use model: central");
    traits->physics.conserves_momentum = traits->physics.follows_several = true;
    traits->cost.derivative_pairs = (double)(context->particles->total - context->particles->massless);
    return true;
}

static void accelerate(void *self, const Request *request) {
    Relativity *relativity = self;
    if (relativity->model == MODEL_FULL)
        post_newtonian_accelerate(&relativity->full, request);
    else
        external_accelerate(self, request);
}

static void differentiate(void *self, const Request *request, const Direction *direction) {
    Relativity *relativity = self;
    if (relativity->model == MODEL_CENTRAL) {
        external_differentiate(self, request, direction);
        return;
    }
    const Extremes extremes = post_newtonian_extremes(&relativity->full, request->at);
    if (isfinite(extremes.closest))
        differences_differentiate((Differences){.accelerate = post_newtonian_accelerate,
                                                .self = &relativity->full,
                                                .particles = relativity->full.particles,
                                                .move = DIFFERENCE_STEP * extremes.closest,
                                                .boost = DIFFERENCE_STEP * extremes.fastest},
                                  request, direction);
}

// Gravity's own are faster by c / v.
static void add_frequencies(void *self, const Request *request, ExactSum *sum) {}

static double central_strength(Relativity *relativity, const Request *request) {
    External *external = &relativity->external;
    double most = 0;
    centre_locate(&external->centre, external->particles, request);
    for (size_t i = 0; i < external->particles->store.count; i++) {
        const Probe probe = external_probe(external, request, i);
        if (external_acts_on(external, i))
            most = greater(most, greater(vec3_dot(probe.velocity, probe.velocity),
                                         external->centre.gm / vec3_norm(probe.position)));
    }
    return comm_greatest(external->particles->comm, most) / relativity->full.c2;
}

static void warn(void *self, const Request *request, Text *warnings) {
    Relativity *relativity = self;
    const double strength = relativity->model == MODEL_FULL
                                ? post_newtonian_extremes(&relativity->full, request->at).strength
                                : central_strength(relativity, request);
    if (strength > STRONGEST_FIELD)
        text_add_line_once(warnings, "some body has a v^2 or a G M / r above 0.01 c^2, where the first "
                                     "post-Newtonian order is not enough; check c and the units");
}

static void destroy(void *self) {
    external_destroy(self);
    post_newtonian_destroy(&((Relativity *)self)->full);
}

const ForceType relativity_force = {
    .name = "relativity",
    .help = "The first post-Newtonian correction to gravity",
    .options = options,
    .size = sizeof(Relativity),
    .group = GROUP_EXTERNAL,
    .describe = describe,
    .create = create,
    .accelerate = accelerate,
    .differentiate = differentiate,
    .add_frequencies = add_frequencies,
    .warn = warn,
    .destroy = destroy,
};
