// Bodies on random Kepler orbits about a mass at rest at the origin: asteroids, or planetesimals. a, e and the
// inclination are each even over a range, and the three other angles over the circle.
#include "core/limits.h"
#include "core/random.h"
#include "sources/orbital_elements.h"
#include "sources/source.h"

typedef struct {
    double low, high;
} Span;

typedef struct {
    Value *a, *e, *inclination_deg;
    int64_t n, type;
    double mass, radius, central_mass;
    Span axes, eccentricities, inclinations;
    Place place;
} Belt;

static const Option options[] = {
    OPTION(Belt, n, REQUIRED, "the number of bodies", BETWEEN(1, LIMIT_PARTICLES)),
    OPTION(Belt, a, REQUIRED, "semi-major axis: a range such as [2.1, 3.3], or one number"),
    OPTION(Belt, e, "0", "eccentricity, likewise"),
    OPTION(Belt, inclination_deg, "0", "likewise"),
    OPTION(Belt, central_mass, OPTIONAL, "that they orbit, at rest at the origin; without it, the point_mass",
           POSITIVE),
    OPTION(Belt, mass, "0", "of each; 0 makes tracers", NOT_NEGATIVE),
    OPTION(Belt, radius, "0", "of each, for collisions", NOT_NEGATIVE),
    OPTION(Belt, type, "1", "by which a group can choose them", BETWEEN(1, LIMIT_TYPES)),
    {0},
};

static bool read_span(Value *value, Range range, Span *span, Error *error) {
    const size_t count = value_item_count(value);
    if (count < 1 || count > 2)
        return fail_at(error, value->place, "'%s' needs one number, or a range such as [1, 2]", value->key);
    if (!read_real(value_item(value, 0), value->key, range, &span->low, error) ||
        !read_real(value_item(value, count - 1), value->key, range, &span->high, error))
        return false;
    if (span->low > span->high)
        return fail_at(error, value->place, "the range of '%s' needs its lower end first", value->key);
    return true;
}

static bool read_options(void *self, Value *given, const SourceSettings *settings, SourceTraits *traits,
                         Error *error) {
    const Range positive = {.most = INFINITY, .excludes_least = true}, bound = {.most = 1},
                tilt = {.most = 180};
    Belt *belt = self;
    if (!options_read(options, given, belt, "belt", error) ||
        !read_span(belt->a, positive, &belt->axes, error) ||
        !read_span(belt->e, bound, &belt->eccentricities, error) ||
        !read_span(belt->inclination_deg, tilt, &belt->inclinations, error))
        return false;
    if (belt->eccentricities.low == 1)
        return fail_at(error, belt->e->place, "the orbits of a belt need e < 1");
    belt->place = given->key_place;
    traits->count = (double)belt->n;
    traits->central_mass = isnan(belt->central_mass) ? 0 : belt->central_mass;
    return true;
}

static double draw(Random *random, Span span) {
    return span.low + (span.high - span.low) * random_uniform(random);
}

static bool add(const void *self, const SourceContext *context, Extras *extras, Error *error) {
    const Belt *belt = self;
    const Attraction *gravity = &context->gravity;
    const Span circle = {.high = 2 * M_PI};
    const bool is_about_fixed = isnan(belt->central_mass);
    if (is_about_fixed && gravity->fixed_gm == 0)
        return fail_at(error, belt->place, "a belt needs 'central_mass', or a point_mass among the forces");
    const double mu =
        is_about_fixed ? gravity->fixed_gm : gravity->constant * (belt->central_mass + belt->mass);
    FOR_EACH_OWN_INDEX (index, context->particles->comm, belt->n) {
        Random random = random_stream(context->seed, RANDOM_BELT, index + 1, 0);
        OrbitalElements elements;
        elements.a = draw(&random, belt->axes);
        elements.e = draw(&random, belt->eccentricities);
        elements.inclination = DEGREE_OF_ARC * draw(&random, belt->inclinations);
        elements.node = draw(&random, circle);
        elements.periapsis = draw(&random, circle);
        elements.mean_anomaly = draw(&random, circle);
        Particle body = {.id = index + 1, .type = (int)belt->type, .mass = belt->mass, .radius = belt->radius};
        orbit_to_state(elements, mu, &body.position, &body.velocity);
        if (is_about_fixed)
            body.position = vec3_add(body.position, gravity->fixed_centre);
        particles_add(context->particles, body);
    }
    return true;
}

const SourceType belt_source = {
    .name = "belt",
    .help = "bodies on random orbits about a mass, which another source or a point_mass supplies",
    .options = options,
    .size = sizeof(Belt),
    .read = read_options,
    .add = add,
};
