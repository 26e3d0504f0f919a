// Fourier transforms of lengths with no factor above 5. They are our own, as a library's last bits change with
// its plan, and so with the number of lines that a rank has.
#pragma once

#include <stdbool.h>

// exp(-2 pi i j / length), for each j below the length: the real part and then the imaginary one.
typedef struct {
    int length;
    void *roots; // floats or doubles
} Fft;

Fft fft_create(int length, bool single);
void fft_destroy(Fft *fft);

// The shortest even length that it can take, from `least` on.
int fft_length_from(int least);
