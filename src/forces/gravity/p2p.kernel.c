// The sums of p2p.h over whole arrays: one-sided, for a few bodies, and mutual. The mutual kernel runs rows of
// one set across strips of the other, and gives each pair to both.
#include "forces/gravity/p2p.h"

#include "core/memory.h"
#include "forces/gravity/p2p_lanes.h"

void KERNEL(p2p)(PullLaw law, Bodies targets, Bodies sources, Pull *pulls) {
    static const double unscaled[2] = {1, 1};
    // Wraps to a huge offset if the targets lie before the sources.
    size_t self = ((uintptr_t)targets.first - (uintptr_t)sources.first) / sizeof(Body);
    const Quad *to = (const Quad *)targets.first, *from = (const Quad *)sources.first;
    if (law.with_potential)
        p2p_lanes(to, targets.count, from, sources.count, self, sources.count, law.softening2, true, unscaled,
                  pulls);
    else
        p2p_lanes(to, targets.count, from, sources.count, self, sources.count, law.softening2, false, unscaled,
                  pulls);
}

// A body at no distance at all is the target itself.
INLINE void add_fine_source(const PullsInPlace *pulls, size_t s, const vreal target[3],
                            const vreal remainder[3], vreal sums[3]) {
    vreal d[3];
    for_unrolled (int k = 0; k < 3; k++)
        d[k] = (target[k] - pulls->positions[s].at[k]) + (remainder[k] - pulls->remainders[s].at[k]);
    const vreal apart2 = v_dot(d, d);
    const vreal weight = v_keep(v_less(mask_from_bits(~0U), v_all(0), apart2),
                                v_inverse_root_cubed(apart2 + pulls->softening2) * pulls->sources.first[s].gm);
    for_unrolled (int k = 0; k < 3; k++)
        sums[k] = v_fnma(weight, d[k], sums[k]);
}

INLINE void pull_finely(const PullsInPlace *pulls, size_t first, size_t count, const vreal target[3],
                        vreal sums[4]) {
    vreal remainder[3];
    v_load_columns(pulls->remainders[first].at, count, 3, remainder);
    // The central body usually comes first. Added last, it halves the noise in the energy.
    for (size_t s = pulls->sources.count; s-- > 0;)
        add_fine_source(pulls, s, target, remainder, sums);
}

INLINE void pull_plainly(const PullsInPlace *pulls, size_t first, const vreal target[3], vreal sums[4]) {
    const Vec3 *positions = pulls->positions;
    const bool are_sources = first < pulls->sources.count;
    for (size_t s = 0; s < pulls->sources.count; s++) {
        const Quad source = {positions[s].x, positions[s].y, positions[s].z, pulls->sources.first[s].gm};
        if (are_sources)
            add_sources(target, &source, 1, pulls->softening2, false, 1U << LANES | 1U << s >> first, sums);
        else
            add_sources(target, &source, 1, pulls->softening2, false, 0, sums);
    }
}

INLINE void pull_range(const PullsInPlace *pulls, bool is_fine, size_t begin, size_t end) {
    vreal probe = v_all(0);
    for (size_t first = begin; first < end; first += LANES) {
        vreal target[3], sums[4];
        for_unrolled (int k = 0; k < 4; k++)
            sums[k] = v_all(0);
        v_load_columns(pulls->positions[first].at, end - first, 3, target);
        if (is_fine)
            pull_finely(pulls, first, end - first, target, sums);
        else
            pull_plainly(pulls, first, target, sums);
        v_store_vectors(pulls->accelerations[first].at, end - first, sums);
        probe += v_keep(mask_of_first(end - first), v_abs(sums[0]));
    }
    if (mask_bits(v_less(mask_from_bits(~0U), probe, v_all(INFINITY))) != (1U << LANES) - 1)
        __atomic_store_n(pulls->is_singular, true, __ATOMIC_RELAXED);
}

void KERNEL(p2p_in_place)(const void *context, size_t begin, size_t end) {
    const PullsInPlace *pulls = context;
    if (pulls->remainders)
        pull_range(pulls, true, pulls->first_target + begin, pulls->first_target + end);
    else
        pull_range(pulls, false, begin, end);
}

