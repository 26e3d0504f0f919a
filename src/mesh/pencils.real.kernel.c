// The transforms of pencils.h. Lines are copied to buffers that stay in the first cache. Along x and y the
// lanes are neighbours in z; along z they are neighbours in y.
//
// A real line of 2h points is taken as h complex ones, whose transform Z gives that of the line:
//
//     2 X_k = (Z_k + Z*_(h-k)) - i w^k (Z_k - Z*_(h-k)),   w = exp(-i pi / h).
#include "mesh/pencils.h"

#include "core/simd/transpose.h"
#include "mesh/fft_lanes.h"

// Room for two lines.
static Complex *new_buffers(const Fft *fft) {
    return NEW_ALIGNED(Complex, 2 * (size_t)fft->length);
}

INLINE Complex load_complex(const real *re, size_t plane) {
    return (Complex){v_load(re), v_load(re + plane)};
}

INLINE void store_complex(real *re, size_t plane, Complex value) {
    v_store(re, value.re);
    v_store(re + plane, value.im);
}

INLINE vreal as_real(vreal integers, real quantum) {
    return __builtin_convertvector((vinteger)integers, vreal) * quantum;
}

void KERNEL(transform_x)(const void *context, size_t begin, size_t end) {
    const Convolution *work = context;
    const Pencils *pencils = work->pencils;
    const Block *block = &pencils->own[0];
    const size_t half = (size_t)pencils->half_of_x.length, plane = block_row(block, 1, 0);
    const real *roots = pencils->along[0].roots, quantum = (real)(work->quantum / 2);
    Complex *lines = new_buffers(&pencils->half_of_x);
    for (size_t y = begin; y < end; y++) {
        for (int z = 0; z < block->count[2]; z += LANES) {
            real *first = (real *)pencils->values[0] + block_row(block, 0, (int)y) + z;
            for (size_t j = 0; j < half; j++) {
                const Complex integers = load_complex(first + 2 * j * plane, plane);
                lines[j] = (Complex){as_real(integers.re, quantum), as_real(integers.im, quantum)};
            }
            const Complex *waves = fft_transform(&pencils->half_of_x, lines, lines + half);
            for (size_t k = 0; 2 * k <= half; k++) {
                const Complex wave = waves[k], mirror = complex_conjugate(waves[k ? half - k : 0]);
                Complex low, high;
                join_parts(complex_add(wave, mirror),
                           complex_times_root(complex_subtract(wave, mirror), roots + 2 * k), &low, &high);
                store_complex(first + 2 * k * plane, plane, low);
                store_complex(first + 2 * (half - k) * plane, plane, complex_conjugate(high));
            }
        }
    }
    free(lines);
}

void KERNEL(restore_x)(const void *context, size_t begin, size_t end) {
    const Pencils *pencils = ((const Convolution *)context)->pencils;
    const Block *block = &pencils->own[0];
    const size_t half = (size_t)pencils->half_of_x.length, plane = block_row(block, 1, 0);
    const real *roots = pencils->along[0].roots;
    Complex *lines = new_buffers(&pencils->half_of_x);
    for (size_t y = begin; y < end; y++) {
        for (int z = 0; z < block->count[2]; z += LANES) {
            real *first = (real *)pencils->values[0] + block_row(block, 0, (int)y) + z;
            for (size_t k = 0; 2 * k <= half; k++) {
                const Complex wave = load_complex(first + 2 * k * plane, plane),
                              mirror = complex_conjugate(load_complex(first + 2 * (half - k) * plane, plane));
                const real inverse_root[2] = {roots[2 * k], -roots[2 * k + 1]};
                Complex low, high;
                join_parts(complex_add(wave, mirror),
                           complex_times_root(complex_subtract(wave, mirror), inverse_root), &high, &low);
                lines[half - k] = complex_swapped(complex_conjugate(high)); // for k = 0, beyond the line
                lines[k] = complex_swapped(low);
            }
            const Complex *points = fft_transform(&pencils->half_of_x, lines, lines + half);
            for (size_t j = 0; j < half; j++)
                store_complex(first + 2 * j * plane, plane, complex_swapped(points[j]));
        }
    }
    free(lines);
}

INLINE void along_y(const Pencils *pencils, size_t begin, size_t end, bool is_inverse) {
    const Block *block = &pencils->own[1];
    const size_t size = (size_t)pencils->size[1], plane = block_row(block, 1, 0),
                 row = (size_t)block->row_length;
    Complex *lines = new_buffers(&pencils->along[1]);
    for (size_t x = begin; x < end; x++) {
        for (int z = 0; z < block->count[2]; z += LANES) {
            real *first = (real *)pencils->values[1] + 2 * x * plane + z;
            for (size_t y = 0; y < size; y++) {
                const Complex value = load_complex(first + y * row, plane);
                lines[y] = is_inverse ? complex_swapped(value) : value;
            }
            const Complex *result = fft_transform(&pencils->along[1], lines, lines + size);
            for (size_t y = 0; y < size; y++)
                store_complex(first + y * row, plane, is_inverse ? complex_swapped(result[y]) : result[y]);
        }
    }
    free(lines);
}

void KERNEL(transform_y)(const void *context, size_t begin, size_t end) {
    along_y(((const Convolution *)context)->pencils, begin, end, false);
}

