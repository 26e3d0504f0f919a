// With g the logarithm of the tangent's growth in a time t,
//
//     Y = (2 / t) integral of t dg = 2 (g - mean of g),
//
// and MEGNO is the mean of Y. It tends to 2 on a quasi-periodic orbit, and to lambda t / 2 on a chaotic one.
// Lyapunov's lambda is the slope of a straight line through g, which forgets the start faster than g / t does.
//
// Drawing the twin back along the chord changes its period, and so does rounding. Chaos forgets that, but shear
// makes false chaos of it. So the twin is left alone until it has shown chaos. If it drifts too far first, or
// rounding overtakes it, a new twin starts a new leg, with its own g and t.
#include "simulation/megno.h"

#include "core/random.h"
#include "integrators/vectors.h"
#include "state/owners.h"

#include <float.h>
#include <string.h>

// Separations, in the rounding of the state: at the start of a leg, and that it is brought back to from the
// next two.
static const double FIRST = 5e4, USUAL = 5e7, NEAREST = 3e3, FURTHEST_IN_CHAOS = 5e9;
// Of the system's size.
static const double FURTHEST = 1e-3;
// A leg's own MEGNO that shows chaos: at any time, and once the twin is that far.
static const double PLAINLY_CHAOTIC = 6, CHAOTIC_IN_THE_END = 4;
// Of the time that it took to get too far, for which it must stay so. Each pericentre is a brief peak.
static const double PATIENCE = 0.05;
// In one step. Beyond this, what is not linear in the separation, or what is rounding, may show in the growth.
static const double MOST_TRUSTED_GROWTH = 1e4, LEAST_IN_ROUNDINGS = 100;

// The growth that a leg must have room for, to show chaos.
static const double LEAST_ROOM = 3000;

static const char *const stepped_owners[] = {INTEGRATOR_OWNER, SYSTEM_OWNER, NULL};

static void add_twin(Megno *megno, Field *own) {
    TwinField pair = {
        .own = own,
        .twin = store_declare_field(megno->system->store, MEGNO_OWNER, own->name, own->element, own->width)};
    LIST_PUSH(megno->fields, pair);
}

