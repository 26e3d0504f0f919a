// Baraff and Witkin (1998): backward Euler, linearised once. With the Jacobians Jx and Jv of the acceleration,
//
//     (1 - h Jv - h^2 Jx) v' = v + h (a - Jv v),   x' = x + h v'.
//
// This is their equation for the change of velocity, solved for the new velocity itself. A loose tolerance is
// then safe: measured against their right-hand side, which holds the huge h^2 Jx v, it lets a cloth gain
// energy. Pinned particles have no acceleration and no Jacobian, which filters them out of the solve.
#include "integrators/implicit/krylov.h"
#include "integrators/integrator.h"

#include <inttypes.h>

typedef struct {
    double tolerance;
    int64_t max_iterations;

    Field *right, *scaled, *drag, *uniform;
    Field *next;       // the unknown velocity; the state's stays fixed, as the Jacobians are taken there
    Field *inverse[3]; // rows of the inverse of each particle's own 3 x 3 block of the matrix
    KrylovSpace krylov;
    System *system;
    double time, h;
} BaraffWitkin;

static const Option options[] = {
    OPTION(BaraffWitkin, tolerance, "1.0e-6", "residual of the linear solve, relative to its right-hand side",
           BETWEEN(1e-15, 0.5)),
    OPTION(BaraffWitkin, max_iterations, "10000", "of the linear solve", BETWEEN(1, 1e9)),
    {0},
};

static void apply_matrix(const BaraffWitkin *method, const Field *vector, bool alone, Field *out) {
    System *system = method->system;
    COMBINE(system, method->scaled, {method->h, vector});
    Direction direction = {
        .position = method->scaled, .velocity = vector, .as_before = true, .alone = alone, .stable_only = true};
    system_differentiate(system, method->time, system->state, &direction, out);
    COMBINE(system, out, {1, vector}, {-method->h, out});
}

static void multiply(void *self, StageVectors vector, StageVectors out) {
    apply_matrix(self, vector.stage[0], false, out.stage[0]);
}

static void invert_blocks(const BaraffWitkin *method) {
    Field *const *rows = method->inverse;
    size_t count = method->system->store->count;
    for (int k = 0; k < 3; k++) {
        for (size_t i = 0; i < count; i++)
            method->right->vectors[i] = vec3(k == 0, k == 1, k == 2);
        apply_matrix(method, method->right, true, rows[k]);
    }
    for (size_t i = 0; i < count; i++) {
        Vec3 block[3] = {rows[0]->vectors[i], rows[1]->vectors[i], rows[2]->vectors[i]};
        double determinant = vec3_dot(block[0], vec3_cross(block[1], block[2]));
        bool positive = block[0].x > 0 && vec3_cross(block[0], block[1]).z > 0 && determinant > 0;
        for (int k = 0; k < 3; k++)
            rows[k]->vectors[i] =
                positive ? vec3_scale(1 / determinant, vec3_cross(block[(k + 1) % 3], block[(k + 2) % 3]))
                         : vec3(k == 0, k == 1, k == 2);
    }
}

static void precondition(void *self, const Field *residual, Field *out) {
    const BaraffWitkin *method = self;
    for (size_t i = 0; i < method->system->store->count; i++)
        for (int k = 0; k < 3; k++)
            out->vectors[i].at[k] = vec3_dot(method->inverse[k]->vectors[i], residual->vectors[i]);
}

// The tolerance is relative to the velocities, so they are taken from their mean, unless pins fix the frame.
static Vec3 find_frame(const System *system) {
    Vec3 total = vec3(0, 0, 0);
    if (!system->particles || system->particles->pinned_total)
        return total;
    ExactSum sums[3] = {0};
    for (size_t i = 0; i < system->store->count; i++)
        for (int k = 0; k < 3; k++)
            exact_sum_add(&sums[k], system->state.velocity->vectors[i].at[k]);
    comm_sum_exactly(system->comm, sums, total.at, 3);
    return vec3_scale(1 / (double)system->particles->total, total);
}

static Solution solve_in_frame(BaraffWitkin *method, const Operator *matrix, Vec3 frame) {
    System *system = method->system;
    Field *v = system->state.velocity, *uniform = method->uniform, *next = method->next;
    vector_zero(system, uniform);
    if (vec3_norm(frame) > 0) {
        for (size_t i = 0; i < system->store->count; i++)
            uniform->vectors[i] = frame;
        apply_matrix(method, uniform, false, method->drag);
        COMBINE(system, method->right, {1, method->right}, {-1, method->drag});
    }
    COMBINE(system, next, {1, v}, {-1, uniform});
    Solution solution = krylov_solve(matrix, one_stage(method->right), one_stage(next), method->tolerance,
                                     method->max_iterations);
    COMBINE(system, v, {1, next}, {1, uniform});
    return solution;
}

static void step(void *self, System *system, double time, double h, Tally *tally) {
    BaraffWitkin *method = self;
    Field *v = system->state.velocity;
    method->time = time + h;
    method->h = h;
    Operator matrix = {.system = system,
                       .space = &method->krylov,
                       .context = method,
                       .multiply = multiply,
                       .symmetric = system->stable_part_symmetric,
                       .precondition = precondition};
    vector_zero(system, method->scaled);
    system_differentiate(system, time + h, system->state,
                         &(Direction){.position = method->scaled, .velocity = v, .stable_only = true},
                         method->drag);
    if (matrix.symmetric)
        invert_blocks(method);
    system_accelerate(system, time + h, method->right, NULL);
    COMBINE(system, method->right, {h, method->right}, {-h, method->drag}, {1, v});

    Solution solution = solve_in_frame(method, &matrix, find_frame(system));
    if (!(solution.residual <= method->tolerance))
        error_set(system->error, STATUS_FAILED,
                  "the linear solver did not converge: the residual is %.3g after %" PRId64
                  " iterations, against a "
                  "tolerance of %g; take a smaller step, or raise max_iterations or tolerance",
                  solution.residual, solution.iterations, method->tolerance);
    system_advance(system, POSITION, h, v);
}

static bool create(void *self, System *system, Place place, Error *error) {
    BaraffWitkin *method = self;
    method->system = system;
    method->right = system_scratch(system);
    method->drag = system_scratch(system);
    method->uniform = system_scratch(system);
    method->next = system_scratch(system);
    method->scaled = system_scratch(system);
    // It becomes symmetric if the last tracer leaves.
    const bool may_be_symmetric =
        system->stable_part_symmetric || (system->particles && system->particles->departure_time);
    for (int k = 0; may_be_symmetric && k < 3; k++)
        method->inverse[k] = system_scratch(system);
    return true;
}

static IntegratorTraits traits(const void *self) {
    return (IntegratorTraits){.order = 1,
                              .oscillation_limit = INFINITY,
                              .decay_limit = INFINITY,
                              .needs_derivatives = true,
                              .late_vectors = 3};
}

const IntegratorType baraff_witkin = {
    .name = "baraff_witkin",
    .help = "Backward Euler with one linear solve a step, for cloth and stiff springs",
    .options = options,
    .size = sizeof(BaraffWitkin),
    .flags = IMPLICIT | SECOND_ORDER_ONLY,
    .traits = traits,
    .create = create,
    .step = step,
};
