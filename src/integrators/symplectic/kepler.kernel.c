// With the universal anomaly s, beta = 2 mu / r0 - v0^2 and G_k = s^k c_k(beta s^2), Kepler's equation is
// time = r0 s + eta G2 + zeta G3, where eta = r0.v0 and zeta = mu - beta r0 (Danby 1992, section 6.9).
//
// A step that is short for its orbit is solved from one evaluation of the G_k, without a branch. Any other goes
// to an iteration that cannot fail. Each lane is one body, and its result does not depend on what the others
// need.
#include "integrators/symplectic/kepler.h"

#include "core/simd/vector.h"

static const double SERIES_REACH = 0.6; // in |z|, for SERIES_TERMS
enum { SERIES_TERMS = 8 };
// Halley's method triples the digits, so after a step whose square is this small only rounding is left.
static const double LAST_STEP2 = 1e-11;
// The series for the first guess is used while its first terms are below this.
static const double TRUSTED_GUESS = 0.25;
// As a part of the anomaly in which the motion changes: a correction whose fifth power is below rounding.
static const double SMALL_CORRECTION = 3e-4;
// Vectors that go through each part of the quick solution together, as one alone would wait on its own results.
enum { BATCH = 8 };
enum { MOST_DOUBLINGS = 600, MOST_TRIALS = 2000 }; // enough for the whole range of a double

typedef struct {
    vreal g0, g1, g2, g3;
} Universal;

typedef struct {
    vreal r0, eta, zeta, beta, time;
} Orbit;

INLINE Mask less(vreal a, vreal b) {
    return v_less(mask_from_bits(~0U), a, b);
}

// The sum of (-z)^n / (2n + k)!, to rounding for |z| up to SERIES_REACH.
INLINE vreal stumpff_series(vreal z, int k) {
    double terms[SERIES_TERMS] = {k == 2 ? 1.0 / 2 : 1.0 / 6};
    for_unrolled (int n = 1; n < SERIES_TERMS; n++)
        terms[n] = -terms[n - 1] / ((2 * n + k) * (2 * n + k - 1));
    vreal sum = v_all(terms[SERIES_TERMS - 1]);
    for_unrolled (int n = SERIES_TERMS - 2; n >= 0; n--)
        sum = v_fma(sum, z, v_all(terms[n]));
    return sum;
}

INLINE Universal from_stumpff(vreal s, vreal z, vreal c2, vreal c3) {
    return (Universal){
        .g0 = v_fnma(z, c2, v_all(1)), .g1 = v_fnma(s * z, c3, s), .g2 = s * s * c2, .g3 = s * s * s * c3};
}

// Stumpff's functions, from their series at a small argument and then by doubling.
INLINE Universal universal_functions(vreal beta, vreal s) {
    vreal z = beta * s * s, doublings = v_all(0);
    for (;;) {
        Mask large = v_less(less(v_all(SERIES_REACH), v_abs(z)), doublings, v_all(MOST_DOUBLINGS));
        if (!mask_any(large))
            break;
        z = v_select(large, z / 4, z);
        doublings += v_keep(large, v_all(1));
    }
    vreal c2 = stumpff_series(z, 2), c3 = stumpff_series(z, 3);
    for (;; doublings -= 1) {
        Mask owed = less(v_all(0), doublings);
        if (!mask_any(owed))
            break;
        vreal c0 = 1 - z * c2, c1 = 1 - z * c3;
        c3 = v_select(owed, (c2 + c0 * c3) / 4, c3);
        c2 = v_select(owed, c1 * c1 / 2, c2);
        z = v_select(owed, 4 * z, z);
    }
    return from_stumpff(s, z, c2, c3);
}

// The functions at s + ds, by their rules of addition, to the fourth power of a small ds.
INLINE Universal nudge(Universal g, vreal beta, vreal ds) {
    const vreal ds2 = ds * ds, third = ds2 * ds * (1.0 / 6), first = v_fnma(beta, third, ds);
    const vreal second = ds2 * v_fnma(beta * ds2, v_all(1.0 / 24), v_all(0.5));
    return (Universal){.g0 = g.g0,
                       .g1 = g.g1 + v_fnma(beta * second, g.g1, first * g.g0),
                       .g2 = g.g2 + v_fma(first, g.g1, second * g.g0),
                       .g3 = g.g3 + v_fma(ds, g.g2, v_fma(second, g.g1, third * g.g0))};
}

// The x at which x + a x^2 + b x^3 + c x^4 = 1, to third order.
INLINE vreal revert(vreal a, vreal b, vreal c) {
    const vreal excess = v_fnma(a, a, b);
    return (1 - a) + (v_fma(a, a, -excess) + v_fma(5 * a, excess, -c));
}

