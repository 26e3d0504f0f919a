// Pruning only has to err on the safe side, so it works in single precision, relative to each group's own
// cluster, with a radius that is widened to cover the rounding.
#include "core/id_map.h"
#include "core/simd.h"
#include "forces/pair/pair_list.h"

enum { ENTRIES = LANES == 2 * CLUSTER_SIZE ? 2 : 1, SPAN = LANES / ENTRIES };
typedef double vdoubles __attribute__((vector_size(SPAN * sizeof(double)), aligned(8), may_alias));

// In units of the radius.
typedef struct {
    Vec3 origin;
    double scale;
    float at[CLUSTER_SIZE][3], radius2[CLUSTER_SIZE];
} Frame;

INLINE vreal load_relative(const Cluster *positions, const uint32_t *wide, int axis, int lane,
                           const Frame *frame) {
    vdoubles parts[ENTRIES];
    for_unrolled (int e = 0; e < ENTRIES; e++)
        parts[e] = (*(const vdoubles *)&positions[wide[e] >> 8].at[axis][lane] - frame->origin.at[axis]) *
                   frame->scale;
#ifdef KERNEL_AVX512
    return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(parts[0])), _mm512_cvtpd_ps(parts[1]), 1);
#else
    return __builtin_convertvector(parts[0], vreal);
#endif
}

INLINE Frame frame_of(const PairList *list, const PairGroup *group) {
    const Cluster *own = &list->clusters->positions[group->cluster];
    Vec3 first = vec3(own->at[0][0], own->at[1][0], own->at[2][0]);
    Frame frame;
    frame.origin = vec3_add(first, grid_shift(&list->clusters->grid, group->image));
    frame.scale = 1 / (list->cutoff + list->clusters->tight_skin);
    for (int row = 0; row < CLUSTER_SIZE; row++) {
        float size = 1;
        for_unrolled (int k = 0; k < 3; k++) {
            frame.at[row][k] = (float)((own->at[k][row] - first.at[k]) * frame.scale);
            size += fabsf(frame.at[row][k]);
        }
        frame.radius2[row] = (1 + 1e-6F * size) * (1 + 1e-6F * size);
    }
    return frame;
}

// near[row][n] gets the lanes of entry n that are within the radius of that row's particle.
INLINE void find_near(const Cluster *positions, const Frame *frame, const uint32_t *wide, size_t count,
                      uint8_t *restrict near, size_t stride) {
    for (size_t n = 0; n < count; n += ENTRIES) {
        unsigned bits[CLUSTER_SIZE] = {0};
        for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += SPAN) {
            vreal others[3], d[3];
            for_unrolled (int k = 0; k < 3; k++)
                others[k] = load_relative(positions, wide + n, k, lane, frame);
            for_unrolled (int row = 0; row < CLUSTER_SIZE; row++) {
                for_unrolled (int k = 0; k < 3; k++)
                    d[k] = others[k] - frame->at[row][k];
                bits[row] |= mask_bits(v_less(mask_from_bits(~0U), v_dot(d, d), v_all(frame->radius2[row])))
                             << lane;
            }
        }
        for_unrolled (int row = 0; row < CLUSTER_SIZE; row++) {
#ifdef KERNEL_AVX512
            _store_mask16((__mmask16 *)&near[row * stride + n], (__mmask16)bits[row]);
#else
            near[row * stride + n] = (uint8_t)bits[row];
#endif
        }
    }
}

static void exclude_partners(const PairList *list, const PairGroup *group, const uint32_t *wide, size_t count,
                             PruneScratch *scratch, size_t stride) {
    for (size_t n = 0; n < count; n++)
        scratch->entry_of[wide[n] >> 8] = (uint32_t)n;
    for (size_t row = 0; row < CLUSTER_SIZE && list->clusters->filled[group->cluster] >> row & 1; row++) {
        const uint32_t *partners =
            list->excluded + ((size_t)group->cluster * CLUSTER_SIZE + row) * list->excluded_width;
        for (int b = 0; b < list->excluded_width; b++) {
            uint32_t c = partners[b] / CLUSTER_SIZE,
                     n = partners[b] == ID_ABSENT ? ID_ABSENT : scratch->entry_of[c];
            if (n < count && wide[n] >> 8 == c)
                scratch->near.items[row * stride + n] &= ~(1U << partners[b] % CLUSTER_SIZE);
        }
    }
}

// Appends the entries that have any lane left. May write PRUNE_PADDING entries past them.
INLINE uint32_t *append_row(uint32_t *row, const uint32_t *wide, const uint8_t *near, size_t count) {
#ifdef KERNEL_AVX512
    for (size_t n = 0; n < count; n += LANES) {
        __mmask16 listed = (__mmask16)_bzhi_u32(~0U, count - n < LANES ? count - n : LANES);
        __m512i entries = _mm512_loadu_si512(wide + n),
                lanes = _mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)(near + n)));
        __mmask16 kept = _mm512_mask_test_epi32_mask(listed, entries, lanes);
        _mm512_storeu_si512(
            row, _mm512_maskz_compress_epi32(kept, (__m512i)((vbits)entries & ((vbits)lanes | ~0xffU))));
        row += __builtin_popcount(kept);
    }
#else
    for (size_t n = 0; n < count; n++) {
        *row = wide[n] & (near[n] | ~0xffU);
        row += (wide[n] & near[n]) != 0;
    }
#endif
    return row;
}

static void prune_group(const PairList *list, PairChunk *chunk, PairGroup *group, const uint32_t *wide,
                        size_t count, PruneScratch *scratch) {
    const size_t stride = (count / PRUNE_PADDING + 1) * PRUNE_PADDING;
    uint8_t *near = LIST_RESERVE(scratch->near, CLUSTER_SIZE * stride);
    Frame frame = frame_of(list, group);
    find_near(list->clusters->positions, &frame, wide, count, near, stride);
    if (list->excluded_width)
        exclude_partners(list, group, wide, count, scratch, stride);
    // Within a cluster, which is the first of its own list, a particle takes only those after it.
    bool meets_itself =
        wide[0] >> 8 == group->cluster && !(group->image[0] | group->image[1] | group->image[2]);
    uint32_t *start =
        LIST_RESERVE(chunk->tight, chunk->tight.count + CLUSTER_SIZE * (count + 1) + PRUNE_PADDING);
    uint32_t *end = start + chunk->tight.count, filled = list->clusters->filled[group->cluster];
    for (int row = 0; meets_itself && row < CLUSTER_SIZE; row++)
        near[row * stride] &= 0xfe << row;
    for (int row = 0; row < CLUSTER_SIZE; row++) {
        if (filled >> row & 1)
            end = append_row(end, wide, near + row * stride, count);
        *end = group->cluster << 8;
        end += list->even_rows & (end - start);
        group->row_ends[row] = (uint32_t)(end - start);
    }
    chunk->tight.count = (size_t)(end - start);
}

void KERNEL(pair_prune)(const PairList *list, PairChunk *chunk, PruneScratch *scratch) {
    chunk->tight.count = 0;
    for (size_t g = 0, begin = 0; g < chunk->groups.count; begin = chunk->groups.items[g++].wide_end) {
        PairGroup *group = &chunk->groups.items[g];
        prune_group(list, chunk, group, chunk->wide.items + begin, group->wide_end - begin, scratch);
    }
}
