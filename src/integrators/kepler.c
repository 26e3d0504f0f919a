// With the universal anomaly s, beta = 2 mu / r0 - v0^2 and G_k = s^k c_k(beta s^2), Kepler's equation is
// time = r0 s + eta G2 + zeta G3, where eta = r0.v0 and zeta = mu - beta r0 (Danby 1992, section 6.9).
#include "integrators/kepler.h"

#include <stdbool.h>

typedef struct {
    double g0, g1, g2, g3;
} Universal;

typedef struct {
    double r0, eta, zeta, beta;
} Orbit;

// Stumpff's functions, from their series at a small argument and then by doubling.
static inline Universal universal_functions(double beta, double s) {
    double z = beta * s * s;
    int doublings = 0;
    for (; fabs(z) > 0.1 && doublings < 600; doublings++)
        z /= 4;
    double z2 = z * z;
    double c2 = (1.0 / 2 - z * (1.0 / 24)) +
                z2 * ((1.0 / 720 - z * (1.0 / 40320)) +
                      z2 * (1.0 / 3628800 - z * (1.0 / 479001600) + z2 * (1.0 / 87178291200)));
    double c3 = (1.0 / 6 - z * (1.0 / 120)) +
                z2 * ((1.0 / 5040 - z * (1.0 / 362880)) + z2 * (1.0 / 39916800 - z * (1.0 / 6227020800)));
    for (; doublings > 0; doublings--, z *= 4) {
        double c0 = 1 - z * c2, c1 = 1 - z * c3;
        c3 = (c2 + c0 * c3) / 4;
        c2 = c1 * c1 / 2;
    }
    return (Universal){1 - z * c2, s * (1 - z * c3), s * s * c2, s * s * s * c3};
}

// The functions at s + ds, for a tiny ds.
static inline Universal nudge(Universal g, double beta, double ds) {
    double second = ds * ds / 2, third = second * ds * (1.0 / 3), first = ds - beta * third;
    return (Universal){g.g0 - beta * (first * g.g1 + second * g.g0),
                       g.g1 + (first * g.g0 - beta * second * g.g1), g.g2 + (first * g.g1 + second * g.g0),
                       g.g3 + (ds * g.g2 + second * g.g1 + third * g.g0)};
}

// Halley's method. Time rises with s, so every trial narrows a bracket, which is bisected when Halley's step
// leaves it or gains too little.
static inline Universal solve(Orbit orbit, double time, double s) {
    double low = time < 0 ? -INFINITY : 0, high = time < 0 ? 0 : INFINITY, last_ds = INFINITY;
    for (int trial = 0; trial < 2000; trial++) {
        Universal g = universal_functions(orbit.beta, s);
        double miss = orbit.r0 * s + orbit.eta * g.g2 + orbit.zeta * g.g3 - time;
        double r = orbit.r0 + orbit.eta * g.g1 + orbit.zeta * g.g2,
               slope = orbit.eta * g.g0 + orbit.zeta * g.g1;
        double ds = -miss * r / (r * r - 0.5 * miss * slope);
        double bending = slope * slope + fabs(r * (orbit.zeta * g.g0 - orbit.beta * orbit.eta * g.g1)) +
                         fabs(orbit.beta) * r * r;
        if (ds * ds * bending < 1e-11 * r * r &&
            fabs(miss) <= 2 * r * fabs(ds)) // the error left is then rounding
            return nudge(g, orbit.beta, ds);
        bool too_far = isfinite(miss) ? miss > 0 : time > 0;
        *(too_far ? &high : &low) = s;
        double next = s + ds;
        if (!(next > low && next < high && fabs(ds) < fabs(last_ds) / 2))
            next = isfinite(high - low) ? (low + high) / 2 : 2 * s;
        if (next == s)
            return g;
        last_ds = next - s;
        s = next;
    }
    return (Universal){NAN, NAN, NAN, NAN};
}

KeplerChange kepler_drift(double mu, Vec3 position, Vec3 velocity, double time) {
    double r0 = vec3_norm(position), inverse = 1 / r0, beta = 2 * mu * inverse - vec3_dot(velocity, velocity);
    Orbit orbit = {r0, vec3_dot(position, velocity), mu - beta * r0, beta};
    if (time * time * beta * beta * beta > 4 * M_PI * M_PI * mu * mu)
        time = fmod(time, 2 * M_PI * mu / (beta * sqrt(beta)));

    // Kepler's equation, inverted as a series in time.
    double s = time * inverse, a = 0.5 * orbit.eta * inverse * s, b = (1.0 / 6) * orbit.zeta * inverse * s * s;
    if (fabs(a) + fabs(b) < 0.25)
        s *= 1 - a + (2 * a * a - b) + a * (5 * (b - a * a) + (1.0 / 12) * beta * s * s);
    Universal g = solve(orbit, time, s);

    double inverse_after = 1 / (r0 + orbit.eta * g.g1 + orbit.zeta * g.g2);
    return (KeplerChange){
        vec3_add_scaled(vec3_scale(-mu * g.g2 * inverse, position), time - mu * g.g3, velocity),
        vec3_scale(-mu * inverse_after, vec3_add_scaled(vec3_scale(g.g1 * inverse, position), g.g2, velocity))};
}
