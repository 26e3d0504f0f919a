// With the universal anomaly s, beta = 2 mu / r0 - v0^2 and G_k = s^k c_k(beta s^2), Kepler's equation is
// time = r0 s + eta G2 + zeta G3, where eta = r0.v0 and zeta = mu - beta r0 (Danby 1992, section 6.9).
// Each lane is one body, and stops changing when it is done, whatever the others need.
#include "integrators/symplectic/kepler.h"

#include "core/simd/vector.h"

static const double SERIES_REACH = 0.1; // in |z|
// Halley's method triples the digits, so after a step whose square is this small only rounding is left.
static const double LAST_STEP2 = 1e-11;
// The series for the first guess is used while its first terms are below this.
static const double TRUSTED_GUESS = 0.25;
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
    vreal sum = v_all(1);
    for_unrolled (int n = 6; n > 0; n--)
        sum = v_fma(sum, z * (-1.0 / ((2 * n + k) * (2 * n + k - 1))), v_all(1));
    return sum * (k == 2 ? 1.0 / 2 : 1.0 / 6);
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
    return (Universal){.g0 = 1 - z * c2, .g1 = s * (1 - z * c3), .g2 = s * s * c2, .g3 = s * s * s * c3};
}

// The functions at s + ds, for a tiny ds.
INLINE Universal nudge(Universal g, vreal beta, vreal ds) {
    vreal second = ds * ds / 2, third = second * ds * (1.0 / 3), first = ds - beta * third;
    return (Universal){.g0 = g.g0,
                       .g1 = g.g1 + (first * g.g0 - beta * second * g.g1),
                       .g2 = g.g2 + (first * g.g1 + second * g.g0),
                       .g3 = g.g3 + (ds * g.g2 + second * g.g1 + third * g.g0)};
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

INLINE void find_changes(vreal mu, const vreal x[3], const vreal v[3], double time, vreal changes[2][3]) {
    const Mask orbits = less(v_all(0), mu); // the others get an equation that is solved at once
    vreal r2 = v_select(orbits, v_dot(x, x), v_all(1)), inverse = v_inverse_root_cubed(r2) * r2,
          r0 = inverse * r2;
    vreal beta = v_keep(orbits, 2 * mu * inverse - v_dot(v, v));
    Orbit orbit = {.r0 = r0,
                   .eta = v_keep(orbits, v_dot(x, v)),
                   .zeta = mu - beta * r0,
                   .beta = beta,
                   .time = time_to_solve_for(mu, beta, time)};

    // Kepler's equation, inverted as a series in time.
    vreal s = orbit.time * inverse, a = 0.5 * orbit.eta * inverse * s,
          b = (1.0 / 6) * orbit.zeta * inverse * s * s;
    vreal series = -a + (2 * a * a - b) + a * (5 * (b - a * a) + (1.0 / 12) * beta * s * s);
    Universal g = solve(orbit, s + s * v_keep(less(v_abs(a) + v_abs(b), v_all(TRUSTED_GUESS)), series));

    vreal pull = -mu * v_reciprocal(r0 + orbit.eta * g.g1 + orbit.zeta * g.g2);
    for_unrolled (int k = 0; k < 3; k++) {
        changes[0][k] = -mu * g.g2 * inverse * x[k] + (orbit.time - mu * g.g3) * v[k];
        changes[1][k] = pull * (g.g1 * inverse * x[k] + g.g2 * v[k]);
    }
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

void KERNEL(kepler_drift)(const void *context, size_t begin, size_t end) {
    const KeplerDrift drift = *(const KeplerDrift *)context;
    for (size_t first = begin; first < end; first += LANES) {
        const size_t count = end - first;
        Vec3 *values[2] = {drift.positions + first, drift.velocities + first};
        Vec3 *carries[2] = {drift.position_carries, drift.velocity_carries};
        vreal state[2][3], changes[2][3];
        for_unrolled (int part = 0; part < 2; part++)
            v_load_columns(values[part]->at, count, 3, state[part]);
        find_changes(v_load_some(drift.mus + first, count), state[0], state[1], drift.time, changes);
        for_unrolled (int part = 0; part < 2; part++)
            add_changes(values[part], carries[part] ? carries[part] + first : NULL, count, state[part],
                        changes[part]);
    }
}

void KERNEL(kepler_remove_pulls)(const void *context, size_t begin, size_t end) {
    const KeplerPulls pulls = *(const KeplerPulls *)context;
    for (size_t first = begin; first < end; first += LANES) {
        vreal x[3], a[3];
        v_load_columns(pulls.positions[first].at, end - first, 3, x);
        v_load_columns(pulls.accelerations[first].at, end - first, 3, a);
        const vreal mu = v_load_some(pulls.mus + first, end - first),
                    r2 = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
        const vreal rate = v_keep(less(v_all(0), mu), mu / (r2 * v_sqrt(r2)));
        for_unrolled (int k = 0; k < 3; k++)
            a[k] += rate * x[k];
        v_store_vectors(pulls.accelerations[first].at, end - first, a);
    }
}
