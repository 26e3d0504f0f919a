// Properties of random lattices, skewed far beyond half a side.
#include "core/random.h"
#include "state/periods.h"

#include <criterion/criterion.h>

enum { LATTICES = 200, FAR = 7 };

static Box skewed_box(Random *random) {
    Matrix edges = matrix_identity(1);
    for (int k = 0; k < 3; k++)
        edges.rows[k] = vec3_add_scaled(edges.rows[k], 0.15, random_normal_vector(random));
    for (int k = 0; k < 4; k++)
        edges.rows[k % 3] = vec3_add_scaled(edges.rows[k % 3], round(4 * random_normal_vector(random).x),
                                            edges.rows[(k + 1) % 3]);
    Box box = {.periodic = {true, true, true}};
    box_set_edges(&box, edges);
    return box;
}

static const Images FAR_IMAGES = {.first = {-FAR, -FAR, -FAR}, .last = {FAR, FAR, FAR}};

Test(periods, the_shortest_make_the_same_lattice_and_hold_its_shortest_vector) {
    for (int seed = 0; seed < LATTICES; seed++) {
        Random random = random_stream(seed, 0, 0, 0);
        const Box box = skewed_box(&random);
        const Periods periods = periods_shortest(&box);
        const Matrix rebuilt = matrix_product(periods.of_box, box_edges(&box));
        cr_expect_lt(matrix_norm_bound(matrix_add_scaled(rebuilt, -1, periods.edges)), 1e-9);
        cr_expect_eq(
            fabs(vec3_dot(periods.of_box.rows[0], vec3_cross(periods.of_box.rows[1], periods.of_box.rows[2]))),
            1);
        double shortest_edge = INFINITY;
        for (int k = 0; k < 3; k++)
            shortest_edge = lesser(shortest_edge, vec3_norm(periods.edges.rows[k]));
        int image[3], shorter = 0;
        FOR_EACH_IMAGE (image, FAR_IMAGES)
            shorter += vec3_norm(periods_shift(&periods, image)) < shortest_edge * (1 - 1e-9);
        cr_expect_eq(shorter, 1, "seed %d", seed); // the origin
    }
}

static void count_visit(void *count, size_t index, Vec3 separation) {
    ++*(int *)count;
}

Test(periods, every_near_image_is_visited_once) {
    const double radius = 1.7;
    for (int seed = 0; seed < LATTICES; seed++) {
        Random random = random_stream(seed, 0, 0, 0);
        const Box box = skewed_box(&random);
        const Periods periods = periods_shortest(&box);
        const Vec3 near = vec3_scale(0.3, random_normal_vector(&random));
        const Vec3 far = vec3_add_scaled(near, 31, box_edges(&box).rows[seed % 3]);
        int image[3], expected = 0, visited = 0;
        FOR_EACH_IMAGE (image, FAR_IMAGES)
            expected += vec3_norm(vec3_add_scaled(near, 1, periods_shift(&periods, image))) < radius;
        periods_visit_near(&periods, &far, 1, vec3(0, 0, 0), radius, count_visit, &visited);
        cr_expect_eq(visited, expected, "seed %d", seed);
    }
}
