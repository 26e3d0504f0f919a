// With the eccentric anomaly E, from M = E - e sin E, a body is at (a (cos E - e), a sqrt(1 - e^2) sin E) in
// the plane of its orbit, which three rotations then turn into place (Murray and Dermott 1999, sections 2.4
// and 2.8). A hyperbola has M = e sinh E - E, and cosh and sinh throughout.
#include "sources/orbital_elements.h"

// Kepler's equation is monotonic, so bisection is sure for every eccentricity.
static double eccentric_anomaly(double e, double mean_anomaly) {
    double reach = e < 1 ? fabs(mean_anomaly) + 1 : asinh(fabs(mean_anomaly) / (e - 1));
    double low = -reach, high = reach;
    for (;;) {
        double middle = (low + high) / 2;
        double miss = (e < 1 ? middle - e * sin(middle) : e * sinh(middle) - middle) - mean_anomaly;
        if (miss == 0 || !(middle > low && middle < high))
            return middle;
        if (miss < 0)
            low = middle;
        else
            high = middle;
    }
}

static Vec3 rotate_about(Vec3 vector, int axis, double angle) {
    int first = (axis + 1) % 3, second = (axis + 2) % 3;
    const double sine = fabs(angle) == M_PI ? 0 : sin(angle); // so that a retrograde orbit can be flat
    Vec3 turned = vector;
    turned.at[first] = cos(angle) * vector.at[first] - sine * vector.at[second];
    turned.at[second] = sine * vector.at[first] + cos(angle) * vector.at[second];
    return turned;
}

static Vec3 orient(OrbitalElements elements, Vec3 in_plane) {
    return rotate_about(rotate_about(rotate_about(in_plane, 2, elements.periapsis), 0, elements.inclination), 2,
                        elements.node);
}

void orbit_to_state(OrbitalElements elements, double mu, Vec3 *position, Vec3 *velocity) {
    double a = elements.a, e = elements.e, anomaly = eccentric_anomaly(e, elements.mean_anomaly);
    double cosine = e < 1 ? cos(anomaly) : cosh(anomaly), sine = e < 1 ? sin(anomaly) : sinh(anomaly);
    double flattening = sqrt(fabs(1 - e * e)), speed = sqrt(mu * fabs(a)) / (a * (1 - e * cosine));
    *position = orient(elements, vec3(a * (cosine - e), fabs(a) * flattening * sine, 0));
    *velocity = orient(elements, vec3(-speed * sine, speed * flattening * cosine, 0));
}

void conic_to_state(OrbitalElements elements, double pericentre, double true_anomaly, double mu, Vec3 *position,
                    Vec3 *velocity) {
    const double latus = pericentre * (1 + elements.e), speed = sqrt(mu / latus), cosine = cos(true_anomaly),
                 sine = sin(true_anomaly);
    *position = orient(elements, vec3_scale(latus / (1 + elements.e * cosine), vec3(cosine, sine, 0)));
    *velocity = orient(elements, vec3(-speed * sine, speed * (elements.e + cosine), 0));
}

static double within_circle(double angle) {
    const double turned = angle - 2 * M_PI * floor(angle / (2 * M_PI));
    return turned < 2 * M_PI ? turned : 0;
}

typedef struct {
    double cosine, sine; // of the true anomaly, times e
} Eccentricity;

static Eccentricity eccentricity_of(double mu, Vec3 position, Vec3 velocity) {
    const double size = vec3_norm(vec3_cross(position, velocity)), scale = size / mu / vec3_norm(position);
    return (Eccentricity){.cosine = scale * size - 1, .sine = scale * vec3_dot(position, velocity)};
}

OrbitalElements orbit_shape(double mu, Vec3 position, Vec3 velocity) {
    const Eccentricity e = eccentricity_of(mu, position, velocity);
    return (OrbitalElements){.a = 1 / (2 / vec3_norm(position) - vec3_dot(velocity, velocity) / mu),
                             .e = sqrt(e.cosine * e.cosine + e.sine * e.sine)};
}

// Angles come from arctangents alone, which lose no digits near 0 or pi.
OrbitalElements orbit_from_state(double mu, Vec3 position, Vec3 velocity) {
    const double negligible = 1e-14, r = vec3_norm(position), radial = vec3_dot(position, velocity);
    const Vec3 momentum = vec3_cross(position, velocity);
    const double size = vec3_norm(momentum), tilt = hypot(momentum.x, momentum.y);
    const Eccentricity parts = eccentricity_of(mu, position, velocity);
    OrbitalElements elements = orbit_shape(mu, position, velocity);
    elements.inclination = atan2(tilt, momentum.z);
    elements.node = tilt > negligible * size ? within_circle(atan2(momentum.x, -momentum.y)) : 0;
    const Vec3 in_plane = rotate_about(rotate_about(position, 2, -elements.node), 0, -elements.inclination);
    const double latitude = atan2(in_plane.y, in_plane.x), e = elements.e;
    if (e < negligible) {
        elements.mean_anomaly = within_circle(latitude);
        return elements;
    }
    const double true_anomaly = atan2(parts.sine, parts.cosine),
                 scaled = radial / sqrt(mu * fabs(elements.a)); // e sin E, or e sinh E
    elements.periapsis = within_circle(latitude - true_anomaly);
    // Near a circle the true anomaly is mostly rounding, and the mean one must share that for their sum to be
    // right.
    const double eccentric =
        e < 0.5 ? atan2(sqrt(1 - e * e) * parts.sine, e * e + parts.cosine) : atan2(scaled, 1 - r / elements.a);
    elements.mean_anomaly = elements.a > 0 ? within_circle(eccentric - scaled) : scaled - asinh(scaled / e);
    return elements;
}
