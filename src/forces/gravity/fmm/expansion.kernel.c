// P2M, M2L and L2P of expansion.h, with one body or one source cell in each lane.
#include "forces/gravity/fmm/expansion.h"

#include "core/simd/vector.h"

enum { FIRST_DIPOLE = 1, FIRST_QUADRUPOLE = 4 };

// powers[m] = (sign x offset)^m / m!, with one body in each lane. Returns their G m, or zero in spare lanes.
INLINE vreal list_powers(const Expansion *expansion, Bodies bodies, size_t first, Vec3 centre, double sign,
                         int count, vreal *powers) {
    vreal columns[4], offset[3];
    v_load_columns(bodies.first[first].position.at, bodies.count - first, 4, columns);
    for_unrolled (int k = 0; k < 3; k++)
        offset[k] = v_keep(mask_of_first(bodies.count - first), sign * (columns[k] - centre.at[k]));
    powers[0] = v_all(1);
    for (int m = 1; m < count; m++) {
        const Monomial *term = &expansion->terms[m];
        powers[m] = powers[term->lower] * (offset[term->axis] * term->inverse_exponent);
    }
    return columns[3];
}

void KERNEL(expansion_p2m)(const Expansion *expansion, Bodies bodies, Vec3 centre, double *moments) {
    vreal sums[MOST_TERMS], powers[MOST_TERMS];
    const int count = expansion->moment_count;
    memset(sums, 0, count * sizeof *sums);
    for (size_t first = 0; first < bodies.count; first += LANES) {
        vreal gm = list_powers(expansion, bodies, first, centre, -1, count, powers);
        for (int m = 0; m < count; m++)
            sums[m] = v_fma(gm, powers[m], sums[m]);
    }
    for (int m = 0; m < count; m++)
        moments[m] = v_sum(sums[m]);
}

void KERNEL(expansion_l2p)(const Expansion *expansion, const double *local, Vec3 centre, Bodies bodies,
                           bool with_potential, Pull *pulls) {
    vreal powers[MOST_TERMS];
    for (size_t first = 0; first < bodies.count; first += LANES) {
        list_powers(expansion, bodies, first, centre, 1,
                    with_potential ? expansion->local_count : expansion->moment_count, powers);
        vreal gradient[3] = {0}, depth = {0};
        for (int n = 0; n < expansion->moment_count; n++)
            for_unrolled (int k = 0; k < 3; k++) {
                int raised = expansion->term_at[expansion->terms[n].slot + expansion->terms[1 + k].slot];
                gradient[k] = v_fma(powers[n], v_all(local[raised]), gradient[k]);
            }
        for (int n = 0; with_potential && n < expansion->local_count; n++)
            depth = v_fma(powers[n], v_all(local[n]), depth);
        for (size_t lane = 0; lane < LANES && first + lane < bodies.count; lane++)
            pulls[first + lane] =
                pull_add(pulls[first + lane],
                         (Pull){.acceleration = vec3(gradient[0][lane], gradient[1][lane], gradient[2][lane]),
                                .depth = depth[lane]});
    }
}

// All derivatives of g, by slot. McMurchie and Davidson's recurrence (1978) builds them in place from the
// radial derivatives (length d / r dr)^j g, highest j first. The length, a power of two, changes no digit;
// without it they would go as r^-19, and underflow for a galaxy in metres.
INLINE void differentiate_to(int order, const vreal offset[3], double softening2, double length,
                             vreal *restrict derivatives) {
    const int strides[3] = {1, order + 1, (order + 1) * (order + 1)};
    const double per_length = 1 / length;
    const vreal d[3] = {offset[0] * per_length, offset[1] * per_length, offset[2] * per_length};
    vreal r2 = v_dot(offset, offset) + softening2, radial[HIGHEST_ORDER + 1];
    radial[0] = v_inverse_root_cubed(r2) * r2;
    vreal inverse2 = radial[0] * radial[0] * length;
    for_unrolled (int j = 1; j <= order; j++)
        radial[j] = radial[j - 1] * (inverse2 * (1.0 - 2 * j));
    for_unrolled (int j = order; j >= 0; j--) {
        for_unrolled (int degree = order - j; degree > 0; degree--) {
            for_unrolled (int x = 0; x <= degree; x++) {
                for_unrolled (int y = 0; y <= degree - x; y++) {
                    const int exponents[3] = {x, y, degree - x - y};
                    const int axis = leading_axis(x, y), exponent = exponents[axis];
                    vreal *term = &derivatives[x + y * strides[1] + (degree - x - y) * strides[2]];
                    const vreal *lower = term - strides[axis];
                    *term = exponent == 1
                                ? d[axis] * *lower
                                : v_fma(d[axis], *lower, (exponent - 1.0) * per_length * lower[-strides[axis]]);
                }
            }
        }
        derivatives[0] = radial[j];
    }
}