void KERNEL(restore_y)(const void *context, size_t begin, size_t end) {
    along_y(((const Convolution *)context)->pencils, begin, end, true);
}

// Up to LANES neighbouring lines along z.
typedef struct {
    int x, y, count; // within the block; x counts waves
    real *first;
    const real *influence;
    size_t plane, row, influence_row;
} Bundle;

// Spare lanes repeat the first line. Rows are padded, so whole squares can be turned.
INLINE void load_bundle(const Bundle *bundle, int size, Complex *lines) {
    for (int z = 0; z < size; z += LANES) {
        for_unrolled (int part = 0; part < 2; part++) {
            vreal square[LANES];
            for_unrolled (int lane = 0; lane < LANES; lane++)
                square[lane] = v_load(bundle->first + part * bundle->plane +
                                      (lane < bundle->count ? lane : 0) * bundle->row + z);
            v_transpose(square);
            for_unrolled (int n = 0; n < LANES; n++)
                *(part ? &lines[z + n].im : &lines[z + n].re) = square[n];
        }
    }
}

// Also swaps their parts, as the inverse transform needs.
INLINE void store_bundle(const Bundle *bundle, int size, const Complex *lines) {
    for (int z = 0; z < size; z += LANES) {
        for_unrolled (int part = 0; part < 2; part++) {
            vreal square[LANES];
            for_unrolled (int n = 0; n < LANES; n++)
                square[n] = z + n < size ? *(part ? &lines[z + n].re : &lines[z + n].im) : v_all(0);
            v_transpose(square);
            for_unrolled (int lane = 0; lane < LANES; lane++)
                if (lane < bundle->count)
                    v_store(bundle->first + part * bundle->plane + lane * bundle->row + z, square[lane]);
        }
    }
}

static void sum_waves(const Convolution *work, const Bundle *bundle, const Complex *waves) {
    static const int axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
    const Block *block = &work->pencils->own[2];
    const int *size = work->pencils->size, x = block->first[0] / 2 + bundle->x;
    vreal across[3] = {0}, sums[WAVE_SUMS] = {0};
    for (int lane = 0; lane < bundle->count; lane++) {
        const Vec3 mu =
            matrix_apply(vec3(x, wave_number(block->first[1] + bundle->y + lane, size[1]), 0), &work->waves);
        for (int k = 0; k < 3; k++)
            across[k][lane] = (real)mu.at[k];
    }
    for (int z = 0; z < size[2]; z++) {
        vreal mu[3];
        for_unrolled (int k = 0; k < 3; k++)
            mu[k] = across[k] + (real)(wave_number(z, size[2]) * work->waves.at[2][k]);
        const vreal energy = v_load(bundle->influence + z * bundle->influence_row) *
                             v_fma(waves[z].re, waves[z].re, waves[z].im * waves[z].im),
                    mu2 = v_dot(mu, mu);
        const vreal stress = v_keep(v_less(mask_from_bits(~0U), v_all(0), mu2), 2 * (energy + energy / mu2));
        sums[WAVE_ENERGY] += energy;
        for_unrolled (int c = 0; c < 6; c++)
            sums[WAVE_STRESS + c] = v_fma(stress * mu[axes[c][0]], mu[axes[c][1]], sums[WAVE_STRESS + c]);
    }
    // Each wave with x above 0 stands for its opposite too.
    for (int lane = 0; lane < bundle->count; lane++)
        for (int s = 0; s < WAVE_SUMS; s++)
            work->line_sums[bundle->x * block->count[1] + bundle->y + lane][s] = (x ? 1 : 0.5) * sums[s][lane];
}

void KERNEL(convolve_z)(const void *context, size_t begin, size_t end) {
    const Convolution *work = context;
    const Pencils *pencils = work->pencils;
    const Block *block = &pencils->own[2];
    const int size = pencils->size[2];
    Complex *lines = NEW_ALIGNED(Complex, 2 * (size_t)block->row_length), *spare = lines + block->row_length;
    Bundle bundle = {.plane = block_row(block, 1, 0),
                     .row = (size_t)block->row_length,
                     .influence_row = (size_t)padded_length(block->count[1])};
    for (bundle.x = (int)begin; bundle.x < (int)end; bundle.x++) {
        for (bundle.y = 0; bundle.y < block->count[1]; bundle.y += LANES) {
            bundle.count = block->count[1] - bundle.y < LANES ? block->count[1] - bundle.y : LANES;
            bundle.first = (real *)pencils->values[2] + block_row(block, 2 * bundle.x, bundle.y);
            bundle.influence =
                (const real *)work->influence + bundle.influence_row * bundle.x * size + bundle.y;
            load_bundle(&bundle, size, lines);
            Complex *waves = fft_transform(&pencils->along[2], lines, spare);
            if (block->first[0] + bundle.x + block->first[1] + bundle.y == 0)
                *work->mean_wave = waves->re[0];
            if (work->line_sums)
                sum_waves(work, &bundle, waves);
            for (int z = 0; z < size; z++) {
                const vreal influence = v_load(bundle.influence + z * bundle.influence_row);
                waves[z] = (Complex){influence * waves[z].im, influence * waves[z].re};
            }
            store_bundle(&bundle, size,
                         fft_transform(&pencils->along[2], waves, waves == lines ? spare : lines));
        }
    }
    free(lines);
}
