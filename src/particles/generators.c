#include "particles/generators.h"

#include "core/random.h"

int lattice_sites_per_cell(LatticeKind kind) {
    return kind == LATTICE_FCC ? 4 : kind == LATTICE_BCC ? 2 : 1;
}

// A random permutation of 0 .. count - 1 that needs no table: a Feistel network, repeated until it lands in
// range.
static int64_t shuffle(int64_t index, int64_t count, uint64_t key) {
    int half = (65 - __builtin_clzll((uint64_t)count)) / 2;
    uint64_t mask = (1ULL << half) - 1, value = (uint64_t)index;
    do {
        for (uint64_t round = 0; round < 6; round++)
            value = (value & mask) << half |
                    ((value >> half) ^ (mix_bits(key + (value & mask) * 8 + round) & mask));
    } while (value >= (uint64_t)count);
    return (int64_t)value;
}

static int type_at(const Lattice *lattice, double quantile) {
    double total = 0, below = 0;
    for (int t = 0; t < lattice->type_count; t++)
        total += lattice->fractions[t];
    for (int t = 0; t + 1 < lattice->type_count; t++)
        if (quantile * total < (below += lattice->fractions[t]))
            return t + 1;
    return lattice->type_count;
}

static Vec3 grid_point(int64_t index, const int64_t cells[3]) {
    int64_t row = index / cells[0], layer = row / cells[1];
    return vec3((double)(index % cells[0]), (double)(row % cells[1]), (double)layer);
}

void generate_lattice(Particles *particles, const Lattice *lattice, int64_t seed) {
    static const Vec3 basis[3][4] = {
        [LATTICE_FCC] = {{{0, 0, 0}}, {{0.5, 0.5, 0}}, {{0.5, 0, 0.5}}, {{0, 0.5, 0.5}}},
        [LATTICE_BCC] = {{{0, 0, 0}}, {{0.5, 0.5, 0.5}}},
    };
    const int64_t *cells = lattice->cells;
    int64_t sites = lattice_sites_per_cell(lattice->kind), count = sites * cells[0] * cells[1] * cells[2];
    Random random = random_stream(seed, RANDOM_TYPE, 0, 0);
    uint64_t key = random_bits(&random);
    FOR_EACH_OWN_INDEX (index, particles->comm, count) {
        Vec3 site = vec3_add(grid_point(index / sites, cells), basis[lattice->kind][index % sites]);
        int type = lattice->type_count > 1
                       ? type_at(lattice, ((double)shuffle(index, count, key) + 0.5) / (double)count)
                       : 1;
        particles_add(particles,
                      (Particle){index + 1, type, lattice->mass, vec3_scale(lattice->spacing, site)});
    }
    Vec3 size = vec3_scale(lattice->spacing, vec3((double)cells[0], (double)cells[1], (double)cells[2]));
    particles->box = (Box){.size = size, .periodic = {true, true, true}};
}

static int64_t id_along_path(int64_t step, const int64_t cells[3]) {
    int64_t row = step / cells[0], z = row / cells[1], x = step % cells[0], y = row % cells[1];
    return 1 + (row % 2 ? cells[0] - 1 - x : x) + cells[0] * ((z % 2 ? cells[1] - 1 - y : y) + cells[1] * z);
}

void generate_chains(const Comm *comm, const int64_t cells[3], int64_t length, BondList *bonds) {
    FOR_EACH_OWN_INDEX (step, comm, cells[0] * cells[1] * cells[2])
        if (step % length)
            LIST_PUSH(*bonds, (Bond){id_along_path(step - 1, cells), id_along_path(step, cells)});
}

static void set_mean(Particles *particles, Field *field, Vec3 wanted) {
    Vec3 shift = vec3_subtract(wanted, particles_mean(particles, field));
    for (size_t i = 0; i < particles->fields.count; i++)
        field->vectors[i] = vec3_add(field->vectors[i], shift);
}

