#include "mesh/fft.h"

#include "core/memory.h"

#include <math.h>

Fft fft_create(int length, bool single) {
    Fft fft = {.length = length, .roots = NEW(double, 2 * (size_t)length)};
    for (int n = 0; n < 2 * length; n++) {
        const int j = n / 2;
        const double angle = -2 * M_PI * j / length, part = n % 2 ? sin(angle) : cos(angle);
        if (single)
            ((float *)fft.roots)[n] = (float)part;
        else
            ((double *)fft.roots)[n] = part;
    }
    return fft;
}

void fft_destroy(Fft *fft) {
    free(fft->roots);
}

int fft_length_from(int least) {
    for (int length = least + least % 2;; length += 2) {
        int rest = length;
        for (int factor = 2; factor <= 5; factor++)
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1)
            return length;
    }
}
