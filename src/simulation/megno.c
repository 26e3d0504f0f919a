// With g the logarithm of the tangent's growth since the start,
//
//     Y = (2 / t) integral of t dg = 2 (g - mean of g),
//
// and MEGNO is the mean of Y. It tends to 2 on a quasi-periodic orbit, and to lambda t / 2 on a chaotic one.
// Lyapunov's lambda is the slope of a straight line through g, which forgets the start faster than g / t does.
#include "simulation/megno.h"

#include "core/random.h"
#include "integrators/vectors.h"
#include "state/owners.h"

#include <float.h>
#include <string.h>

// Drawing the twin back along the chord, and rounding, both disturb the tangent. Chaos forgets that, but shear
// makes false chaos of it. So until MEGNO shows chaos the twin is left to drift, as far as a part of the
// system's size; after that, to a multiple of where it starts.
static const double CHAOTIC_MEGNO = 4, FURTHEST_IN_ORDER = 1e-2, FURTHEST_IN_CHAOS = 1000;
// It starts this many times nearer than the root of the rounding, and is pushed out from as much nearer again.
static const double HEAD_START = 16;
// In one step. Beyond this, what is not linear in the separation, or what is rounding, may show in the growth.
static const double MOST_TRUSTED_GROWTH = 1e4, LEAST_IN_ROUNDINGS = 100;

static const char *const stepped_owners[] = {INTEGRATOR_OWNER, SYSTEM_OWNER, NULL};

static void add_twin(Megno *megno, Field *own) {
    TwinField pair = {
        .own = own,
        .twin = store_declare_field(megno->system->store, MEGNO_OWNER, own->name, own->element, own->width)};
    LIST_PUSH(megno->fields, pair);
}

void megno_create(Megno *megno, System *system) {
    static const Saved saved[] = {SAVED(Megno, scales),
                                  SAVED(Megno, separation),
                                  SAVED(Megno, last_separation),
                                  SAVED(Megno, elapsed),
                                  SAVED(Megno, growth),
                                  SAVED(Megno, growth_integral),
                                  SAVED(Megno, growth_moment),
                                  SAVED(Megno, megno_integral),
                                  SAVED(Megno, doubt),
                                  SAVED(Megno, doubted_from),
                                  SAVED(Megno, has_warned),
                                  SAVED(Megno, steps),
                                  SAVED(Megno, rounding_squares),
                                  {0}};
    Store *store = system->store;
    *megno = (Megno){.system = system};
    add_twin(megno, system->state.position);
    add_twin(megno, system->state.velocity);
    for (size_t f = 0, count = store->fields.count; f < count; f++)
        if (state_is_owned(store->fields.items[f]->name, stepped_owners) &&
            store->fields.items[f]->element == ELEMENT_DOUBLE)
            add_twin(megno, store->fields.items[f]);
    FOR_EACH_IN_LIST (Scalar, scalar, store->scalars) {
        if (state_is_owned(scalar->name, stepped_owners)) {
            LIST_PUSH(megno->scalars, *scalar);
            megno->shared.count += scalar_bytes(scalar);
        }
    }
    LIST_RESERVE(megno->shared, megno->shared.count);
    store_declare_record(store, MEGNO_OWNER, saved, megno);
}

void megno_destroy(Megno *megno) {
    free(megno->fields.items);
    free(megno->scalars.items);
    free(megno->shared.items);
    *megno = (Megno){0};
}

// The twin follows the system's choices, such as its next step, so what it would choose is dropped.
static void swap(Megno *megno, bool is_entering) {
    FOR_EACH_IN_LIST (TwinField, pair, megno->fields) {
        void *own = pair->own->data;
        pair->own->data = pair->twin->data;
        pair->twin->data = own;
    }
    char *next = megno->shared.items;
    FOR_EACH_IN_LIST (Scalar, scalar, megno->scalars) {
        memcpy(is_entering ? next : scalar->address, is_entering ? scalar->address : next,
               scalar_bytes(scalar));
        next += scalar_bytes(scalar);
    }
}