// With a constant order, the recurrence is straight code.
static void differentiate(const Expansion *expansion, const vreal d[3], vreal *derivatives) {
    for_unrolled (int order = LOWEST_ORDER; order <= HIGHEST_ORDER; order++)
        if (order == expansion->order)
            differentiate_to(order, d, expansion->softening2, expansion->length, derivatives);
}

// Adds to `count` local terms of one degree, from n on.
INLINE void contract(const Expansion *expansion, const vreal *moments, const vreal *derivatives, int n,
                     int count, vreal *sums) {
    const Monomial *terms = expansion->terms;
    int end = terms_up_to(expansion->order - (n ? terms[n].degree : 1));
    const vreal *from[6];
    vreal sum[6];
    for_unrolled (int i = 0; i < count; i++) {
        from[i] = derivatives + terms[n + i].slot;
        sum[i] = v_fma(moments[0], *from[i], sums[n + i]);
    }
    for (int m = expansion->has_dipoles ? FIRST_DIPOLE : FIRST_QUADRUPOLE; m < end; m++)
        for_unrolled (int i = 0; i < count; i++)
            sum[i] = v_fma(moments[m], from[i][terms[m].slot], sum[i]);
    for_unrolled (int i = 0; i < count; i++)
        sums[n + i] = sum[i];
}

INLINE void add_batch(const Expansion *expansion, const vreal *moments, const vreal *derivatives,
                      bool only_mass, bool with_potential, vreal *sums) {
    if (with_potential && !only_mass)
        contract(expansion, moments, derivatives, 0, 1, sums);
    int n = !only_mass;
    for (int degree = 1; !only_mass && degree < expansion->order - !expansion->has_dipoles; degree++) {
        int end = terms_up_to(degree);
        for (; n + 6 <= end; n += 6)
            contract(expansion, moments, derivatives, n, 6, sums);
        for (; n + 3 <= end; n += 3)
            contract(expansion, moments, derivatives, n, 3, sums);
        for (; n < end; n++)
            contract(expansion, moments, derivatives, n, 1, sums);
    }
    for (; n < expansion->local_count; n++) // the highest degrees meet only the mass
        sums[n] = v_fma(moments[0], derivatives[expansion->terms[n].slot], sums[n]);
}

void KERNEL(expansion_m2l)(const Expansion *expansion, const FarSources *far, Vec3 centre, bool with_potential,
                           double *local) {
    vreal sums[MOST_TERMS], moments[MOST_TERMS], derivatives[MOST_SLOTS];
    memset(sums, 0, expansion->local_count * sizeof *sums);
    for (size_t first = 0; first < far->count; first += LANES) {
        const double *centres[LANES], *rows[LANES];
        for_unrolled (size_t lane = 0; lane < LANES; lane++) {
            size_t cell = far->cells[first + lane < far->count ? first + lane : first];
            centres[lane] = far->centres + cell * far->centre_stride;
            rows[lane] = far->moments ? far->moments + cell * expansion->moment_count : NULL;
        }
        vreal d[4];
        v_gather_quads(centres, 0, d);
        moments[0] = d[3];
        for (int m = 0; far->moments && m < expansion->moment_count; m += 4) {
            int quad = m + 4 <= expansion->moment_count ? m : expansion->moment_count - 4;
            v_gather_quads(rows, quad, moments + quad);
        }
        for (int m = 0; far->count - first < LANES && m < (far->moments ? expansion->moment_count : 1); m++)
            moments[m] = v_keep(mask_of_first(far->count - first), moments[m]);
        for_unrolled (int k = 0; k < 3; k++)
            d[k] = centre.at[k] - d[k];
        differentiate(expansion, d, derivatives);
        add_batch(expansion, moments, derivatives, !far->moments, with_potential, sums);
    }
    for (int n = 0; n < expansion->local_count; n++)
        local[n] += v_sum(sums[n]);
}
