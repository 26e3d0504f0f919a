// Each particle, or variable, is judged by itself, from the amplitudes c_j of Legendre's polynomials in its
// acceleration over the step. Two rules give the same step on a circular orbit:
//
//     by time (Pham, Rein and Spiegel 2024):   h^7 = 5040 tolerance tau^7,  tau^2 = 2 a^2 / (a'^2 + |a| |a''|)
//     by error (Rein and Spiegel 2015):        the coefficient of s^7 is tolerance x |a|.
//
// The first is deaf to rounding, but gives no step at all where a passes through zero, and overlooks a weak and
// quick disturbance. The second has neither fault, but stalls on rounding or at a jump. So the step is that by
// time, held between one and two times that by error; and the upper bound gives way when rounding, or the
// forces' own roughness, could explain c_7. Scales are kept as seventh powers, so that one root serves for all.
#include "integrators/adaptive/radau_control.h"

#include "integrators/vectors.h"

#include <float.h>

enum { TOP = RADAU_TERMS - 1 };
static const double FACTORIAL_OF_TOP = 5040, TWICE_TO_THE_TOP = 128;
// Of a sum of pulls, as a part of the largest.
static const double ROUNDING = 16 * DBL_EPSILON;
// A jump or a kink leaves c_7 above this part of c_1 + c_2, and tau then means nothing.
static const double UNRESOLVED = 1e-2;
// In steps' travel: what stands for the position, whose rounding hides an error, near the origin.
static const double LEAST_DISTANCE = 1024;
// Of the speed: what a jump may leave wrong.
static const double UNSEEN_SPEED = 1e-12;
// Of the usual step. Whatever rests at the origin has no scale, and may start with a jump within this.
static const double INSTANT = 1e-9;
// Of the largest acceleration. One that is weaker may be what is left of strong pulls.
static const double WEAK = 1e-3;

// Variables have units of their own, so they are never compared with each other.
static int width_of_item(const System *system) {
    return system->particles ? 3 : 1;
}

static inline double size_of(const double *components, int width) {
    double sum = 0;
    for (int k = 0; k < width; k++)
        sum += fabs(components[k]);
    return sum;
}

static double strongest_acceleration(const System *system, const RadauStreams *streams) {
    if (!system->particles)
        return 0;
    double strongest = 0;
    for (size_t i = 0; i < system->store->count; i++)
        strongest = greater(strongest, size_of(streams->acceleration->vectors[i].at, 3));
    return comm_greatest(system->comm, strongest);
}

static inline double largest_change(const RadauStreams *streams, size_t length, int width, double weak) {
    double largest = 0, probe = 0;
    for (size_t i = 0; i < length; i += width) {
        const double change = size_of(streams->change->doubles + i, width);
        const double size =
            size_of(streams->terms[0]->doubles + i, width) + size_of(streams->mean->doubles + i, width) + weak;
        largest = greater(largest, change / (size + DBL_MIN));
        probe += change;
    }
    return isfinite(probe) ? lesser(largest, DBL_MAX) : INFINITY;
}

double radau_last_change(const System *system, const RadauStreams *streams) {
    const double weak = WEAK * strongest_acceleration(system, streams);
    const double largest = system->particles ? largest_change(streams, vector_length(system), 3, weak)
                                             : largest_change(streams, vector_length(system), 1, weak);
    return comm_greatest(system->comm, system->error->status ? INFINITY : largest);
}

typedef struct {
    double size;                    // that the amplitudes are parts of
    double mean, slope, bend, last; // c_0, c_1, c_2 and c_7
} Amplitudes;

static inline Amplitudes amplitudes_at_nodes(const RadauStreams *streams, size_t first, int width) {
    static const int orders[] = {0, 1, 2, TOP};
    double parts[COUNT_OF(orders)][3] = {0}, size = DBL_MIN;
    for (int axis = 0; axis < width; axis++) {
        for (int k = 0; k < RADAU_TERMS; k++) {
            const double g = streams->terms[k]->doubles[first + axis];
            for (size_t j = 0; j < COUNT_OF(orders); j++)
                parts[j][axis] += streams->tables.to_legendre[orders[j]][k] * g;
        }
        for (size_t j = 0; j < COUNT_OF(orders); j++)
            size = greater(size, fabs(parts[j][axis]));
    }
    double norms[COUNT_OF(orders)];
    for (size_t j = 0; j < COUNT_OF(orders); j++)
        norms[j] = vec3_norm(vec3_scale(1 / size, vec3(parts[j][0], parts[j][1], parts[j][2])));
    return (Amplitudes){.size = size, .mean = norms[0], .slope = norms[1], .bend = norms[2], .last = norms[3]};
}

// Where the forces may jump, the acceleration is that at the end of the step. A smooth one is nearer than c_7
// to the polynomial there.
static inline Amplitudes amplitudes_of(const System *system, const RadauStreams *streams, size_t first,
                                       int width) {
    const double smooth_miss = 8;
    Amplitudes c = amplitudes_at_nodes(streams, first, width);
    double miss = 0;
    for (int axis = 0; system->may_have_jumps && axis < width; axis++) {
        double expected = 0;
        for (int k = TOP; k >= 0; k--)
            expected += streams->tables.basis[RADAU_END][k] * streams->terms[k]->doubles[first + axis];
        miss += fabs(streams->acceleration->doubles[first + axis] - expected);
    }
    if (!isfinite(miss) || miss <= smooth_miss * c.last * c.size)
        return c;
    const double size = greater(c.size, miss), share = c.size / size;
    return (Amplitudes){.size = size,
                        .mean = share * c.mean,
                        .slope = share * c.slope,
                        .bend = share * c.bend,
                        .last = miss / size / smooth_miss};
}

