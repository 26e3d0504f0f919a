#include "domain/hilbert.h"

#include "core/threads.h"

static unsigned rotate_left(unsigned bits, unsigned by) {
    return (bits << by % 3 | bits >> (3 - by % 3)) & 7;
}

static unsigned gray_code(unsigned number) {
    return number ^ number >> 1;
}

// A state is a cube's entry corner and the axis along which the curve leaves it (Hamilton 2006).
HilbertCurve hilbert_curve(void) {
    HilbertCurve curve;
    for (unsigned state = 0; state < 3 * 8; state++) {
        unsigned entry = state % 8, axis = state / 8;
        for (unsigned place = 0; place < 8; place++) {
            unsigned octant = rotate_left(gray_code(place), axis + 1) ^ entry;
            unsigned inner_entry = place ? gray_code((place - 1) & ~1U) : 0;
            unsigned inner_axis = place ? (unsigned)__builtin_ctz(~((place - 1) | 1)) % 3 : 0;
            unsigned next = (entry ^ rotate_left(inner_entry, axis + 1)) + 8 * ((axis + inner_axis + 1) % 3);
            curve.steps[8 * state + octant] = (uint8_t)(8 * next + place);
        }
    }
    return curve;
}

uint64_t hilbert_key(const HilbertCurve *curve, const uint32_t cell[3], int bits) {
    uint64_t key = 0;
    unsigned step = 0;
    for (int bit = bits - 1; bit >= 0; bit--) {
        unsigned octant = (cell[0] >> bit & 1) | (cell[1] >> bit & 1) << 1 | (cell[2] >> bit & 1) << 2;
        step = curve->steps[(step & ~7U) + octant];
        key = key << 3 | (step & 7);
    }
    return key;
}

typedef struct {
    HilbertCurve curve;
    Periods periods;
    Vec3 corner;
    double cells_per_length;
    int bits;
    const Vec3 *positions;
    uint64_t *keys;
} Keying;

static void find_keys(const void *context, size_t begin, size_t end) {
    const Keying *keying = context;
    for (size_t i = begin; i < end; i++) {
        Vec3 offset =
            vec3_subtract(periods_wrap_roughly(&keying->periods, keying->positions[i]), keying->corner);
        uint32_t cell[3];
        for (int k = 0; k < 3; k++)
            cell[k] =
                (uint32_t)greater(lesser(offset.at[k] * keying->cells_per_length, (1 << keying->bits) - 1), 0);
        keying->keys[i] = hilbert_key(&keying->curve, cell, keying->bits);
    }
}

void hilbert_decompose(Particles *particles, const Field *position, double resolution) {
    if (particles->comm->size == 1)
        return;
    size_t count = particles->store.count;
    Bounds bounds = particles_bounds(particles, position);
    int axis = bounds_longest_axis(bounds);
    double side = greater(bounds.high.at[axis] - bounds.low.at[axis], resolution);
    enum { MOST_BITS = 21 }; // on each of three axes, in a key of 64
    int bits = (int)lesser(ceil(log2(side / resolution)), MOST_BITS);

    Keying keying = {.curve = hilbert_curve(),
                     .periods = periods_shortest(&particles->box),
                     .corner = bounds.low,
                     .cells_per_length = ldexp(1, bits) / side,
                     .bits = bits,
                     .positions = position->vectors,
                     .keys = NEW_ALIGNED(uint64_t, count)};
    threads_for(count, STREAMING_GRAIN, find_keys, &keying);
    Route route = route_to_key_ranges(particles->comm, keying.keys, particles_work(particles)->floats, count);
    free(keying.keys);
    store_migrate(&particles->store, &route);
    route_destroy(&route);
}
