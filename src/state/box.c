#include "state/box.h"

// Of an edge's length. Programs that turn lengths and angles into vectors leave about 1e-16, and print it.
static const double ROUNDING_OF_RIGHT_ANGLE = 1e-12;

// Of the product of the edges' lengths.
static const double LEAST_MEASURE = 1e-9;

void box_declare(Box *box, Store *store) {
    static const Saved members[] = {SAVED(Box, origin),    SAVED(Box, size),         SAVED(Box, periodic),
                                    SAVED(Box, is_tilted), SAVED(Box, tilted_edges), {0}};
    store_declare_record(store, "box", members, box);
}

void box_set_edges(Box *box, Matrix edges) {
    const Vec3 diagonal = vec3(edges.at[0][0], edges.at[1][1], edges.at[2][2]);
    box->is_tilted = !matrix_is_diagonal(edges) || diagonal.x < 0 || diagonal.y < 0 || diagonal.z < 0;
    box->tilted_edges = box->is_tilted ? edges : matrix_identity(0);
    for (int k = 0; k < 3; k++)
        box->size.at[k] = box->is_tilted ? vec3_norm(edges.rows[k]) : diagonal.at[k];
}

static Matrix without_rounding(Matrix edges) {
    for (int j = 0; j < 3; j++) {
        const Vec3 edge = edges.rows[j];
        for (int k = 0; k < 3; k++)
            if (fabs(edge.at[k]) <= ROUNDING_OF_RIGHT_ANGLE * (fabs(edge.x) + fabs(edge.y) + fabs(edge.z)))
                edges.at[j][k] = 0;
    }
    return edges;
}

const char *box_take_edges(Box *box, Matrix edges) {
    box_set_edges(box, without_rounding(edges));
    if (!isfinite(box->size.x + box->size.y + box->size.z))
        return "are not finite";
    double product = 1;
    for (int k = 0; k < 3; k++) {
        if (box->size.at[k] > 0)
            product *= box->size.at[k];
        else if (box->periodic[k])
            return "have no length along a periodic axis";
        else if (box_periodic_extent(box).at[k] > 0)
            return "lean into an axis whose own edge is zero; give that edge a length";
    }
    bool has_measure = !box->is_tilted || !box_any_periodic(box) || box_measure(box) > LEAST_MEASURE * product;
    return has_measure ? NULL : "enclose no volume";
}

void box_make_planar(Box *box) {
    Matrix edges = box_edges(box);
    edges.rows[2] = vec3(0, 0, 0);
    box_set_edges(box, edges);
    box->planar = true;
    box->periodic[2] = false;
    box->origin.z = 0;
}

double box_volume(const Box *box) {
    if (box->is_tilted)
        return fabs(matrix_determinant(box->tilted_edges));
    return box->size.x * box->size.y * box->size.z;
}

double box_measure(const Box *box) {
    Matrix edges = box_edges(box);
    for (int k = 0; k < 3; k++)
        if (box_is_flat_along(box, k))
            edges.rows[k] = matrix_identity(1).rows[k];
    if (box->is_tilted)
        return fabs(matrix_determinant(edges));
    return edges.at[0][0] * edges.at[1][1] * edges.at[2][2];
}

Vec3 box_periodic_extent(const Box *box) {
    const Matrix edges = box_edges(box);
    Vec3 extent = vec3(0, 0, 0);
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            extent.at[k] += box->periodic[j] ? fabs(edges.at[j][k]) : 0;
    return extent;
}

bool box_is_oblique(const Box *box) {
    const Vec3 extent = box_periodic_extent(box);
    for (int k = 0; k < 3; k++)
        if (!box->periodic[k] && extent.at[k] > 0)
            return true;
    return false;
}
