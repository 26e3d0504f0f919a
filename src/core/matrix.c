#include "core/matrix.h"

Matrix matrix_scale(double factor, Matrix a) {
    for (int k = 0; k < 3; k++)
        a.rows[k] = vec3_scale(factor, a.rows[k]);
    return a;
}

Matrix matrix_add_scaled(Matrix a, double factor, Matrix b) {
    for (int k = 0; k < 3; k++)
        a.rows[k] = vec3_add_scaled(a.rows[k], factor, b.rows[k]);
    return a;
}

Matrix matrix_product(Matrix a, Matrix b) {
    for (int k = 0; k < 3; k++)
        a.rows[k] = matrix_apply(a.rows[k], &b);
    return a;
}

Matrix matrix_transpose(Matrix a) {
    Matrix transpose;
    for (int k = 0; k < 3; k++)
        transpose.rows[k] = vec3(a.at[0][k], a.at[1][k], a.at[2][k]);
    return transpose;
}

Matrix matrix_inverse(Matrix a) {
    Matrix cofactors;
    for (int k = 0; k < 3; k++)
        cofactors.rows[k] = vec3_cross(a.rows[(k + 1) % 3], a.rows[(k + 2) % 3]);
    return matrix_scale(1 / matrix_determinant(a), matrix_transpose(cofactors));
}

double matrix_dot(Matrix a, Matrix b) {
    return vec3_dot(a.rows[0], b.rows[0]) + vec3_dot(a.rows[1], b.rows[1]) + vec3_dot(a.rows[2], b.rows[2]);
}

bool matrix_equal(Matrix a, Matrix b) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            if (a.at[j][k] != b.at[j][k])
                return false;
    return true;
}

bool matrix_is_diagonal(Matrix a) {
    return matrix_equal(a, matrix_diagonal(vec3(a.at[0][0], a.at[1][1], a.at[2][2])));
}

// The geometric mean of the largest sums of a row and of a column (Golub and Van Loan 2013, section 2.3).
double matrix_norm_bound(Matrix a) {
    double of_rows = 0, of_columns = 0;
    for (int k = 0; k < 3; k++) {
        of_rows = greater(of_rows, fabs(a.at[k][0]) + fabs(a.at[k][1]) + fabs(a.at[k][2]));
        of_columns = greater(of_columns, fabs(a.at[0][k]) + fabs(a.at[1][k]) + fabs(a.at[2][k]));
    }
    return sqrt(of_rows * of_columns);
}

// Taylor's series by Horner's rule, up to the last term that can count.
Matrix matrix_exponential(Matrix a) {
    enum { MOST_TERMS = 20 };
    const double norm = matrix_norm_bound(a);
    int terms = 1;
    for (double size = norm; size > 0x1p-60 && terms < MOST_TERMS; size *= norm / terms)
        terms++;
    Matrix sum = matrix_identity(1);
    for (int n = terms; n > 0; n--)
        sum = matrix_add_scaled(matrix_identity(1), 1.0 / n, matrix_product(a, sum));
    return sum;
}
