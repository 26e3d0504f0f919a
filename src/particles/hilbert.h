// The decomposition: each rank owns a stretch of a Hilbert curve through the particles, cut by counted work.
#pragma once

#include "particles/particles.h"

// The curve as a state machine: for a state and an octant, 8 x the next state + the octant's place on the
// curve.
typedef struct {
    uint8_t steps[24 * 8];
} HilbertCurve;

HilbertCurve hilbert_curve(void);
uint64_t hilbert_key(const HilbertCurve *curve, const uint32_t cell[3], int bits);

// What each particle costs its rank, in the units of whichever force counts it. It never affects a result.
Field *particles_work(Particles *particles);

// Collective. Moves every particle to the rank that owns its position, which must be finite.
// Cuts fall between cells of about the given size.
void hilbert_decompose(Particles *particles, const Field *position, double resolution);
