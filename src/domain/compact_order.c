#include "domain/compact_order.h"

#include "core/memory.h"
#include "core/partition.h"
#include "core/threads.h"
#include "state/periods.h"

#include <string.h>

enum {
    RUN = 8,          // a cluster
    TASK_SIZE = 2048, // points in the smallest OpenMP task; from 256 to 16384 is within 3%
};

// Three coordinates and an index. Single precision is enough: it only decides how compact the runs are.
typedef struct {
    float at[3];
    uint32_t index;
} Point;

DEFINE_PARTITION(partition, Point, float, at)

// Moves the `wanted` lowest points to the front. Pivots are interpolated, which in a liquid lands within a few
// points; every third is a midpoint, which bounds the passes for any distribution.
static void select_lowest(Point *points, size_t count, size_t wanted, int axis, float low, float high) {
    for (int pass = 1; wanted > 0 && wanted < count; pass++) {
        bool takes_midpoint = pass % 3 == 0;
        float pivot = low + (high - low) * (takes_midpoint ? 0.5F : (float)wanted / (float)count);
        if (!(pivot > low && pivot < high)) {
            if (takes_midpoint) // all that are left are at one place
                return;
            continue;
        }
        size_t below = partition(points, count, axis, pivot);
        if (below >= wanted) {
            count = below;
            high = pivot;
        } else {
            points += below;
            count -= below;
            wanted -= below;
            low = pivot;
        }
    }
}

// The index is bounded too, and ignored, so that each point is one vector.
static void bound_points(const Point *points, size_t count, float *restrict low, float *restrict high) {
    float least[4], most[4], words[4];
    memcpy(least, points, sizeof least);
    memcpy(most, points, sizeof most);
    for (size_t i = 1; i < count; i++) {
        memcpy(words, &points[i], sizeof words);
#pragma omp simd
        for (int k = 0; k < 4; k++) {
            least[k] = least[k] < words[k] ? least[k] : words[k];
            most[k] = most[k] > words[k] ? most[k] : words[k];
        }
    }
    memcpy(low, least, sizeof least);
    memcpy(high, most, sizeof most);
}

// Follows each even point by the nearest of the rest, for kernels that take two at a time.
static void pair_up(Point *points, size_t count) {
    for (size_t i = 0; i + 2 < count; i += 2) {
        size_t nearest = i + 1;
        float least = INFINITY;
        for (size_t j = i + 1; j < count; j++) {
            float x = points[j].at[0] - points[i].at[0], y = points[j].at[1] - points[i].at[1],
                  z = points[j].at[2] - points[i].at[2], distance2 = x * x + y * y + z * z;
            nearest = distance2 < least ? j : nearest;
            least = distance2 < least ? distance2 : least;
        }
        Point partner = points[nearest];
        points[nearest] = points[i + 1];
        points[i + 1] = partner;
    }
}

static void split(Point *points, size_t count) {
    if (count <= RUN) {
        pair_up(points, count);
        return;
    }
    float low[4], high[4];
    bound_points(points, count, low, high);
    int axis = bounds_longest_axis((Bounds){vec3(low[0], low[1], low[2]), vec3(high[0], high[1], high[2])});
    size_t unit = RUN;
    while (unit * RUN < count)
        unit *= RUN;
    size_t first = (count + unit - 1) / unit / 2 * unit;
    select_lowest(points, count, first, axis, low[axis], high[axis]);
    if (count > TASK_SIZE) {
#pragma omp task
        split(points, first);
    } else {
        split(points, first);
    }
    split(points + first, count - first);
}

uint32_t *compact_order(const Box *box, const Vec3 *positions, size_t count) {
    const Periods periods = periods_shortest(box);
    Point *points = NEW_ALIGNED(Point, count);
    uint32_t *order = NEW_ALIGNED(uint32_t, count);
#pragma omp parallel if (count > TASK_SIZE)
    {
#pragma omp for
        for (size_t i = 0; i < count; i++) {
            Vec3 at = periods_wrap_roughly(&periods, positions[i]);
            points[i] = (Point){.at = {(float)at.x, (float)at.y, (float)at.z}, .index = (uint32_t)i};
        }
#pragma omp single
        split(points, count);
#pragma omp for
        for (size_t i = 0; i < count; i++)
            order[i] = points[i].index;
    }
    free(points);
    return order;
}
