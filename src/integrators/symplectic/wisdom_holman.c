// Wisdom and Holman (1991): H = H_Kepler + H_rest in Jacobi coordinates, stepped as drift, kick, drift. A drift
// follows each body's exact Kepler orbit, and the kick is
//
//     v += h p,   p = a + mu x / r^3,
//
// with the whole acceleration a. The paper writes out the planets' interaction; taking the Kepler term back off
// a lets any force act. The second half of a drift is left for the next step, or for output, to finish.
//
// With a perturbation of size e the error is e h^2. A corrector leaves e^2 h^2. The modified kernel leaves
// e^2 h^4: it takes p at x + h^2 p / 12, which is the "lazy" kernel of Wisdom, Holman and Touma (1996).
#include "integrators/integrator.h"
#include "integrators/symplectic/central_mass.h"
#include "integrators/symplectic/corrector.h"
#include "integrators/symplectic/jacobi.h"
#include "integrators/symplectic/kepler.h"

#include <inttypes.h>

typedef enum { KERNEL_PLAIN, KERNEL_MODIFIED } KickKernel;

// What drifts and kicks act on: the run itself, or a copy for output.
typedef struct {
    State relative, carry;
    State inertial; // at which the forces were last wanted
    bool is_observation;
} Orbits;

typedef struct {
    int64_t corrector;
    KickKernel kernel;
    System *system;
    Corrector kicks;
    Jacobi jacobi;
    Orbits run, output;
    Field *perturbation, *displaced;
    double unfinished_drift;    // a time
    double time, corrected_for; // at the end of that; the step that the state is the map's for, or 0
} WisdomHolman;

static const Option options[] = {
    OPTION(WisdomHolman, corrector, "0", "its order: 0 for none, or an odd number from 3 to 17",
           BETWEEN(0, HIGHEST_CORRECTOR)),
    OPTION(WisdomHolman, kernel, "plain", "modified takes twice the forces, and needs a corrector",
           .choices = (const char *const[]){"plain", "modified", NULL}),
    {0},
};

static void drift(const WisdomHolman *method, const Orbits *orbits, double h) {
    const KeplerDrift work = {.time = h,
                              .mus = method->jacobi.mu->doubles,
                              .positions = orbits->relative.position->vectors,
                              .velocities = orbits->relative.velocity->vectors,
                              .position_carries = orbits->carry.position->vectors,
                              .velocity_carries = orbits->carry.velocity->vectors};
    threads_for(method->system->store->count, KEPLER_GRAIN, KERNEL_FOR(method->system->simd, kepler_drift),
                &work);
}

static Vec3 origin_of(const System *system, Part part) {
    return part == POSITION ? system->attraction.fixed_centre : vec3(0, 0, 0);
}

static void to_inertial(WisdomHolman *method, Part part, const Field *relative, Field *out) {
    jacobi_to_inertial(&method->jacobi, method->system, relative, origin_of(method->system, part), out);
}

// The acceleration, in Jacobi coordinates, that the Kepler orbits leave out.
static void find_perturbation(WisdomHolman *method, const Orbits *orbits, const Field *position, double time) {
    System *system = method->system;
    Field *out = method->perturbation;
    Request request = system_request(system, time, orbits->inertial, out);
    request.is_observation = orbits->is_observation;
    to_inertial(method, POSITION, position, orbits->inertial.position);
    system->evaluate(system, &request);
    jacobi_from_inertial(&method->jacobi, system, out, vec3(0, 0, 0), out);
    const KeplerPulls pulls = {.mus = method->jacobi.mu->doubles,
                               .positions = position->vectors,
                               .accelerations = out->vectors,
                               .rest = out->vectors};
    threads_for(system->store->count, STREAMING_GRAIN / 2, KERNEL_FOR(system->simd, kepler_remove_pulls),
                &pulls);
}

// A force that depends on velocity needs that at the middle of the kick.
static void kick(WisdomHolman *method, const Orbits *orbits, double time, double h, KickKernel kernel) {
    System *system = method->system;
    Field *position = orbits->relative.position, *velocity = orbits->relative.velocity;
    if (system->velocity_dependent)
        to_inertial(method, VELOCITY, velocity, orbits->inertial.velocity);
    if (system->velocity_dependent || kernel == KERNEL_MODIFIED)
        find_perturbation(method, orbits, position, time);
    if (system->velocity_dependent) {
        COMBINE(system, orbits->inertial.velocity, {1, velocity}, {h / 2, method->perturbation});
        to_inertial(method, VELOCITY, orbits->inertial.velocity, orbits->inertial.velocity);
    }
    if (kernel == KERNEL_MODIFIED)
        COMBINE(system, method->displaced, {1, position}, {h * h / 12, method->perturbation});
    find_perturbation(method, orbits, kernel == KERNEL_MODIFIED ? method->displaced : position, time);
    vector_advance(system, velocity, orbits->carry.velocity, h, method->perturbation);
}

