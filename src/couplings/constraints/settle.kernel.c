// rattle.c's work in closed form, with a water in each lane. Its bonds are O-H1, O-H2 and H1-H2. Positions are
// found by SETTLE (Miyamoto and Kollman 1992).
#include "couplings/constraints/sweep.h"

#include "core/simd/vector.h"

typedef struct {
    vreal at[3];
} Lanes3;

INLINE Lanes3 combine(vreal a, Lanes3 x, vreal b, Lanes3 y) {
    Lanes3 sum;
    for_unrolled (int k = 0; k < 3; k++)
        sum.at[k] = v_fma(a, x.at[k], b * y.at[k]);
    return sum;
}

INLINE Lanes3 scaled(vreal factor, Lanes3 x) {
    return (Lanes3){{factor * x.at[0], factor * x.at[1], factor * x.at[2]}};
}

INLINE Lanes3 less(Lanes3 x, Lanes3 y) {
    return (Lanes3){{x.at[0] - y.at[0], x.at[1] - y.at[1], x.at[2] - y.at[2]}};
}

INLINE Lanes3 cross(Lanes3 x, Lanes3 y) {
    Lanes3 product;
    for_unrolled (int k = 0; k < 3; k++)
        product.at[k] = v_fnma(x.at[(k + 2) % 3], y.at[(k + 1) % 3], x.at[(k + 1) % 3] * y.at[(k + 2) % 3]);
    return product;
}

INLINE vreal dot(Lanes3 x, Lanes3 y) {
    return v_dot(x.at, y.at);
}

// Up to LANES waters. Spare lanes repeat the first.
typedef struct {
    const RigidSweep *sweep;
    size_t first, count;
    const uint32_t *atoms[LANES];
    size_t first_bond[LANES];
    vreal of_oxygen, of_hydrogen; // inverse masses
} Waters;

INLINE Waters waters_at(const RigidSweep *sweep, size_t first, size_t end) {
    const Constraints *constraints = sweep->constraints;
    Waters waters = {.sweep = sweep, .first = first, .count = end - first < LANES ? end - first : LANES};
    double inverse_masses[2][LANES];
    for_unrolled (size_t lane = 0; lane < LANES; lane++) {
        const RigidGroup *group = &constraints->groups.items[first + (lane < waters.count ? lane : 0)];
        waters.atoms[lane] = constraints->links.index + group->first_member;
        waters.first_bond[lane] = group->first_bond;
        for_unrolled (int atom = 0; atom < 2; atom++)
            inverse_masses[atom][lane] = constraints->inverse_masses[group->first_member + atom];
    }
    waters.of_oxygen = v_load(inverse_masses[0]);
    waters.of_hydrogen = v_load(inverse_masses[1]);
    return waters;
}

INLINE Lanes3 transposed(const Vec3 *const vectors[LANES]) {
    Lanes3 lanes;
    for_unrolled (int k = 0; k < 3; k++) {
        vreal column = {0};
        for_unrolled (int lane = 0; lane < LANES; lane++)
            column[lane] = vectors[lane]->at[k];
        lanes.at[k] = column;
    }
    return lanes;
}

INLINE Lanes3 load(const Waters *waters, const LinkedVectors *vectors, int atom) {
    const Vec3 *own[LANES];
    for_unrolled (int lane = 0; lane < LANES; lane++)
        own[lane] = linked_vector(vectors, waters->atoms[lane][atom]);
    return transposed(own);
}

INLINE void add_to(const Waters *waters, const LinkedVectors *vectors, int atom, Lanes3 change) {
    for (size_t lane = 0; lane < waters->count; lane++) {
        Vec3 *vector = linked_vector(vectors, waters->atoms[lane][atom]);
        for_unrolled (int k = 0; k < 3; k++)
            vector->at[k] += change.at[k][lane];
    }
}

// Across each bond.
INLINE void load_differences(const Waters *waters, const LinkedVectors *vectors, Lanes3 differences[3]) {
    const Lanes3 oxygen = load(waters, vectors, 0);
    for_unrolled (int c = 0; c < 2; c++)
        differences[c] = less(oxygen, load(waters, vectors, c + 1));
    differences[2] = less(differences[1], differences[0]);
}

// For a water that is broken across the box.
__attribute__((noinline)) static void take_nearest(const NearImages *images, Lanes3 *separation) {
    for (int lane = 0; lane < LANES; lane++) {
        const Vec3 nearest = near_separation(
            images, vec3(separation->at[0][lane], separation->at[1][lane], separation->at[2][lane]),
            vec3(0, 0, 0));
        for (int k = 0; k < 3; k++)
            separation->at[k][lane] = nearest.at[k];
    }
}

INLINE void measure(const Waters *waters, Lanes3 separations[3]) {
    const NearImages *images = &waters->sweep->images;
    load_differences(waters, &waters->sweep->position, separations);
    for_unrolled (int c = 0; c < 2; c++)
        if (mask_any(v_less(mask_from_bits(~0U), v_all(0.99 * images->own_image2),
                            dot(separations[c], separations[c]))))
            take_nearest(images, &separations[c]);
    separations[2] = less(separations[1], separations[0]);
}