// Halley's method. Time rises with s, so every trial narrows a bracket, which is bisected when Halley's step
// leaves it or gains too little.
INLINE Universal solve(Orbit orbit, vreal s) {
    const vreal zero = v_all(0), endless = v_all(INFINITY);
    const Mask backwards = less(orbit.time, zero);
    vreal low = v_keep(backwards, -endless), high = v_keep(~backwards, endless), last_ds = endless;
    Mask stuck = mask_from_bits(0);
    for (int trial = 0;; trial++) {
        Universal g = universal_functions(orbit.beta, s);
        vreal miss = orbit.r0 * s + orbit.eta * g.g2 + orbit.zeta * g.g3 - orbit.time;
        vreal r = orbit.r0 + orbit.eta * g.g1 + orbit.zeta * g.g2, slope = orbit.eta * g.g0 + orbit.zeta * g.g1;
        vreal ds = -miss * r * v_reciprocal(r * r - 0.5 * miss * slope);
        vreal bending = slope * slope + v_abs(r * (orbit.zeta * g.g0 - orbit.beta * orbit.eta * g.g1)) +
                        v_abs(orbit.beta) * r * r;
        Mask converged = less(ds * ds * bending, LAST_STEP2 * r * r) & ~less(2 * r * v_abs(ds), v_abs(miss));
        Mask busy = ~(converged | stuck);
        if (!mask_any(busy) || trial == MOST_TRIALS)
            return nudge(g, orbit.beta, v_select(busy, v_all(NAN), v_keep(converged, ds)));

        Mask finite = less(v_abs(miss), endless), too_far = (finite & less(zero, miss)) | ~(finite | backwards);
        high = v_select(too_far, s, high);
        low = v_select(too_far, low, s);
        Mask trusted = less(low, s + ds) & less(s + ds, high) & less(v_abs(ds), v_abs(last_ds) / 2);
        vreal next = v_select(trusted, s + ds, v_select(less(high - low, endless), (low + high) / 2, 2 * s));
        last_ds = next - s;
        stuck |= busy & ~less(zero, v_abs(last_ds));
        s = v_select(busy, next, s);
    }
}

// Whole periods are left out.
INLINE vreal time_to_solve_for(vreal mu, vreal beta, double time) {
    vreal times = v_all(time);
    for (unsigned bits = mask_bits(less(4 * M_PI * M_PI * mu * mu, time * time * beta * beta * beta)); bits;
         bits &= bits - 1) {
        int lane = __builtin_ctz(bits);
        times[lane] = fmod(time, 2 * M_PI * mu[lane] / (beta[lane] * sqrt(beta[lane])));
    }
    return times;
}

typedef struct {
    vreal state[2][3], mu, inverse; // the last is of r0
    Orbit orbit;
    vreal guess;
    Universal g;
    Mask is_solved;
} Bodies;

// Those with no mass to orbit get an equation that is solved at once.
INLINE void set_up(Bodies *bodies, double time) {
    const vreal *x = bodies->state[0], *v = bodies->state[1], mu = bodies->mu;
    const Mask orbits = less(v_all(0), mu);
    const vreal r2 = v_select(orbits, v_dot(x, x), v_all(1)), inverse = v_inverse_root_cubed(r2) * r2,
                r0 = inverse * r2;
    const vreal beta = v_keep(orbits, 2 * mu * inverse - v_dot(v, v));
    bodies->inverse = inverse;
    bodies->orbit = (Orbit){.r0 = r0,
                            .eta = v_keep(orbits, v_dot(x, v)),
                            .zeta = v_fnma(beta, r0, mu),
                            .beta = beta,
                            .time = v_all(time)};
}

// Kepler's equation, inverted as a series in time.
INLINE vreal first_guess(const Bodies *bodies) {
    const Orbit *orbit = &bodies->orbit;
    const vreal s = orbit->time * bodies->inverse, reach = s * bodies->inverse;
    const vreal a = 0.5 * orbit->eta * reach, b = (1.0 / 6) * orbit->zeta * reach * s;
    return s * v_select(less(v_abs(a) + v_abs(b), v_all(TRUSTED_GUESS)),
                        revert(a, b, (-1.0 / 12) * a * orbit->beta * s * s), v_all(1));
}

INLINE void evaluate_guess(Bodies *bodies) {
    const vreal s = bodies->guess, z = bodies->orbit.beta * s * s;
    bodies->g = from_stumpff(s, z, stumpff_series(z, 2), stumpff_series(z, 3));
    bodies->is_solved = less(v_abs(z), v_all(SERIES_REACH));
}

// The same series again, about the guess.
INLINE void correct_guess(Bodies *bodies) {
    const Orbit orbit = bodies->orbit;
    const Universal g = bodies->g;
    const vreal miss =
        v_fma(orbit.zeta, g.g3, v_fma(orbit.eta, g.g2, v_fma(orbit.r0, bodies->guess, -orbit.time)));
    const vreal inverse = v_reciprocal(v_fma(orbit.zeta, g.g2, v_fma(orbit.eta, g.g1, orbit.r0))),
                u = -miss * inverse;
    const vreal a = 0.5 * v_fma(orbit.eta, g.g0, orbit.zeta * g.g1) * inverse * u, turn2 = orbit.beta * u * u;
    const vreal b = (1.0 / 6) * v_fnma(orbit.beta * orbit.eta, g.g1, orbit.zeta * g.g0) * inverse * u * u;
    bodies->g = nudge(g, orbit.beta, u * revert(a, b, (-1.0 / 12) * a * turn2));
    bodies->is_solved &= less(v_fma(a, a, v_abs(b) + v_abs(turn2)), v_all(SMALL_CORRECTION * SMALL_CORRECTION));
}