// From the real state to the map's with a sign of 1, and back with -1. It starts with a drift that is owed.
static void correct(WisdomHolman *method, const Orbits *orbits, double owed, double h, int sign) {
    double offset = -owed;
    for (int n = 0; h != 0 && n < method->kicks.count; n++) {
        const CorrectorKick *next = &method->kicks.kicks[n];
        drift(method, orbits, next->time * h - offset);
        offset = next->time * h;
        kick(method, orbits, method->time + offset, sign * next->impulse * h, KERNEL_PLAIN);
    }
    if (offset != 0)
        drift(method, orbits, -offset);
}

// A corrector is for one length of step, so it is taken off and put on again if that changes.
static void step(void *self, System *system, double time, double h, Tally *tally) {
    WisdomHolman *method = self;
    if (method->corrector && h != method->corrected_for) {
        method->time = time;
        correct(method, &method->run, method->unfinished_drift, method->corrected_for, -1);
        correct(method, &method->run, 0, h, 1);
        method->unfinished_drift = 0;
        method->corrected_for = h;
    }
    drift(method, &method->run, method->unfinished_drift + h / 2);
    kick(method, &method->run, time + h / 2, h, method->kernel);
    method->unfinished_drift = h / 2;
    method->time = time + h;
}

static void start(void *self, System *system, double time, Tally *tally) {
    WisdomHolman *method = self;
    for (Part p = POSITION; p <= VELOCITY; p++)
        jacobi_from_inertial(&method->jacobi, system, system->state.part[p], origin_of(system, p),
                             method->run.relative.part[p]);
}

static void reset(void *self, System *system) {
    jacobi_arrange(&((WisdomHolman *)self)->jacobi, system);
}

static void synchronise(void *self, System *system, State copy) {
    WisdomHolman *method = self;
    if (method->unfinished_drift == 0)
        return;
    Orbits output = method->output;
    output.relative = copy;
    state_copy(system, copy, method->run.relative);
    state_copy(system, output.carry, method->run.carry);
    correct(method, &output, method->unfinished_drift, method->corrected_for, -1);
    for (Part p = POSITION; p <= VELOCITY; p++)
        to_inertial(method, p, copy.part[p], copy.part[p]);
}

// Just after the last kick, whose positions the system still has.
static double glance(void *self, System *system, State *state) {
    WisdomHolman *method = self;
    *state = system->state;
    if (method->unfinished_drift != 0)
        to_inertial(method, VELOCITY, method->run.relative.velocity, state->velocity = method->perturbation);
    return method->unfinished_drift;
}

static bool check_options(const WisdomHolman *method, Place place, Error *error) {
    if (method->corrector && (method->corrector < 3 || method->corrector % 2 == 0))
        return fail_at(error, place, "a corrector's order is 0, or odd from 3 to %d, and not %" PRId64,
                       HIGHEST_CORRECTOR, method->corrector);
    if (method->kernel == KERNEL_MODIFIED && !method->corrector)
        return fail_at(error, place,
                       "the modified kernel gains nothing without a corrector; add corrector: 11");
    return true;
}

static bool create(void *self, System *system, Place place, Error *error) {
    static const Saved saved[] = {SAVED(WisdomHolman, unfinished_drift), {0}};
    static const Saved of_corrector[] = {SAVED(WisdomHolman, time), SAVED(WisdomHolman, corrected_for), {0}};
    WisdomHolman *method = self;
    if (!check_options(method, place, error) || !central_mass_check(system, "wisdom_holman", place, error))
        return false;
    method->system = system;
    method->kicks = corrector_of_order((int)method->corrector);
    method->jacobi = jacobi_create(system);
    method->run = (Orbits){.inertial = system->state};
    method->run.relative = system_declare_state(system, INTEGRATOR_OWNER, "jacobi");
    method->run.carry = system_declare_state(system, INTEGRATOR_OWNER, "jacobi_carry");
    method->output = (Orbits){.carry = system_scratch_state(system), .is_observation = true};
    method->perturbation = system_scratch(system);
    store_declare_record(system->store, INTEGRATOR_OWNER, saved, self);
    if (method->corrector) {
        method->output.inertial = system_scratch_state(system);
        store_declare_record(system->store, INTEGRATOR_OWNER, of_corrector, self);
    }
    if (method->kernel == KERNEL_MODIFIED)
        method->displaced = system_scratch(system);
    system->own_state = method->run.relative;
    system->follows_orbits = true;
    system->bodies_inside = method->jacobi.inner;
    return true;
}

static void destroy(void *self) {
    jacobi_destroy(&((WisdomHolman *)self)->jacobi);
}

static IntegratorTraits traits(const void *self) {
    const WisdomHolman *method = self;
    return (IntegratorTraits){.order = method->kernel == KERNEL_MODIFIED ? 4 : 2,
                              .oscillation_limit = NAN,
                              .decay_limit = 2,
                              .late_vectors = 2};
}

const IntegratorType wisdom_holman = {
    .name = "wisdom_holman",
    .help = "Exact Kepler orbits about the dominant mass, with kicks from the rest",
    .options = options,
    .size = sizeof(WisdomHolman),
    .flags = SYMPLECTIC | SYMMETRIC | SECOND_ORDER_ONLY | NO_THERMOSTAT | POSITIONS_LAG,
    .traits = traits,
    .create = create,
    .start = start,
    .reset = reset,
    .step = step,
    .synchronise = synchronise,
    .glance = glance,
    .destroy = destroy,
};