INLINE void load_axes(const Waters *waters, Lanes3 axes[3]) {
    for_unrolled (int c = 0; c < 2; c++) {
        const Vec3 *own[LANES];
        for_unrolled (int lane = 0; lane < LANES; lane++)
            own[lane] = &waters->sweep->constraints->axes[waters->first_bond[lane] + c];
        axes[c] = transposed(own);
    }
    axes[2] = less(axes[1], axes[0]);
}

INLINE void store_axes(const Waters *waters, const Lanes3 axes[3]) {
    for (size_t lane = 0; lane < waters->count; lane++)
        for_unrolled (int c = 0; c < 2; c++)
            for_unrolled (int k = 0; k < 3; k++)
                waters->sweep->constraints->axes[waters->first_bond[lane] + c].at[k] = axes[c].at[k][lane];
}

// By cofactors, in units of the hydrogen's inverse mass and a bond's length, which keep their products in
// range.
INLINE void solve(const Waters *waters, const Lanes3 axes[3], vreal values[3]) {
    const vreal unit = 1 / (waters->of_hydrogen * dot(axes[0], axes[0])), hydrogen = unit * waters->of_hydrogen,
                oxygen = unit * waters->of_oxygen;
    const vreal diagonal[3] = {(oxygen + hydrogen) * dot(axes[0], axes[0]),
                               (oxygen + hydrogen) * dot(axes[1], axes[1]),
                               2 * hydrogen * dot(axes[2], axes[2])};
    // Entry c is between the two other bonds.
    const vreal across[3] = {hydrogen * dot(axes[1], axes[2]), -hydrogen * dot(axes[0], axes[2]),
                             oxygen * dot(axes[0], axes[1])};
    vreal own[3], mixed[3], given[3];
    for_unrolled (int c = 0; c < 3; c++) {
        own[c] = v_fnma(across[c], across[c], diagonal[(c + 1) % 3] * diagonal[(c + 2) % 3]);
        mixed[c] = v_fnma(diagonal[c], across[c], across[(c + 1) % 3] * across[(c + 2) % 3]);
        given[c] = values[c];
    }
    const vreal scale = unit / (diagonal[0] * own[0] + across[2] * mixed[2] + across[1] * mixed[1]);
    for_unrolled (int c = 0; c < 3; c++)
        values[c] = scale * v_fma(own[c], given[c],
                                  v_fma(mixed[(c + 2) % 3], given[(c + 1) % 3],
                                        mixed[(c + 1) % 3] * given[(c + 2) % 3]));
}

void KERNEL(water_project)(const void *context, size_t begin, size_t end) {
    const RigidSweep *sweep = context;
    for (size_t first = begin; first < end; first += LANES) {
        const Waters waters = waters_at(sweep, first, end);
        Lanes3 axes[3], rates[3];
        if (sweep->position.remote) {
            measure(&waters, axes);
            store_axes(&waters, axes);
        } else {
            load_axes(&waters, axes);
        }
        load_differences(&waters, &sweep->velocity, rates);
        vreal pulls[3];
        for_unrolled (int c = 0; c < 3; c++)
            pulls[c] = -dot(axes[c], rates[c]);
        solve(&waters, axes, pulls);
        add_to(&waters, &sweep->velocity, 0,
               scaled(waters.of_oxygen, combine(pulls[0], axes[0], pulls[1], axes[1])));
        add_to(&waters, &sweep->velocity, 1,
               scaled(waters.of_hydrogen, combine(-pulls[0], axes[0], pulls[2], axes[2])));
        add_to(&waters, &sweep->velocity, 2,
               scaled(-waters.of_hydrogen, combine(pulls[1], axes[1], pulls[2], axes[2])));
    }
}

void KERNEL(water_virial)(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const RigidSweep *sweep = context;
    for (size_t first = begin; first < end; first += LANES) {
        const Waters waters = waters_at(sweep, first, end);
        Lanes3 axes[3], accelerations[3], rates[3] = {0};
        measure(&waters, axes);
        load_differences(&waters, &sweep->acceleration, accelerations);
        if (sweep->velocity.remote)
            load_differences(&waters, &sweep->velocity, rates);
        vreal pulls[3];
        for_unrolled (int c = 0; c < 3; c++) {
            const Lanes3 turning = cross(axes[c], rates[c]);
            pulls[c] = -dot(axes[c], accelerations[c]) - dot(turning, turning) / dot(axes[c], axes[c]);
        }
        solve(&waters, axes, pulls);
        for_unrolled (int t = 0; t < TENSOR_COMPONENTS; t++) {
            vreal sum = {0};
            for_unrolled (int c = 0; c < 3; c++)
                sum = v_fma(pulls[c] * axes[c].at[TENSOR_AXES[t][0]], axes[c].at[TENSOR_AXES[t][1]], sum);
            v_store(&terms[t][first - begin], sum);
        }
    }
}

// A frame in which the old triangle lies in a plane of constant z, and the new oxygen has no x.
typedef struct {
    Lanes3 axes[3];
} Frame;

