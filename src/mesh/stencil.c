#include "mesh/stencil.h"

// De Boor's recurrence, on polynomials in t = u - 1 / 2 for a particle that is u into its cell:
//
//     (n - 1) w_n[j] = (u + n - 1 - j) w_(n-1)[j - 1] + (j + 1 - u) w_(n-1)[j].
Spline spline_create(int order) {
    Spline spline = {.order = order, .weights = {{1}}};
    for (int n = 2; n <= order; n++) {
        const Spline lower = spline;
        for (int j = 0; j < n; j++) {
            for (int power = 0; power < n; power++) {
                double sum = (j + 0.5) * lower.weights[power][j];
                if (power > 0)
                    sum -= lower.weights[power - 1][j];
                if (j > 0)
                    sum += (n - 0.5 - j) * lower.weights[power][j - 1];
                if (j > 0 && power > 0)
                    sum += lower.weights[power - 1][j - 1];
                spline.weights[power][j] = sum / (n - 1);
            }
        }
    }
    return spline;
}