// Of one component of any body; and of the difference between any two along an axis.
static void measure_extent(const System *system, const Field *field, double *largest, double *widest) {
    Bounds bounds = bounds_empty();
    for (size_t i = 0; i < system->store->count; i++)
        bounds = bounds_include(bounds, field->vectors[i]);
    comm_join_bounds(system->comm, &bounds, 1);
    *largest = *widest = 0;
    for (int k = 0; k < 3; k++) {
        *largest = greater(*largest, greater(bounds.high.at[k], -bounds.low.at[k]));
        *widest = greater(*widest, bounds.high.at[k] - bounds.low.at[k]);
    }
}

// A lone body takes its scales from the origin, and one at rest from the step.
static void choose_scales(Megno *megno, double h) {
    const double steps_to_cross = 100;
    double largest[2], *scales = megno->scales;
    for (Part p = POSITION; p <= VELOCITY; p++) {
        measure_extent(megno->system, megno->system->state.part[p], &largest[p], &scales[p]);
        scales[p] = scales[p] > 0 ? scales[p] : largest[p];
    }
    if (scales[POSITION] == 0)
        scales[POSITION] = scales[VELOCITY] > 0 ? steps_to_cross * fabs(h) * scales[VELOCITY] : 1;
    if (scales[VELOCITY] == 0)
        scales[VELOCITY] = scales[POSITION] / (steps_to_cross * fabs(h));
    megno->separation =
        sqrt(DBL_EPSILON *
             greater(greater(largest[POSITION] / scales[POSITION], largest[VELOCITY] / scales[VELOCITY]), 1)) /
        HEAD_START;
}

void megno_start_twin(Megno *megno, const Integrator *integrator, int64_t seed, double time, double h) {
    System *system = megno->system;
    const Particles *particles = system->particles;
    choose_scales(megno, h);
    FOR_EACH_IN_LIST (TwinField, pair, megno->fields)
        memcpy(pair->twin->data, pair->own->data, system->store->count * field_item_size(pair->own));
    swap(megno, true);
    const double share = megno->separation / sqrt(6 * (double)particles->total);
    for (size_t i = 0; i < system->store->count; i++) {
        Random random = random_stream(seed, RANDOM_TANGENT, particles->id->int64s[i], 0);
        for (Part p = POSITION; p <= VELOCITY && particles_is_free(particles, i); p++) {
            Vec3 nudge = random_normal_vector(&random), *value = &system->state.part[p]->vectors[i];
            nudge.z = particles->box.planar ? 0 : nudge.z;
            *value = vec3_add_scaled(*value, share * megno->scales[p], nudge);
        }
    }
    integrator_start(integrator, system, time, NULL);
    swap(megno, false);
}

void megno_step_twin(Megno *megno, const Integrator *integrator, double time, double h) {
    swap(megno, true);
    integrator_step(integrator, megno->system, time, h, NULL);
    swap(megno, false);
}

static const Field *twin_of(const Megno *megno, const Field *own) {
    const TwinField *pair = megno->fields.items;
    while (pair->own != own)
        pair++;
    return pair->twin;
}

// In the integrator's own coordinates, which serve as well as any.
static double find_separation(const Megno *megno, double *rounding) {
    const System *system = megno->system;
    const State state = system->own_state.position ? system->own_state : system->state;
    const Field *twins[2] = {twin_of(megno, state.position), twin_of(megno, state.velocity)};
    ExactSum sum = {0};
    double largest = 0, square;
    for (size_t i = 0; i < system->store->count; i++) {
        double own = 0;
        for (Part p = POSITION; p <= VELOCITY; p++) {
            const Vec3 value = state.part[p]->vectors[i],
                       apart = vec3_scale(1 / megno->scales[p], vec3_subtract(twins[p]->vectors[i], value));
            own += vec3_dot(apart, apart);
            largest = greater(largest, (fabs(value.x) + fabs(value.y) + fabs(value.z)) / megno->scales[p]);
        }
        exact_sum_add(&sum, own);
    }
    comm_sum_exactly(system->comm, &sum, &square, 1);
    *rounding = DBL_EPSILON * comm_greatest(system->comm, largest);
    return sqrt(square);
}