static inline bool has_jump(Amplitudes c) {
    return c.last > UNRESOLVED * (c.slope + c.bend);
}

typedef struct {
    const System *system;
    const RadauStreams *streams;
    double tolerance, strongest, roughness;
    double instant;       // to the seventh power, in steps
    double time_rounding; // in steps; 0 if the forces do not depend on time
} Judge;

// The c_7 that could not be told from rounding in the position, or from roughness in the force. A jump that is
// lost in the position may still show in the velocity, unless the position cannot tell where it is.
static inline double hidden_amplitude(const Judge *judge, Amplitudes c, size_t first, int width) {
    const RadauStreams *streams = judge->streams;
    const double h = fabs(streams->h), distance = size_of(streams->start.position->doubles + first, width),
                 speed = size_of(streams->start.velocity->doubles + first, width);
    double hidden = DBL_EPSILON * (distance + LEAST_DISTANCE * h * speed) / h / h;
    if (has_jump(c) && judge->system->may_have_jumps && speed > 0)
        hidden = lesser(hidden, (UNSEEN_SPEED * speed + DBL_EPSILON * distance / speed * c.last * c.size) / h);
    return hidden + judge->roughness * judge->strongest;
}

// To the seventh power.
static inline double scale_for(const Judge *judge, size_t first, int width) {
    const Amplitudes c = amplitudes_of(judge->system, judge->streams, first, width);
    if (c.last == 0)
        return INFINITY;
    const double allowed = judge->tolerance * judge->streams->tables.to_legendre[TOP][TOP];
    const double by_error =
        (allowed * (c.mean + c.slope) + ROUNDING * greater(judge->strongest / c.size, 1)) / c.last;
    const double hidden = hidden_amplitude(judge, c, first, width);
    const double most =
        greater(TWICE_TO_THE_TOP * by_error,
                hidden > 0 ? (hidden / c.size + judge->time_rounding * c.slope) / c.last : judge->instant);
    if (has_jump(c))
        return most;
    // a' = 2 c_1 / h and a'' = 12 c_2 / h^2.
    const double tau2 = c.mean * c.mean / (2 * c.slope * c.slope + 6 * c.mean * c.bend);
    const double by_time = FACTORIAL_OF_TOP * judge->tolerance * tau2 * tau2 * tau2 * sqrt(tau2);
    return greater(by_error, lesser(by_time, most));
}

StepVerdict radau_judge(const System *system, const RadauStreams *streams, double tolerance, double time,
                        double reference) {
    const double instant = INSTANT * reference / fabs(streams->h), instant3 = instant * instant * instant;
    const Judge judge = {.system = system,
                         .streams = streams,
                         .tolerance = tolerance,
                         .strongest = strongest_acceleration(system, streams),
                         .roughness = system->roughness,
                         .instant = instant3 * instant3 * instant,
                         .time_rounding =
                             system->may_depend_on_time ? 2 * DBL_EPSILON * fabs(time / streams->h) : 0};
    const size_t count = vector_length(system) / width_of_item(system);
    StepVerdict own = {.scale = INFINITY, .culprit = NO_CULPRIT};
    for (size_t i = 0; i < count; i++) {
        const double scale = system->particles ? scale_for(&judge, 3 * i, 3) : scale_for(&judge, i, 1);
        if (scale < own.scale)
            own = (StepVerdict){.scale = scale, .culprit = i};
    }
    const double least = -comm_greatest(system->comm, -own.scale);
    return (StepVerdict){.scale = pow(least, 1.0 / TOP),
                         .culprit = own.scale == least ? own.culprit : NO_CULPRIT};
}

bool radau_met_jump(const System *system, const RadauStreams *streams, StepVerdict verdict) {
    const int width = width_of_item(system);
    return comm_total(system->comm,
                      verdict.culprit != NO_CULPRIT &&
                          has_jump(amplitudes_of(system, streams, width * verdict.culprit, width))) > 0;
}

static int64_t hardest_puller(const System *system, int64_t id) {
    const Particles *particles = system->particles;
    const Attraction *attraction = &system->attraction;
    Vec3 position;
    particles_fetch(particles, id, particles->position, &position);
    const Vec3 from_fixed = vec3_subtract(position, attraction->fixed_centre);
    double hardest = attraction->fixed_gm > 0 ? attraction->fixed_gm / vec3_dot(from_fixed, from_fixed) : 0;
    int64_t puller = INT64_MAX;
    for (size_t i = 0; i < particles->store.count; i++) {
        const Vec3 apart = vec3_subtract(position, particles->position->vectors[i]);
        const double pull = attraction->constant * particles->mass->doubles[i] / vec3_dot(apart, apart);
        if (particles->id->int64s[i] != id && pull > hardest) {
            hardest = pull;
            puller = particles->id->int64s[i];
        }
    }
    puller = comm_least(system->comm, hardest == comm_greatest(system->comm, hardest) ? puller : INT64_MAX);
    return puller == INT64_MAX ? NO_PARTICLE : puller;
}

Stall radau_blame(const System *system, StepVerdict verdict, double time) {
    int64_t culprit = INT64_MAX;
    if (verdict.culprit != NO_CULPRIT)
        culprit = system->particles ? system->particles->id->int64s[verdict.culprit] : (int64_t)verdict.culprit;
    culprit = comm_least(system->comm, culprit);
    if (culprit == INT64_MAX)
        return (Stall){.has_happened = true, .time = time, .culprit = NO_PARTICLE, .puller = NO_PARTICLE};
    return (Stall){.has_happened = true,
                   .time = time,
                   .culprit = culprit,
                   .puller = system->particles ? hardest_puller(system, culprit) : NO_PARTICLE};
}
