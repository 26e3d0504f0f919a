// Three-by-three matrices. Vectors are rows, as a box's edges are, so a map takes x to x M.
#pragma once

#include "core/vec3.h"

#include <stdbool.h>

typedef union {
    Vec3 rows[3];
    double at[3][3];
} Matrix;

static inline Matrix matrix_diagonal(Vec3 diagonal) {
    return (Matrix){.at = {{diagonal.x, 0, 0}, {0, diagonal.y, 0}, {0, 0, diagonal.z}}};
}

static inline Matrix matrix_identity(double factor) {
    return matrix_diagonal(vec3(factor, factor, factor));
}

static inline Vec3 matrix_apply(Vec3 x, const Matrix *map) {
    return vec3_add_scaled(vec3_add_scaled(vec3_scale(x.x, map->rows[0]), x.y, map->rows[1]), x.z,
                           map->rows[2]);
}

static inline double matrix_trace(Matrix a) {
    return a.at[0][0] + a.at[1][1] + a.at[2][2];
}

static inline double matrix_determinant(Matrix a) {
    return vec3_dot(a.rows[0], vec3_cross(a.rows[1], a.rows[2]));
}

Matrix matrix_scale(double factor, Matrix a);
Matrix matrix_add_scaled(Matrix a, double factor, Matrix b);
Matrix matrix_product(Matrix a, Matrix b);
Matrix matrix_transpose(Matrix a);
Matrix matrix_inverse(Matrix a);

// The sum of the products of their entries.
double matrix_dot(Matrix a, Matrix b);

bool matrix_equal(Matrix a, Matrix b);
bool matrix_is_diagonal(Matrix a);

// No vector's length is multiplied by more than this.
double matrix_norm_bound(Matrix a);

// To rounding, for a norm up to 1.
Matrix matrix_exponential(Matrix a);

// x goes to fixed + (x - fixed) linear.
typedef struct {
    Matrix linear;
    Vec3 fixed;
} Affine;

static inline Vec3 affine_apply(Vec3 x, const Affine *map) {
    return vec3_add(map->fixed, matrix_apply(vec3_subtract(x, map->fixed), &map->linear));
}
