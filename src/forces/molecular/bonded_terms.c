// particles/topology/terms.h has the energies. Forces of angles and torsions are in the forms of Blondel and
// Karplus (1996), which have no singularity but where the angle itself is undefined.
#include "forces/molecular/bonded_terms.h"

typedef struct {
    const BondedTerms *bonded;
    const Particles *particles;
    int type_count;
    double with_well, with_coulomb; // of 1-4 pairs: 1 or 0
    Affine anchors_to_box;
} Laws;

static inline void harmonic_bond(TermState *term) {
    const double r = vec3_norm(term->x[1]), k = term->parameters[STIFFNESS],
                 stretch = r - term->parameters[REST];
    term->energy = k * stretch * stretch / 2;
    term_set_central(term, r > 0 ? -k * stretch / r : 0);
}

static inline void quartic_bond(TermState *term) {
    const double k = term->parameters[STIFFNESS], rest = term->parameters[REST],
                 excess = vec3_dot(term->x[1], term->x[1]) - rest * rest;
    term->energy = k * excess * excess / 4;
    term_set_central(term, -k * excess);
}

// The two arms of an angle, from its middle atom.
typedef struct {
    Vec3 arms[2], normal;
    double sine, cosine; // each times the arms' lengths
} Corner;

static inline Corner corner_of(const TermState *term) {
    Corner corner = {.arms = {vec3_scale(-1, term->x[1]), vec3_subtract(term->x[2], term->x[1])}};
    corner.normal = vec3_cross(corner.arms[0], corner.arms[1]);
    corner.sine = vec3_norm(corner.normal);
    corner.cosine = vec3_dot(corner.arms[0], corner.arms[1]);
    return corner;
}

// `slope` is dU / d theta. A straight angle has no plane to bend in.
static inline void bend(TermState *term, const Corner *corner, double slope) {
    const double pull = corner->sine > 0 ? slope / corner->sine : 0;
    term->f[0] = vec3_scale(pull / vec3_dot(corner->arms[0], corner->arms[0]),
                            vec3_cross(corner->normal, corner->arms[0]));
    term->f[2] = vec3_scale(pull / vec3_dot(corner->arms[1], corner->arms[1]),
                            vec3_cross(corner->arms[1], corner->normal));
    term->f[1] = vec3_scale(-1, vec3_add(term->f[0], term->f[2]));
}

static inline void harmonic_angle(TermState *term) {
    const Corner corner = corner_of(term);
    const double k = term->parameters[STIFFNESS],
                 excess = atan2(corner.sine, corner.cosine) - term->parameters[REST];
    term->energy = k * excess * excess / 2;
    bend(term, &corner, k * excess);
}

static inline void cosine_angle(TermState *term) {
    const Corner corner = corner_of(term);
    const double lengths = sqrt(corner.sine * corner.sine + corner.cosine * corner.cosine),
                 k = term->parameters[STIFFNESS];
    const double excess = corner.cosine / lengths - cos(term->parameters[REST]);
    term->energy = k * excess * excess / 2;
    bend(term, &corner, -k * excess * corner.sine / lengths);
}

// The torsion of four atoms, by IUPAC's sign, and its gradient at each.
typedef struct {
    double sine, cosine;
    Vec3 gradient[4];
} Twist;

static inline Twist twist_of(const Vec3 x[4]) {
    const Vec3 first = vec3_subtract(x[1], x[0]), axis = vec3_subtract(x[2], x[1]),
               last = vec3_subtract(x[3], x[2]);
    const Vec3 near = vec3_cross(first, axis), far = vec3_cross(axis, last);
    const double near2 = vec3_dot(near, near), far2 = vec3_dot(far, far), axis2 = vec3_dot(axis, axis),
                 length = sqrt(axis2);
    if (near2 == 0 || far2 == 0) // three atoms in a line
        return (Twist){.cosine = 1};
    const double scale = 1 / sqrt(near2 * far2);
    Twist twist = {.sine = scale * length * vec3_dot(first, far), .cosine = scale * vec3_dot(near, far)};
    twist.gradient[0] = vec3_scale(-length / near2, near);
    twist.gradient[3] = vec3_scale(length / far2, far);
    const Vec3 shared = vec3_add_scaled(vec3_scale(vec3_dot(last, axis) / axis2, twist.gradient[3]),
                                        -vec3_dot(first, axis) / axis2, twist.gradient[0]);
    twist.gradient[1] = vec3_subtract(shared, twist.gradient[0]);
    twist.gradient[2] = vec3_scale(-1, vec3_add(shared, twist.gradient[3]));
    return twist;
}

