// The function of influence.h, with neighbouring waves along y in the lanes.
#include "mesh/influence.h"

#include "core/simd/elementary.h"

// Of mu^2. Waves beyond have 1e-17 of the weight, and would bring numbers too small for a float.
static const double FAINTEST = 40;

typedef float vfloats __attribute__((vector_size(LANES * sizeof(float)), may_alias));

INLINE vreal influence_at(const vreal mu[3], vreal sharpening) {
    const vreal mu2 = v_dot(mu, mu);
    const Mask counts = v_less(v_less(mask_from_bits(~0U), v_all(0), mu2), mu2, v_all(FAINTEST));
    if (!mask_any(counts))
        return v_all(0);
    return v_keep(counts, sharpening * v_exp(-v_min(mu2, v_all(FAINTEST))) / mu2);
}

void KERNEL(influence_fill)(const void *context, size_t begin, size_t end) {
    const Influence *influence = context;
    const Block *block = &influence->pencils->own[2];
    const int *size = influence->pencils->size, row = padded_length(block->count[1]);
    const Matrix waves = influence->waves;
    double *numbers = NEW(double, row);
    for (int y = 0; y < row; y++)
        numbers[y] = wave_number(block->first[1] + y, size[1]);
    for (size_t own_x = begin; own_x < end; own_x++) {
        const int x = block->first[0] / 2 + (int)own_x;
        for (int z = 0; z < size[2]; z++) {
            const Vec3 across = matrix_apply(vec3(x, 0, wave_number(z, size[2])), &waves);
            const double sharpening = influence->sharpening[0][x] * influence->sharpening[2][z];
            const size_t first = (own_x * size[2] + z) * row;
            for (int y = 0; y < row; y += LANES) {
                vreal mu[3];
                for_unrolled (int k = 0; k < 3; k++)
                    mu[k] = v_fma(v_load(numbers + y), v_all(waves.at[1][k]), v_all(across.at[k]));
                const vreal value =
                    influence_at(mu, sharpening * v_load(influence->sharpening[1] + block->first[1] + y));
                if (influence->pencils->single)
                    *(vfloats *)((float *)influence->values + first + y) =
                        __builtin_convertvector(value, vfloats);
                else
                    v_store((double *)influence->values + first + y, value);
            }
        }
    }
    free(numbers);
}
