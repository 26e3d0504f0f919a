#include "state/periods.h"

// An edge is replaced only by one whose square is less than this part of its own, so that rounding cannot
// decide between edges that are equally long.
static const double CLEARLY_SHORTER = 1 - 1e-6;

// The axis that sticks out most from the edges that are known, less its parts along them.
static Vec3 normal_to(const Matrix *edges, const bool known[3]) {
    Vec3 directions[3], best = vec3(0, 0, 0);
    int count = 0;
    for (int k = 0; k < 3; k++) {
        if (!known[k])
            continue;
        Vec3 direction = edges->rows[k];
        for (int n = 0; n < count; n++)
            direction = vec3_add_scaled(direction, -vec3_dot(direction, directions[n]), directions[n]);
        directions[count++] = vec3_scale(1 / vec3_norm(direction), direction);
    }
    for (int k = 0; k < 3; k++) {
        Vec3 rest = matrix_identity(1).rows[k];
        for (int n = 0; n < count; n++)
            rest = vec3_add_scaled(rest, -directions[n].at[k], directions[n]);
        if (vec3_norm(rest) > vec3_norm(best))
            best = rest;
    }
    return vec3_scale(1 / vec3_norm(best), best);
}

static Periods combine(const Box *box, Matrix of_box) {
    Periods periods = {
        .is_tilted = box->is_tilted, .edges = matrix_product(of_box, box_edges(box)), .of_box = of_box};
    bool known[3];
    for (int k = 0; k < 3; k++)
        known[k] = periods.periodic[k] = box->periodic[k];
    for (int k = 0; k < 3; k++) {
        if (!known[k])
            periods.edges.rows[k] =
                box_is_oblique(box) ? normal_to(&periods.edges, known) : matrix_identity(1).rows[k];
        known[k] = true;
    }
    periods.is_tilted |= !matrix_is_diagonal(periods.edges);
    const Matrix *edges = &periods.edges;
    periods.duals = periods.is_tilted
                        ? matrix_transpose(matrix_inverse(*edges))
                        : matrix_diagonal(vec3(1 / edges->at[0][0], 1 / edges->at[1][1], 1 / edges->at[2][2]));
    return periods;
}

Periods periods_as_given(const Box *box) {
    return combine(box, matrix_identity(1));
}

Periods periods_following(const Periods *before, const Box *box) {
    return combine(box, before->of_box);
}

// Takes multiples of the other two from edge k, if that shortens it.
static bool try_shortening(Periods *periods, int k, double of_next, double of_last) {
    Vec3 weights;
    weights.at[k] = 1;
    weights.at[(k + 1) % 3] = periods->periodic[(k + 1) % 3] ? -of_next : 0;
    weights.at[(k + 2) % 3] = periods->periodic[(k + 2) % 3] ? -of_last : 0;
    const Vec3 edge = periods->edges.rows[k], shorter = matrix_apply(weights, &periods->edges);
    if (!(vec3_dot(shorter, shorter) < CLEARLY_SHORTER * vec3_dot(edge, edge)))
        return false;
    periods->edges.rows[k] = shorter;
    periods->of_box.rows[k] = matrix_apply(weights, &periods->of_box);
    return true;
}

static double nearest_multiple(const Matrix *edges, int k, int other) {
    return rint(vec3_dot(edges->rows[k], edges->rows[other]) /
                vec3_dot(edges->rows[other], edges->rows[other]));
}

static bool shorten(Periods *periods, int k) {
    if (try_shortening(periods, k, nearest_multiple(&periods->edges, k, (k + 1) % 3), 0))
        return true;
    if (try_shortening(periods, k, 0, nearest_multiple(&periods->edges, k, (k + 2) % 3)))
        return true;
    for (int signs = 0; signs < 4; signs++)
        if (try_shortening(periods, k, signs & 1 ? 1 : -1, signs & 2 ? 1 : -1))
            return true;
    return false;
}

Periods periods_shortest(const Box *box) {
    Periods periods = periods_as_given(box);
    for (bool has_changed = box->is_tilted; has_changed;) {
        has_changed = false;
        for (int k = 0; k < 3; k++)
            has_changed |= periods.periodic[k] && shorten(&periods, k);
    }
    return combine(box, periods.of_box);
}