// `slope` is dU / d phi.
static inline void turn(TermState *term, const Twist *twist, double slope) {
    for (int n = 0; n < 4; n++)
        term->f[n] = vec3_scale(-slope, twist->gradient[n]);
}

static inline void periodic_torsion(TermState *term) {
    const Twist twist = twist_of(term->x);
    const double k = term->parameters[0], n = term->parameters[1], phase = term->parameters[2];
    double cosine = phase == 0 ? 1 : cos(phase), sine = phase == 0 ? 0 : -sin(phase); // of n phi - phase
    for (int turns = 0; turns < (int)n; turns++) {
        const double next = cosine * twist.cosine - sine * twist.sine;
        sine = sine * twist.cosine + cosine * twist.sine;
        cosine = next;
    }
    term->energy = k * (1 + cosine);
    turn(term, &twist, -k * n * sine);
}

static inline void cosine_series(TermState *term) {
    const Twist twist = twist_of(term->x);
    double slope = 0;
    for (int n = TERM_SHAPES[TERM_COSINE_SERIES].parameters - 1; n >= 0; n--) {
        slope = slope * twist.cosine + term->energy;
        term->energy = term->energy * twist.cosine + term->parameters[n];
    }
    turn(term, &twist, -slope * twist.sine);
}

static inline void signed_improper(TermState *term) {
    const Twist twist = twist_of(term->x);
    const double k = term->parameters[STIFFNESS],
                 excess = remainder(atan2(twist.sine, twist.cosine) - term->parameters[REST], 2 * M_PI);
    term->energy = k * excess * excess / 2;
    turn(term, &twist, k * excess);
}

static inline void unsigned_improper(TermState *term) {
    const Twist twist = twist_of(term->x);
    const double k = term->parameters[STIFFNESS],
                 excess = atan2(fabs(twist.sine), twist.cosine) - term->parameters[REST];
    term->energy = k * excess * excess / 2;
    turn(term, &twist, twist.sine < 0 ? -k * excess : k * excess);
}

static inline void correction_map(TermState *term) {
    const Laws *laws = term->pass->constants;
    const size_t start = (size_t)term->parameters[0];
    const Twist twists[2] = {twist_of(term->x), twist_of(term->x + 1)};
    const double angles[2] = {atan2(twists[0].sine, twists[0].cosine), atan2(twists[1].sine, twists[1].cosine)};
    double slopes[2];
    term->energy = cmap_energy(laws->bonded->maps + start + 1, (int)laws->particles->topology.maps.items[start],
                               angles, slopes);
    turn(term, &twists[0], slopes[0]);
    term->f[4] = vec3(0, 0, 0);
    for (int n = 0; n < 4; n++)
        term->f[n + 1] = vec3_add_scaled(term->f[n + 1], -slopes[1], twists[1].gradient[n]);
}

static inline void pair_14(TermState *term) {
    const Laws *laws = term->pass->constants;
    const TermForces *linked = term->pass->forces;
    const uint32_t a = term->atoms[0], b = term->atoms[1];
    const double *own = term->parameters, inverse2 = 1 / vec3_dot(term->x[1], term->x[1]),
                 inverse6 = inverse2 * inverse2 * inverse2;
    const Well of_types =
        topology_wells(&laws->particles->topology, laws->type_count, linked->types[a], linked->types[b])[1];
    const double repulsion = laws->with_well * (own[0] * of_types.c12 + own[2]) * inverse6 * inverse6,
                 dispersion = laws->with_well * (own[0] * of_types.c6 + own[3]) * inverse6;
    term->energy = repulsion - dispersion;
    term->coulomb = laws->with_coulomb * laws->bonded->coulomb * own[1] * linked->charges[a] *
                    linked->charges[b] * sqrt(inverse2);
    term_set_central(term, (12 * repulsion - 6 * dispersion + term->coulomb) * inverse2);
}

static inline void restraint(TermState *term) {
    const Laws *laws = term->pass->constants;
    const uint32_t i = term->atoms[0];
    term->x[0] = vec3_subtract(term->pass->positions.local[i],
                               affine_apply(laws->particles->anchor->vectors[i], &laws->anchors_to_box));
    for (int k = 0; k < 3; k++)
        term->f[0].at[k] = -laws->bonded->restraint * term->parameters[k] * term->x[0].at[k];
    term->energy = -vec3_dot(term->f[0], term->x[0]) / 2;
}

