#include "forces/molecular/cmap.h"

// The slopes of a periodic cubic spline, s[n - 1] + 4 s[n] + s[n + 1] = 3 (y[n + 1] - y[n - 1]), are a sum over
// the differences with weights that fall by 2 - root 3 at each point.
static double spline_slope(const double *first, size_t stride, int size, int at) {
    enum { REACH = 30 }; // where the weights are below rounding
    double sum = 0;
    for (int n = REACH; n > 0; n--)
        sum = (first[(size_t)((at + n) % size) * stride] -
               first[(size_t)(((at - n) % size + size) % size) * stride]) +
              (sqrt(3) - 2) * sum;
    return 3 * (2 - sqrt(3)) * sum;
}

static void prepare_map(const double *energies, int size, MapPoint *points) {
    const size_t row = (size_t)size, in_points = sizeof(MapPoint) / sizeof(double);
    for (int a = 0; a < size; a++)
        for (int b = 0; b < size; b++)
            points[a * row + b] = (MapPoint){.energy = energies[a * row + b],
                                             .slopes = {spline_slope(energies + b, row, size, a),
                                                        spline_slope(energies + a * row, 1, size, b)}};
    for (int a = 0; a < size; a++)
        for (int b = 0; b < size; b++)
            points[a * row + b].twist =
                spline_slope((const double *)(points + a * row) + 1, in_points, size, b);
}

MapPoint *cmap_prepare(const Numbers *maps) {
    MapPoint *points = NEW(MapPoint, maps->count);
    for (size_t start = 0, size; (size = (size_t)maps->items[start]) > 0; start += 1 + size * size)
        prepare_map(maps->items + start + 1, (int)size, points + start + 1);
    return points;
}

// Hermite's cubics for the value and the slope at each end of a step, and their derivatives.
typedef struct {
    int point[2];
    double value[2], slope[2], value_rate[2], slope_rate[2];
} Hermite;

static Hermite hermite_at(double angle, int size) {
    const double steps = isfinite(angle) ? (angle + M_PI) * size / (2 * M_PI) : 0, t = steps - floor(steps),
                 s = 1 - t;
    const int first = (int)floor(steps) % size;
    return (Hermite){.point = {first, (first + 1) % size},
                     .value = {s * s * (1 + 2 * t), t * t * (1 + 2 * s)},
                     .slope = {t * s * s, -t * t * s},
                     .value_rate = {-6 * t * s, 6 * t * s},
                     .slope_rate = {s * (1 - 3 * t), t * (1 - 3 * s)}};
}

double cmap_energy(const MapPoint *points, int size, const double angles[2], double slopes[2]) {
    const Hermite first = hermite_at(angles[0], size), second = hermite_at(angles[1], size);
    const double per_angle = size / (2 * M_PI);
    double energy = slopes[0] = slopes[1] = 0;
    for (int a = 0; a < 2; a++) {
        for (int b = 0; b < 2; b++) {
            const MapPoint *point = &points[first.point[a] * size + second.point[b]];
            const double level = first.value[a] * point->energy + first.slope[a] * point->slopes[0],
                         across = first.value[a] * point->slopes[1] + first.slope[a] * point->twist,
                         level_rate =
                             first.value_rate[a] * point->energy + first.slope_rate[a] * point->slopes[0],
                         across_rate =
                             first.value_rate[a] * point->slopes[1] + first.slope_rate[a] * point->twist;
            energy += second.value[b] * level + second.slope[b] * across;
            slopes[0] += per_angle * (second.value[b] * level_rate + second.slope[b] * across_rate);
            slopes[1] += per_angle * (second.value_rate[b] * level + second.slope_rate[b] * across);
        }
    }
    return energy;
}