static void accumulate(Megno *megno, double gain, double h) {
    const double began = megno->elapsed, before = megno->growth;
    const double megno_before = began > 0 ? 2 * (before - megno->growth_integral / began) : 0;
    megno->elapsed += h;
    megno->growth += gain;
    megno->growth_integral += h * (before + gain / 2);
    megno->growth_moment += h * (began * (before + gain / 2) + h * (before / 2 + gain / 3));
    megno->megno_integral += h * (megno_before / 2 + megno->growth - megno->growth_integral / megno->elapsed);
}

static void rescale(Megno *megno, double factor) {
    FOR_EACH_IN_LIST (TwinField, pair, megno->fields)
        for (size_t n = 0; n < megno->system->store->count * pair->own->width; n++)
            pair->twin->doubles[n] =
                pair->own->doubles[n] + factor * (pair->twin->doubles[n] - pair->own->doubles[n]);
}

void megno_measure(Megno *megno, double h) {
    double rounding, separation = find_separation(megno, &rounding);
    const double ratio = h != 0 ? separation / megno->last_separation : 1;
    if (h != 0 && separation > 0)
        accumulate(megno, log(ratio), fabs(h));
    if (!megno->doubt && (ratio > MOST_TRUSTED_GROWTH || separation < LEAST_IN_ROUNDINGS * rounding)) {
        megno->doubt = ratio > MOST_TRUSTED_GROWTH ? PARTED_TOO_FAST : LOST_IN_ROUNDING;
        megno->doubted_from = megno->elapsed;
    }
    megno->steps++;
    megno->rounding_squares += rounding * rounding;
    const double furthest =
        megno_mean(megno) > CHAOTIC_MEGNO ? FURTHEST_IN_CHAOS * megno->separation : FURTHEST_IN_ORDER;
    if (separation > furthest || (separation > 0 && HEAD_START * separation < megno->separation)) {
        rescale(megno, megno->separation / separation);
        separation = find_separation(megno, &rounding);
    }
    megno->last_separation = separation;
}

// Rounding walks the twin off its period, and shear then parts it by about rounding x steps^(3/2) / 3, for
// twenty steps an orbit. Each time that this draws it back, the tangent gains what chaos would have given it.
static bool rounding_could_mimic_chaos(const Megno *megno) {
    const double most_in_order = 2.5, margin = 3, steps = (double)megno->steps;
    const double rounding = sqrt(megno->rounding_squares / steps);
    const double steps_to_part = pow(3 * FURTHEST_IN_CHAOS * megno->separation / rounding, 2.0 / 3);
    return megno_mean(megno) > most_in_order &&
           megno_lyapunov(megno) * megno->elapsed / steps < margin * log(FURTHEST_IN_CHAOS) / steps_to_part;
}

void megno_warn(Megno *megno, Text *warnings) {
    if (!megno->system || megno->has_warned)
        return;
    megno->has_warned = megno->doubt || rounding_could_mimic_chaos(megno);
    if (megno->doubt)
        text_append(warnings, "megno and lyapunov are only rough from %.6g after their start, where %s\n",
                    megno->doubted_from,
                    megno->doubt == PARTED_TOO_FAST ? "nearby orbits parted too fast for one step"
                                                    : "rounding could no longer tell nearby orbits apart");
    else if (megno->has_warned)
        text_append(warnings,
                    "megno and lyapunov show so slow a growth that rounding alone could have made it; if the "
                    "system is far from the origin, or drifts, use particles.barycentric\n");
}

double megno_mean(const Megno *megno) {
    return megno->elapsed > 0 ? megno->megno_integral / megno->elapsed : 0;
}

double megno_lyapunov(const Megno *megno) {
    const double t = megno->elapsed;
    return t > 0 ? 12 * (megno->growth_moment / t - megno->growth_integral / 2) / t / t : 0;
}