// clang-format off
#define BONDED_LAWS(X) \
    X(TERM_BOND, harmonic_bond, ENERGY_BONDS) \
    X(TERM_QUARTIC_BOND, quartic_bond, ENERGY_BONDS) \
    X(TERM_UREY_BRADLEY, harmonic_bond, ENERGY_UREY_BRADLEY) \
    X(TERM_ANGLE, harmonic_angle, ENERGY_ANGLES) \
    X(TERM_COSINE_ANGLE, cosine_angle, ENERGY_ANGLES) \
    X(TERM_TORSION, periodic_torsion, ENERGY_TORSIONS) \
    X(TERM_COSINE_SERIES, cosine_series, ENERGY_TORSIONS) \
    X(TERM_PERIODIC_IMPROPER, periodic_torsion, ENERGY_IMPROPERS) \
    X(TERM_IMPROPER, signed_improper, ENERGY_IMPROPERS) \
    X(TERM_UNSIGNED_IMPROPER, unsigned_improper, ENERGY_IMPROPERS) \
    X(TERM_CMAP, correction_map, ENERGY_CMAP) \
    X(TERM_PAIR_14, pair_14, ENERGY_LENNARD_JONES_14) \
    X(TERM_RESTRAINT, restraint, ENERGY_RESTRAINTS)
// clang-format on

#define SWEEP_OF(kind, law, energy) DEFINE_SWEEP(sweep_##kind, kind, law)
BONDED_LAWS(SWEEP_OF)

#define ROW_OF(kind, law, energy) {kind, sweep_##kind, energy},
static const struct {
    TermKind kind;
    TermSource *sweep;
    FieldEnergy energy;
} rows[] = {BONDED_LAWS(ROW_OF)};

BondedTerms bonded_terms_create(const Particles *particles, double coulomb, double restraint) {
    TermKinds kinds = 0;
    for (size_t n = 0; n < COUNT_OF(rows); n++)
        kinds |= KIND(rows[n].kind);
    if (restraint == 0)
        kinds &= ~KIND(TERM_RESTRAINT);
    return (BondedTerms){.forces = term_forces_create(particles, &particles->topology.roles, kinds),
                         .maps = cmap_prepare(&particles->topology.maps),
                         .coulomb = coulomb,
                         .restraint = restraint};
}

void bonded_terms_destroy(BondedTerms *bonded) {
    term_forces_destroy(&bonded->forces);
    free(bonded->maps);
}

static TermKinds wanted_kinds(const BondedTerms *bonded, TermBits omitted) {
    TermKinds kinds = omitted >> ENERGY_COULOMB_14 & 1 ? 0 : KIND(TERM_PAIR_14);
    for (size_t n = 0; n < COUNT_OF(rows); n++)
        kinds |= omitted >> rows[n].energy & 1 ? 0 : KIND(rows[n].kind);
    return kinds & bonded->forces.terms.kinds;
}

// They go with the box, as GROMACS's refcoord-scaling = all.
static Affine anchors_to_box(const Particles *particles) {
    const Matrix first = particles->topology.anchor_edges, now = box_edges(&particles->box);
    if (matrix_equal(first, now) || matrix_determinant(first) == 0)
        return (Affine){.linear = matrix_identity(1)};
    return (Affine){.linear = matrix_product(matrix_inverse(first), now), .fixed = particles->box.origin};
}

void bonded_terms_add(BondedTerms *bonded, const Request *request, Vec3 *forces) {
    const TermBits omitted = request->omitted_terms;
    const TermKinds wanted = wanted_kinds(bonded, omitted);
    if (!wanted)
        return;
    const Particles *particles = bonded->forces.particles;
    const Laws laws = {.bonded = bonded,
                       .particles = particles,
                       .type_count = topology_type_count(&particles->topology),
                       .with_well = !(omitted >> ENERGY_LENNARD_JONES_14 & 1),
                       .with_coulomb = !(omitted >> ENERGY_COULOMB_14 & 1),
                       .anchors_to_box = anchors_to_box(particles)};
    TermPass pass = term_pass_begin(&bonded->forces, request, &laws);
    for (size_t n = 0; n < COUNT_OF(rows); n++) {
        if (!(wanted & KIND(rows[n].kind))) {
            term_pass_skip(&pass, rows[n].kind);
            continue;
        }
        ExactSum sums[TERM_SUMS];
        term_pass_compute(&pass, rows[n].kind, rows[n].sweep, sums);
        if (request->tally) {
            tally_add_term(request->tally, rows[n].energy, &sums[TERM_ENERGY]);
            tally_add_term(request->tally, ENERGY_COULOMB_14, &sums[TERM_COULOMB]);
        }
    }
    term_pass_finish(&pass, forces);
}