double periods_least_width(const Periods *periods) {
    double least = INFINITY;
    for (int k = 0; k < 3; k++)
        if (periods->periodic[k])
            least = lesser(least, periods->is_tilted ? 1 / vec3_norm(periods->duals.rows[k])
                                                     : periods->edges.at[k][k]);
    return least;
}

Vec3 periods_wrap(const Periods *periods, Vec3 origin, Vec3 position, Vec3 *image) {
    *image = vec3(0, 0, 0);
    if (periods->is_tilted) {
        for (int k = 0; k < 3; k++)
            if (periods->periodic[k])
                image->at[k] = floor(vec3_dot(vec3_subtract(position, origin), periods->duals.rows[k]));
        return vec3_subtract(position, matrix_apply(*image, &periods->edges));
    }
    for (int k = 0; k < 3; k++) {
        if (!periods->periodic[k])
            continue;
        double low = origin.at[k], size = periods->edges.at[k][k];
        double count = floor((position.at[k] - low) / size), wrapped = position.at[k] - count * size;
        // Rounding can leave a point that is next to a face just outside it.
        if (wrapped >= low + size)
            count++;
        position.at[k] = wrapped >= low + size || wrapped < low ? low : wrapped;
        image->at[k] = count;
    }
    return position;
}

Images periods_near(const Periods *periods, Bounds shifts, double radius) {
    const Images none = {.first = {1, 1, 1}};
    Images images = {0};
    if (!(shifts.low.x <= shifts.high.x))
        return none;
    for (int k = 0; k < 3; k++) {
        const Vec3 dual = periods->duals.rows[k];
        double most = radius * vec3_norm(dual), least = -most;
        for (int axis = 0; axis < 3; axis++) {
            double ends[2] = {dual.at[axis] * shifts.low.at[axis], dual.at[axis] * shifts.high.at[axis]};
            least += lesser(ends[0], ends[1]);
            most += greater(ends[0], ends[1]);
        }
        if (periods->periodic[k]) {
            images.first[k] = (int)ceil(least);
            images.last[k] = (int)floor(most);
        } else if (least > 0 || most < 0) {
            return none;
        }
    }
    return images;
}

// A tie keeps the central image, so that this too is odd wherever the nearest is one.
Vec3 periods_count_to_nearest(const Periods *periods, Vec3 separation) {
    const Vec3 counts = periods_count(periods, separation),
               central = periods_central_image(periods, separation), back = vec3_scale(-1, central);
    double least = vec3_dot(central, central);
    const Images images = periods_near(periods, (Bounds){back, back}, sqrt(least));
    Vec3 nearest = counts;
    int image[3];
    FOR_EACH_IMAGE (image, images) {
        const Vec3 other = vec3_add(central, periods_shift(periods, image));
        if (vec3_dot(other, other) < least) {
            least = vec3_dot(other, other);
            nearest = vec3_subtract(counts, vec3(image[0], image[1], image[2]));
        }
    }
    return nearest;
}

// Most are ruled out by their first coordinate.
static bool may_be_near(const Periods *periods, Vec3 separation, Vec3 reach) {
    const double rounder = 0x1.8p52;
    for (int k = 0; k < 3; k++) {
        double along = vec3_dot(separation, periods->duals.rows[k]);
        if (periods->periodic[k])
            along -= (along + rounder) - rounder;
        if (!(fabs(along) <= reach.at[k]))
            return false;
    }
    return true;
}

void periods_visit_near(const Periods *periods, const Vec3 *positions, size_t count, Vec3 centre, double radius,
                        ImageVisit *visit, void *context) {
    Vec3 reach;
    for (int k = 0; k < 3; k++)
        reach.at[k] = radius * vec3_norm(periods->duals.rows[k]);
    const double safely_under_half = 0.499;
    const bool is_central = greater(reach.x, greater(reach.y, reach.z)) < safely_under_half;
    for (size_t i = 0; i < count; i++) {
        const Vec3 apart = vec3_subtract(positions[i], centre);
        if (!may_be_near(periods, apart, reach))
            continue;
        const Vec3 central = periods_central_image(periods, apart), back = vec3_scale(-1, central);
        const Images images = is_central ? (Images){0} : periods_near(periods, (Bounds){back, back}, radius);
        int image[3];
        FOR_EACH_IMAGE (image, images) {
            Vec3 separation = vec3_add(central, periods_shift(periods, image));
            if (vec3_dot(separation, separation) < radius * radius)
                visit(context, i, separation);
        }
    }
}