void megno_create(Megno *megno, System *system, int64_t seed) {
    static const Saved saved[] = {SAVED(Megno, leg.scales),
                                  SAVED(Megno, leg.rounding),
                                  SAVED(Megno, leg.rounding_squares),
                                  SAVED(Megno, leg.elapsed),
                                  SAVED(Megno, leg.growth),
                                  SAVED(Megno, leg.growth_integral),
                                  SAVED(Megno, leg.growth_moment),
                                  SAVED(Megno, leg.megno_integral),
                                  SAVED(Megno, leg.moved_at),
                                  SAVED(Megno, leg.near_at),
                                  SAVED(Megno, leg.is_chaotic),
                                  SAVED(Megno, earlier.count),
                                  SAVED(Megno, earlier.elapsed),
                                  SAVED(Megno, earlier.megno_integral),
                                  SAVED(Megno, earlier.slope_integral),
                                  SAVED(Megno, last_separation),
                                  SAVED(Megno, doubt),
                                  SAVED(Megno, doubted_from),
                                  SAVED(Megno, has_warned),
                                  {0}};
    Store *store = system->store;
    *megno = (Megno){.system = system, .seed = seed};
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
static MegnoLeg new_leg(const System *system, double h) {
    const double steps_to_cross = 100;
    MegnoLeg leg = {0};
    double largest[2], *scales = leg.scales;
    for (Part p = POSITION; p <= VELOCITY; p++) {
        measure_extent(system, system->state.part[p], &largest[p], &scales[p]);
        scales[p] = scales[p] > 0 ? scales[p] : largest[p];
    }
    if (scales[POSITION] == 0)
        scales[POSITION] = scales[VELOCITY] > 0 ? steps_to_cross * fabs(h) * scales[VELOCITY] : 1;
    if (scales[VELOCITY] == 0)
        scales[VELOCITY] = scales[POSITION] / (steps_to_cross * fabs(h));
    leg.rounding =
        DBL_EPSILON *
        greater(greater(largest[POSITION] / scales[POSITION], largest[VELOCITY] / scales[VELOCITY]), 1);
    return leg;
}

static const Field *twin_of(const Megno *megno, const Field *own) {
    const TwinField *pair = megno->fields.items;
    while (pair->own != own)
        pair++;
    return pair->twin;
}

// The twin becomes a copy of the system, but for a nudge to that state.
static void begin_leg(Megno *megno, State state, double h) {
    const System *system = megno->system;
    const Particles *particles = system->particles;
    megno->leg = new_leg(system, h);
    FOR_EACH_IN_LIST (TwinField, pair, megno->fields)
        memcpy(pair->twin->data, pair->own->data, system->store->count * field_item_size(pair->own));
    const double share = FIRST * megno->leg.rounding / sqrt(6 * (double)particles->total);
    for (size_t i = 0; i < system->store->count; i++) {
        Random random =
            random_stream(megno->seed, RANDOM_TANGENT, particles->id->int64s[i], megno->earlier.count);
        for (Part p = POSITION; p <= VELOCITY && particles_is_free(particles, i); p++) {
            Vec3 nudge = random_normal_vector(&random), *value = &twin_of(megno, state.part[p])->vectors[i];
            nudge.z = particles->box.planar ? 0 : nudge.z;
            *value = vec3_add_scaled(*value, share * megno->leg.scales[p], nudge);
        }
    }
}

void megno_start_twin(Megno *megno, const Integrator *integrator, double time, double h) {
    begin_leg(megno, megno->system->state, h);
    swap(megno, true);
    integrator_start(integrator, megno->system, time, NULL);
    swap(megno, false);
}

void megno_step_twin(Megno *megno, const Integrator *integrator, double time, double h) {
    swap(megno, true);
    integrator_step(integrator, megno->system, time, h, NULL);
    swap(megno, false);
}

// The integrator's own coordinates serve as well as any.
static State stepped_state(const System *system) {
    return system->own_state.position ? system->own_state : system->state;
}

static double find_separation(const Megno *megno, double *rounding) {
    const System *system = megno->system;
    const State state = stepped_state(system);
    const Field *twins[2] = {twin_of(megno, state.position), twin_of(megno, state.velocity)};
    ExactSum sum = {0};
    double largest = 0, square;
    for (size_t i = 0; i < system->store->count; i++) {
        double own = 0;
        for (Part p = POSITION; p <= VELOCITY; p++) {
            const Vec3 value = state.part[p]->vectors[i],
                       apart = vec3_scale(1 / megno->leg.scales[p], vec3_subtract(twins[p]->vectors[i], value));
            own += vec3_dot(apart, apart);
            largest = greater(largest, (fabs(value.x) + fabs(value.y) + fabs(value.z)) / megno->leg.scales[p]);
        }
        exact_sum_add(&sum, own);
    }
    comm_sum_exactly(system->comm, &sum, &square, 1);
    *rounding = DBL_EPSILON * comm_greatest(system->comm, largest);
    return sqrt(square);
}

static void accumulate(MegnoLeg *leg, double gain, double h) {
    const double began = leg->elapsed, before = leg->growth;
    const double megno_before = began > 0 ? 2 * (before - leg->growth_integral / began) : 0;
    leg->elapsed += h;
    leg->growth += gain;
    leg->growth_integral += h * (before + gain / 2);
    leg->growth_moment += h * (began * (before + gain / 2) + h * (before / 2 + gain / 3));
    leg->megno_integral += h * (megno_before / 2 + leg->growth - leg->growth_integral / leg->elapsed);
}

// The slope of g, times the leg's duration.
static double slope_integral(const MegnoLeg *leg) {
    const double t = leg->elapsed;
    return t > 0 ? 12 * (leg->growth_moment / t - leg->growth_integral / 2) / t : 0;
}

static double elapsed(const Megno *megno) {
    return megno->earlier.elapsed + megno->leg.elapsed;
}

static void rescale(Megno *megno, double factor) {
    FOR_EACH_IN_LIST (TwinField, pair, megno->fields)
        for (size_t n = 0; n < megno->system->store->count * pair->own->width; n++)
            pair->twin->doubles[n] =
                pair->own->doubles[n] + factor * (pair->twin->doubles[n] - pair->own->doubles[n]);
}

static void end_leg(Megno *megno) {
    megno->earlier.count++;
    megno->earlier.elapsed += megno->leg.elapsed;
    megno->earlier.megno_integral += megno->leg.megno_integral;
    megno->earlier.slope_integral += slope_integral(&megno->leg);
}

// Returns whether it has moved the twin.
static bool keep_twin_near(Megno *megno, double separation, double h) {
    MegnoLeg *leg = &megno->leg;
    leg->is_chaotic |= leg->megno_integral > PLAINLY_CHAOTIC * leg->elapsed;
    if (separation < (leg->is_chaotic ? lesser(FURTHEST_IN_CHAOS * leg->rounding, FURTHEST) : FURTHEST))
        leg->near_at = leg->elapsed;
    const bool is_far = leg->elapsed - leg->near_at > PATIENCE * (leg->near_at - leg->moved_at);
    const bool is_overtaken = 3 * sqrt(leg->rounding_squares) > FIRST * leg->rounding;
    leg->is_chaotic |= is_far && leg->megno_integral > CHAOTIC_IN_THE_END * leg->elapsed;
    if (!leg->is_chaotic && (is_far || is_overtaken)) {
        end_leg(megno);
        begin_leg(megno, stepped_state(megno->system), h);
        return true;
    }
    if (!is_far && !(separation > 0 && separation < NEAREST * leg->rounding))
        return false;
    rescale(megno, lesser(USUAL * leg->rounding, FURTHEST / 10) / separation);
    leg->moved_at = leg->near_at = leg->elapsed;
    return true;
}

void megno_measure(Megno *megno, double h) {
    double rounding, separation = find_separation(megno, &rounding);
    const double ratio = h != 0 ? separation / megno->last_separation : 1;
    if (h != 0 && separation > 0)
        accumulate(&megno->leg, log(ratio), fabs(h));
    const bool is_lost = separation < LEAST_IN_ROUNDINGS * rounding || LEAST_ROOM * FIRST * rounding > FURTHEST;
    if (!megno->doubt && (ratio > MOST_TRUSTED_GROWTH || is_lost)) {
        megno->doubt = ratio > MOST_TRUSTED_GROWTH ? PARTED_TOO_FAST : LOST_IN_ROUNDING;
        megno->doubted_from = elapsed(megno);
    }
    megno->leg.rounding_squares += rounding * rounding;
    if (h != 0 && keep_twin_near(megno, separation, h))
        separation = find_separation(megno, &rounding);
    megno->last_separation = separation;
}

void megno_warn(Megno *megno, Text *warnings) {
    if (!megno->doubt || megno->has_warned)
        return;
    megno->has_warned = true;
    text_append(warnings, "megno and lyapunov are only rough from %.6g after their start, where %s\n",
                megno->doubted_from,
                megno->doubt == PARTED_TOO_FAST
                    ? "nearby orbits parted too fast for one step"
                    : "rounding could no longer tell nearby orbits apart, as happens far from the origin");
}

double megno_mean(const Megno *megno) {
    return elapsed(megno) > 0 ? (megno->earlier.megno_integral + megno->leg.megno_integral) / elapsed(megno)
                              : 0;
}

double megno_lyapunov(const Megno *megno) {
    return elapsed(megno) > 0 ? (megno->earlier.slope_integral + slope_integral(&megno->leg)) / elapsed(megno)
                              : 0;
}