__attribute__((noinline)) static void solve_the_rest(Bodies *bodies, double time) {
    const Mask is_solved = bodies->is_solved;
    bodies->orbit.time =
        v_select(is_solved, bodies->orbit.time, time_to_solve_for(bodies->mu, bodies->orbit.beta, time));
    const Universal g = solve(bodies->orbit, first_guess(bodies));
    bodies->g.g1 = v_select(is_solved, bodies->g.g1, g.g1);
    bodies->g.g2 = v_select(is_solved, bodies->g.g2, g.g2);
    bodies->g.g3 = v_select(is_solved, bodies->g.g3, g.g3);
}

// By Gauss's f and g, less what they are at no time.
INLINE void find_changes(const Bodies *bodies, vreal changes[2][3]) {
    const Orbit *orbit = &bodies->orbit;
    const Universal g = bodies->g;
    const vreal mu = bodies->mu,
                pull = -mu * v_reciprocal(v_fma(orbit->zeta, g.g2, v_fma(orbit->eta, g.g1, orbit->r0)));
    const vreal of_position[2] = {-mu * g.g2 * bodies->inverse, pull * g.g1 * bodies->inverse};
    const vreal of_velocity[2] = {v_fnma(mu, g.g3, orbit->time), pull * g.g2};
    for_unrolled (int part = 0; part < 2; part++)
        for_unrolled (int k = 0; k < 3; k++)
            changes[part][k] =
                v_fma(of_position[part], bodies->state[0][k], of_velocity[part] * bodies->state[1][k]);
}

INLINE void add_changes(Vec3 *values, Vec3 *carries, size_t count, vreal state[3], const vreal changes[3]) {
    vreal carry[3] = {0};
    if (carries)
        v_load_columns(carries->at, count, 3, carry);
    for_unrolled (int k = 0; k < 3; k++) {
        vreal owed = changes[k] + carry[k], sum = state[k] + owed;
        carry[k] = owed - (sum - state[k]);
        state[k] = sum;
    }
    v_store_vectors(values->at, count, state);
    if (carries)
        v_store_vectors(carries->at, count, carry);
}

// Of at most BATCH vectors.
INLINE void drift_batch(const KeplerDrift *drift, size_t begin, size_t count) {
    Vec3 *const values[2] = {drift->positions + begin, drift->velocities + begin};
    Vec3 *const carries[2] = {drift->position_carries, drift->velocity_carries};
    const size_t vectors = (count + LANES - 1) / LANES;
    Bodies batch[BATCH];
    for (size_t n = 0, first = 0; n < vectors; n++, first += LANES) {
        for_unrolled (int part = 0; part < 2; part++)
            v_load_columns(values[part][first].at, count - first, 3, batch[n].state[part]);
        batch[n].mu = v_load_some(drift->mus + begin + first, count - first);
        set_up(&batch[n], drift->time);
    }
    for (size_t n = 0; n < vectors; n++)
        batch[n].guess = first_guess(&batch[n]);
    for (size_t n = 0; n < vectors; n++)
        evaluate_guess(&batch[n]);
    for (size_t n = 0; n < vectors; n++)
        correct_guess(&batch[n]);
    for (size_t n = 0, first = 0; n < vectors; n++, first += LANES) {
        vreal changes[2][3];
        if (mask_bits(batch[n].is_solved) != (1U << LANES) - 1)
            solve_the_rest(&batch[n], drift->time);
        find_changes(&batch[n], changes);
        for_unrolled (int part = 0; part < 2; part++)
            add_changes(values[part] + first, carries[part] ? carries[part] + begin + first : NULL,
                        count - first, batch[n].state[part], changes[part]);
    }
}

void KERNEL(kepler_drift)(const void *context, size_t begin, size_t end) {
    const KeplerDrift drift = *(const KeplerDrift *)context;
    const size_t whole = (size_t)BATCH * LANES;
    for (; begin + whole <= end; begin += whole)
        drift_batch(&drift, begin, whole);
    if (begin < end)
        drift_batch(&drift, begin, end - begin);
}

void KERNEL(kepler_remove_pulls)(const void *context, size_t begin, size_t end) {
    const KeplerPulls pulls = *(const KeplerPulls *)context;
    for (size_t first = begin; first < end; first += LANES) {
        vreal x[3], a[3];
        v_load_columns(pulls.positions[first].at, end - first, 3, x);
        v_load_columns(pulls.accelerations[first].at, end - first, 3, a);
        for_unrolled (int k = 0; k < 3; k++)
            x[k] -= pulls.origin.at[k];
        const vreal mu = v_load_some(pulls.mus + first, end - first),
                    r2 = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
        const vreal rate = v_keep(less(v_all(0), mu), mu / (r2 * v_sqrt(r2)));
        for_unrolled (int k = 0; k < 3; k++)
            a[k] += rate * x[k];
        v_store_vectors(pulls.rest[first].at, end - first, a);
    }
}
