// The error of a mesh of spacing h and order p is that of the aliases of each wave (Hockney and Eastwood 1988).
// For random sources at a mean spacing d, to first order and in units of 1 / d^2,
//
//     error^2 = 3 d / (2 pi)^3 x the integral over k of (4 pi exp(-k^2 / (4 alpha^2)) / k^2)^2 R^2 (k^2 +
//     k'^2),
//
// where k' is k less 2 pi / h along one axis, and R = (k_x / k'_x)^p. A wave beyond the mesh is lost, as if R
// were 1.
#include "mesh/shape.h"

#include "mesh/fft.h"
#include "mesh/stencil.h"

// In nanoseconds, from water in mixed precision with AVX2: for each row of a particle's points, and for each
// point of the mesh.
static const double ROW_COST = 1.1, POINT_COST = 4.5;
enum { LONGEST_EDGE = 1 << 20 };

// For alpha = d = 1.
static double squared_error(double spacing, int order) {
    enum { RADII = 60, COSINES = 16 };
    const double longest_wave = 12, step = longest_wave / RADII, period = 2 * M_PI / spacing;
    double sum = 0;
    for (int r = 0; r < RADII; r++) {
        const double k = (r + 0.5) * step, strength = exp(-k * k / 2);
        for (int c = 0; c < COSINES; c++) {
            const double along = k * (c + 0.5) / COSINES, alias = period - along;
            const double ratio = along < alias ? __builtin_powi(along / alias, 2 * order) : 1;
            sum += strength * ratio * (2 + greater(alias * alias - along * along, 0) / (k * k));
        }
    }
    return 3 * 8 * sum * step / COSINES;
}

// In 1 / alpha.
static double widest_spacing(int order, double squared) {
    enum { HALVINGS = 14 };
    double fine = 1e-3, coarse = 2;
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double middle = sqrt(fine * coarse);
        if (squared_error(middle, order) <= squared)
            fine = middle;
        else
            coarse = middle;
    }
    return fine;
}

MeshShape mesh_shape_choose(MeshDemand demand) {
    const double spacing = cbrt(fabs(matrix_determinant(demand.edges)) / demand.count);
    MeshShape best = {0};
    double least_cost = INFINITY;
    for (size_t n = 0; n < COUNT_OF(MESH_ORDERS); n++) {
        const int order = MESH_ORDERS[n];
        const double widest =
            widest_spacing(order, demand.error * demand.error / (spacing * demand.alpha)) / demand.alpha;
        MeshShape shape = {.order = order};
        for (int k = 0; k < 3; k++) {
            const double points = ceil(vec3_norm(demand.edges.rows[k]) / widest);
            shape.size[k] = fft_length_from((int)lesser(greater(points, order), LONGEST_EDGE));
        }
        const int vectors = (order + 7) / 8;
        const double cost =
            ROW_COST * demand.count * order * order * vectors + POINT_COST * mesh_points(&shape);
        if (cost < least_cost) {
            least_cost = cost;
            best = shape;
        }
    }
    return best;
}