// Aarseth, Henon and Wielen (1974). The outermost 0.1% of the mass, beyond 39 scale radii, is left out.
static Particle draw_star(Plummer sphere, int64_t id, int64_t seed) {
    const double scale = 3 * M_PI / 16 * sphere.virial_radius;
    Random random = random_stream(seed, RANDOM_PLUMMER, id, 0);
    double radius = 1 / sqrt(pow(0.999 * random_uniform(&random), -2.0 / 3) - 1), q;
    do
        q = random_uniform(&random);
    while (0.1 * random_uniform(&random) > q * q * pow(1 - q * q, 3.5));
    double speed = q * sqrt(2 * sphere.gm / (scale * sqrt(1 + radius * radius)));
    Particle star = {id, sphere.whole.type, sphere.whole.mass / (double)sphere.count};
    star.position = vec3_scale(scale * radius, random_direction(&random));
    star.velocity = vec3_scale(speed, random_direction(&random));
    return star;
}

void generate_plummer(Particles *particles, Plummer sphere, int64_t seed) {
    Particles stars = particles_create(particles->comm);
    FOR_EACH_OWN_INDEX (index, particles->comm, sphere.count)
        particles_add(&stars, draw_star(sphere, sphere.whole.id + index, seed));
    set_mean(&stars, stars.position, sphere.whole.position);
    set_mean(&stars, stars.velocity, sphere.whole.velocity);
    for (size_t i = 0; i < stars.fields.count; i++)
        particles_add(particles, (Particle){stars.id->int64s[i], sphere.whole.type, stars.mass->doubles[i],
                                            stars.position->vectors[i], stars.velocity->vectors[i]});
    particles_destroy(&stars);
}

void generate_sheet(Particles *particles, const int64_t cells[3], double spacing, double mass,
                    BondList *bonds) {
    const int64_t strides[3] = {1, cells[0], cells[0] * cells[1]}, count = strides[2] * cells[2];
    FOR_EACH_OWN_INDEX (index, particles->comm, count) {
        Vec3 point = grid_point(index, cells);
        particles_add(particles, (Particle){index + 1, 1, mass, vec3_scale(spacing, point)});
        for (int k = 0; k < 3; k++)
            if (point.at[k] + 1 < (double)cells[k])
                LIST_PUSH(*bonds, (Bond){index + 1, index + 1 + strides[k]});
    }
}

void generate_velocities(Particles *particles, double thermal_energy, bool conserves_momentum, int64_t seed) {
    Vec3 *velocities = particles->velocity->vectors;
    for (size_t i = 0; i < particles->fields.count; i++) {
        Random random = random_stream(seed, RANDOM_VELOCITY, particles->id->int64s[i], 0);
        double spread = particles_is_pinned(particles, i) ? 0 : 1 / sqrt(particles->mass->doubles[i]);
        velocities[i] = vec3_scale(spread, box_flatten(&particles->box, random_normal_vector(&random)));
    }
    if (!particles->pinned_total && particles->total > 1)
        set_mean(particles, particles->velocity, vec3(0, 0, 0));
    double drawn = particles_kinetic_energy(particles, vec3(0, 0, 0));
    double factor =
        drawn > 0
            ? sqrt(particles_degrees_of_freedom(particles, conserves_momentum) * thermal_energy / 2 / drawn)
            : 0;
    particles_scale_velocities(particles, vec3(0, 0, 0), factor);
}

// Kepler's equation is monotonic, so bisection is sure for every eccentricity.
static double eccentric_anomaly(double e, double mean_anomaly) {
    double reach = e < 1 ? fabs(mean_anomaly) + 1 : asinh(fabs(mean_anomaly) / (e - 1));
    double low = -reach, high = reach;
    for (;;) {
        double middle = (low + high) / 2;
        double miss = (e < 1 ? middle - e * sin(middle) : e * sinh(middle) - middle) - mean_anomaly;
        if (miss == 0 || !(middle > low && middle < high))
            return middle;
        *(miss < 0 ? &low : &high) = middle;
    }
}

static Vec3 rotate_about(Vec3 vector, int axis, double angle) {
    int first = (axis + 1) % 3, second = (axis + 2) % 3;
    Vec3 turned = vector;
    turned.at[first] = cos(angle) * vector.at[first] - sin(angle) * vector.at[second];
    turned.at[second] = sin(angle) * vector.at[first] + cos(angle) * vector.at[second];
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
