// Three-vectors. An array of them is also a flat array of doubles.
#pragma once

#include <math.h>

typedef union {
    struct {
        double x, y, z;
    };
    double at[3];
} Vec3;

static inline Vec3 vec3(double x, double y, double z) {
    return (Vec3){{x, y, z}};
}

static inline Vec3 vec3_add(Vec3 a, Vec3 b) {
    return vec3(a.x + b.x, a.y + b.y, a.z + b.z);
}

static inline Vec3 vec3_subtract(Vec3 a, Vec3 b) {
    return vec3(a.x - b.x, a.y - b.y, a.z - b.z);
}

static inline Vec3 vec3_scale(double factor, Vec3 a) {
    return vec3(factor * a.x, factor * a.y, factor * a.z);
}

static inline Vec3 vec3_add_scaled(Vec3 a, double factor, Vec3 b) {
    return vec3_add(a, vec3_scale(factor, b));
}

static inline double vec3_dot(Vec3 a, Vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vec3 vec3_cross(Vec3 a, Vec3 b) {
    return vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
}

static inline double vec3_norm(Vec3 a) {
    return sqrt(vec3_dot(a, a));
}

// Unlike fmin and fmax, these compile to one instruction.
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

// An axis-aligned bounding box.
typedef struct {
    Vec3 low, high;
} Bounds;

static inline Bounds bounds_empty(void) {
    return (Bounds){vec3(INFINITY, INFINITY, INFINITY), vec3(-INFINITY, -INFINITY, -INFINITY)};
}

static inline Bounds bounds_join(Bounds a, Bounds b) {
    for (int k = 0; k < 3; k++) {
        a.low.at[k] = lesser(a.low.at[k], b.low.at[k]);
        a.high.at[k] = greater(a.high.at[k], b.high.at[k]);
    }
    return a;
}

static inline Bounds bounds_include(Bounds bounds, Vec3 point) {
    return bounds_join(bounds, (Bounds){point, point});
}

static inline int bounds_longest_axis(Bounds bounds) {
    Vec3 side = vec3_subtract(bounds.high, bounds.low);
    int axis = side.y > side.x;
    return side.z > side.at[axis] ? 2 : axis;
}