INLINE Frame frame_of(const Lanes3 old[2], Lanes3 oxygen) {
    Frame frame;
    frame.axes[2] = cross(old[0], old[1]);
    frame.axes[0] = cross(oxygen, frame.axes[2]);
    for_unrolled (int k = 0; k < 3; k += 2)
        frame.axes[k] = scaled(1 / v_sqrt(dot(frame.axes[k], frame.axes[k])), frame.axes[k]);
    frame.axes[1] = cross(frame.axes[2], frame.axes[0]);
    return frame;
}

INLINE Lanes3 into_frame(const Frame *frame, Lanes3 vector) {
    return (Lanes3){{dot(frame->axes[0], vector), dot(frame->axes[1], vector), dot(frame->axes[2], vector)}};
}

INLINE vreal cosine_of(vreal sine) {
    return v_sqrt(v_fnma(sine, sine, v_all(1)));
}

// The pulls lie in the old plane, so the atoms keep their z, which fixes two angles. They exert no torque about
// z, which fixes the third. `old` are the hydrogens from the oxygen, and `atoms` are from the centre of mass,
// in which a hydrogen has that share. Returns how far each must move along x and y, or NaN.
INLINE void settle(const Lanes3 old[2], const Lanes3 atoms[3], vreal share, vreal bond, vreal half_base,
                   vreal moves[3][2]) {
    const vreal height = v_sqrt(v_fnma(half_base, half_base, bond * bond)), above = 2 * share * height,
                below = height - above;
    const vreal sin_phi = atoms[0].at[2] / above, cos_phi = cosine_of(sin_phi);
    const vreal sin_psi = (atoms[1].at[2] - atoms[2].at[2]) / (2 * half_base * cos_phi),
                lean = half_base * sin_psi * sin_phi;
    const vreal across = half_base * cosine_of(sin_psi);
    const vreal x[3] = {v_all(0), -across, across},
                y[3] = {above * cos_phi, -below * cos_phi - lean, lean - below * cos_phi};
    vreal alpha = {0}, beta = {0}, gamma = {0};
    for_unrolled (int n = 0; n < 2; n++) {
        const vreal *was = old[n].at;
        alpha += v_fma(was[0], x[n + 1], was[1] * y[n + 1]);
        beta += v_fnma(was[1], x[n + 1], was[0] * y[n + 1]);
        gamma += v_fnma(was[1], atoms[n + 1].at[0], was[0] * atoms[n + 1].at[1]);
    }
    const vreal size2 = v_fma(alpha, alpha, beta * beta);
    const vreal sin_theta = v_fnma(beta, v_sqrt(v_fnma(gamma, gamma, size2)), alpha * gamma) / size2,
                cos_theta = cosine_of(sin_theta);
    for_unrolled (int n = 0; n < 3; n++) {
        moves[n][0] = v_fnma(y[n], sin_theta, x[n] * cos_theta) - atoms[n].at[0];
        moves[n][1] = v_fma(x[n], sin_theta, y[n] * cos_theta) - atoms[n].at[1];
    }
}

void KERNEL(water_settle)(const void *context, size_t begin, size_t end) {
    const RigidSweep *sweep = context;
    for (size_t first = begin; first < end; first += LANES) {
        const Waters waters = waters_at(sweep, first, end);
        Lanes3 old[3], now[3];
        load_axes(&waters, old);
        measure(&waters, now);
        vreal bond = {0}, base = {0}, moves[3][2];
        for_unrolled (int lane = 0; lane < LANES; lane++) {
            bond[lane] = sweep->constraints->bonds.items[waters.first_bond[lane]].length;
            base[lane] = sweep->constraints->bonds.items[waters.first_bond[lane] + 2].length;
        }
        const vreal share = waters.of_oxygen / (waters.of_hydrogen + 2 * waters.of_oxygen);
        const Lanes3 oxygen = combine(share, now[0], share, now[1]);
        const Frame frame = frame_of(old, oxygen);
        settle((Lanes3[]){into_frame(&frame, scaled(v_all(-1), old[0])),
                          into_frame(&frame, scaled(v_all(-1), old[1]))},
               (Lanes3[]){into_frame(&frame, oxygen), into_frame(&frame, less(oxygen, now[0])),
                          into_frame(&frame, less(oxygen, now[1]))},
               share, bond, base / 2, moves);
        const Mask is_solved = v_less(mask_from_bits(~0U), v_abs(moves[1][0] + moves[1][1]), v_all(INFINITY));
        if (mask_bits(is_solved) != (1U << LANES) - 1)
            sweep_fail(sweep, first + (size_t)__builtin_ctz(~mask_bits(is_solved)));
        for_unrolled (int n = 0; n < 3; n++) {
            const Lanes3 move = combine(v_keep(is_solved, moves[n][0]), frame.axes[0],
                                        v_keep(is_solved, moves[n][1]), frame.axes[1]);
            add_to(&waters, &sweep->position, n, move);
            add_to(&waters, &sweep->velocity, n, scaled(v_all(1 / sweep->h), move));
        }
    }
}