// A vector of bodies, and the pulls on them so far.
typedef struct {
    vreal body[4], sums[4];
} Strip;

// As many as the registers and the first cache hold.
enum { ROWS = VECTOR_BYTES == 64 ? 3 : 2, STRIPS_AT_ONCE = 32 * 1024 / sizeof(Strip) };

INLINE void cross_strip(Strip *strip, Quad rows[ROWS], vreal row_sums[ROWS][4], double softening2,
                        bool with_potential) {
    vreal d[ROWS][3], r2[ROWS], weight[ROWS];
    for_unrolled (int r = 0; r < ROWS; r++) {
        r2[r] = v_all(softening2);
        for_unrolled (int k = 0; k < 3; k++) {
            d[r][k] = strip->body[k] - rows[r][k];
            r2[r] = v_fma(d[r][k], d[r][k], r2[r]);
        }
    }
    for_unrolled (int r = 0; r < ROWS; r++)
        weight[r] = v_inverse_root_cubed(r2[r]);
    for_unrolled (int r = 0; r < ROWS; r++) {
        vreal on_row = weight[r] * strip->body[3], on_strip = weight[r] * rows[r][3];
        for_unrolled (int k = 0; k < 3; k++) {
            row_sums[r][k] = v_fma(on_row, d[r][k], row_sums[r][k]);
            strip->sums[k] = v_fnma(on_strip, d[r][k], strip->sums[k]);
        }
        if (with_potential) {
            row_sums[r][3] = v_fma(on_row, r2[r], row_sums[r][3]);
            strip->sums[3] = v_fma(on_strip, r2[r], strip->sums[3]);
        }
    }
}

// Padding is a massless copy of the last body.
INLINE real padded(Bodies bodies, size_t index, int component) {
    if (index >= bodies.count && component == 3)
        return 0;
    return ((const Quad *)bodies.first)[index < bodies.count ? index : bodies.count - 1][component];
}

INLINE void cross_strips(Bodies first, Strip *restrict strips, size_t count, double softening2,
                         bool with_potential, Pull *pulls) {
    for (size_t i = 0; i < first.count; i += ROWS) {
        Quad rows[ROWS];
        vreal sums[ROWS][4];
        for_unrolled (int r = 0; r < ROWS; r++) {
            for_unrolled (int k = 0; k < 4; k++) {
                rows[r][k] = padded(first, i + r, k);
                sums[r][k] = v_all(0);
            }
        }
        for (size_t s = 0; s < count; s++)
            cross_strip(&strips[s], rows, sums, softening2, with_potential);
        for_unrolled (int r = 0; r < ROWS; r++)
            if (i + r < first.count)
                pulls[i + r] = pull_add(
                    pulls[i + r],
                    (Pull){.acceleration = vec3(v_sum(sums[r][0]), v_sum(sums[r][1]), v_sum(sums[r][2])),
                           .depth = with_potential ? v_sum(sums[r][3]) : 0});
    }
}

void KERNEL(p2p_mutual)(PullLaw law, Bodies first, Bodies second, Pull *on_first, Pull *on_second) {
    memset(on_first, 0, first.count * sizeof *on_first);
    Strip strips[STRIPS_AT_ONCE];
    for (size_t begin = 0; begin < second.count; begin += STRIPS_AT_ONCE * LANES) {
        size_t count =
            second.count - begin < STRIPS_AT_ONCE * LANES ? second.count - begin : STRIPS_AT_ONCE * LANES;
        size_t strip_count = (count + LANES - 1) / LANES;
        memset(strips, 0, strip_count * sizeof *strips);
        for (size_t j = 0; j < strip_count * LANES; j++)
            for (int k = 0; k < 4; k++)
                strips[j / LANES].body[k][j % LANES] = padded(second, begin + j, k);
        if (law.with_potential)
            cross_strips(first, strips, strip_count, law.softening2, true, on_first);
        else
            cross_strips(first, strips, strip_count, law.softening2, false, on_first);
        for (size_t j = 0; j < count; j++) {
            const vreal *sums = strips[j / LANES].sums;
            on_second[begin + j] =
                (Pull){.acceleration = vec3(sums[0][j % LANES], sums[1][j % LANES], sums[2][j % LANES]),
                       .depth = sums[3][j % LANES]};
        }
    }
}
