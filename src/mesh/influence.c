#include "mesh/influence.h"

// The aliases fall as the eighth power at least, and so are then below rounding.
enum { ALIASES = 50 };

// The wave at half the mesh has no sign, which matters in a tilted box, and is left out.
static double sharpening_at(int wave, int size, int order) {
    if (wave == 0 || 2 * abs(wave) == size)
        return wave == 0;
    const double part = (double)wave / size, own = pow(sin(M_PI * part) / (M_PI * part), 2 * order);
    double aliases = 0;
    for (int m = ALIASES; m > 0; m--)
        aliases += pow(part / (part + m), 2 * order) + pow(part / (part - m), 2 * order);
    return 1 / (own * (1 + aliases) * (1 + aliases));
}

Influence influence_create(const Pencils *pencils, int order) {
    const Block *block = &pencils->own[2];
    const size_t count = (size_t)block->count[0] / 2 * pencils->size[2] * padded_length(block->count[1]);
    Influence influence = {.pencils = pencils, .values = memory_aligned(count, pencils_item_size(pencils))};
    for (int k = 0; k < 3; k++) {
        const int size = pencils->size[k];
        influence.sharpening[k] = NEW(double, size + ROW_PADDING);
        for (int index = 0; index < size; index++)
            influence.sharpening[k][index] = sharpening_at(wave_number(index, size), size, order);
    }
    return influence;
}

void influence_destroy(Influence *influence) {
    for (int k = 0; k < 3; k++)
        free(influence->sharpening[k]);
    free(influence->values);
}

void influence_update(Influence *influence, Matrix waves) {
    if (matrix_equal(waves, influence->waves))
        return;
    const Pencils *pencils = influence->pencils;
    const size_t plane = (size_t)pencils->own[2].count[1] * pencils->size[2] + 1;
    influence->waves = waves;
    threads_for((size_t)pencils->own[2].count[0] / 2, 1 + STREAMING_GRAIN / plane,
                KERNEL_FOR(pencils->simd, influence_fill), influence);
}
