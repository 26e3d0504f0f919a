#include "integrators/implicit/solver.h"

#include <inttypes.h>
#include <string.h>

const char *const solver_kind_names[] = {"newton", "fixed_point", NULL};
const Option implicit_options[] = {IMPLICIT_OPTIONS, {0}};

enum { MOST_LINEAR_ITERATIONS = 3000, MOST_HALVINGS = 30 };

typedef struct {
    Implicit *implicit;
    System *system;
    const Stages *stages;
    bool linearised; // the last derivative was at the present trial
} Problem;

IntegratorTraits implicit_traits(const Implicit *implicit, int stages, IntegratorTraits traits) {
    traits.needs_derivatives = true; // a fixed point does not call for them, but does need a smooth force
    traits.late_vectors = implicit->solver == SOLVER_NEWTON ? stages * (BASIS_SIZE + 1) : 0;
    return traits;
}

void implicit_create(Implicit *implicit, System *system, int most_stages) {
    for (int s = 0; s < most_stages; s++) {
        implicit->base[s] = system_state(system, FIELD_SCRATCH, "base", s);
        implicit->trial[s] = system_state(system, FIELD_SCRATCH, "trial", s);
    }
    implicit->rates = stack_create(system, most_stages, "rates", 0);
    implicit->residual = stack_create(system, most_stages, "residual", 0);
    implicit->correction = stack_create(system, most_stages, "correction", 0);
    implicit->direction = system_state(system, FIELD_SCRATCH, "direction", 0);
}

// out = base + the couplings of stage i times the rates. `base` may be NULL.
static void couple(const Problem *problem, int i, const State *base, Stack rates, State out) {
    for (int p = 0; p < problem->system->part_count; p++) {
        Scaled terms[MOST_STAGES + 1];
        int count = 0;
        for (; count < rates.count; count++)
            terms[count] = (Scaled){problem->stages->couplings[p][i][count], rates.stage[count]};
        if (base)
            terms[count++] = (Scaled){1, base->part[p]};
        vector_combine(problem->system, out.part[p], terms, count);
    }
}

static void place_stages(const Problem *problem) {
    Implicit *implicit = problem->implicit;
    for (int i = 0; i < problem->stages->count; i++)
        couple(problem, i, &implicit->base[i], implicit->rates, implicit->trial[i]);
}

// The residual is a(trial) - k.
static double find_residual(const Problem *problem) {
    Implicit *implicit = problem->implicit;
    for (int i = 0; i < problem->stages->count; i++)
        problem->system->evaluate(problem->system, problem->stages->times[i], implicit->trial[i],
                                  implicit->residual.stage[i]);
    stack_combine(problem->system, implicit->residual, 1, implicit->residual, -1, implicit->rates);
    return stack_norm(problem->system, implicit->residual);
}

static void multiply_by_newton_matrix(void *context, Stack vector, Stack out) {
    Problem *problem = context;
    Implicit *implicit = problem->implicit;
    for (int i = 0; i < vector.count; i++) {
        couple(problem, i, NULL, vector, implicit->direction);
        Direction direction = {implicit->direction.part[POSITION], implicit->direction.part[VELOCITY],
                               problem->linearised};
        problem->linearised = vector.count == 1;
        problem->system->differentiate(problem->system, problem->stages->times[i], implicit->trial[i],
                                       &direction, out.stage[i]);
    }
    stack_combine(problem->system, out, 1, vector, -1, out);
}

// Returns the size of the correction, or infinity if it is no measure of the error because the linear solver
// stalled.
static double newton_correct(Problem *problem, double wanted_reduction) {
    Implicit *implicit = problem->implicit;
    System *system = problem->system;
    int stages = problem->stages->count;
    problem->linearised = false;
    // A small system is solved outright. In a large one, more would be wasted on the linearisation's own error.
    bool small = system->size * stages <= BASIS_SIZE;
    double tolerance = small ? 1e-15 : lesser(greater(wanted_reduction, 1e-6), 0.1);
    Operator matrix = {system, problem, multiply_by_newton_matrix, !small && stages == 1 && system->symmetric};
    for (int i = 0; i < stages; i++)
        vector_zero(system, implicit->correction.stage[i]);
    Solution solution =
        krylov_solve(&matrix, implicit->residual, implicit->correction, tolerance, MOST_LINEAR_ITERATIONS);
    stack_combine(system, implicit->rates, 1, implicit->rates, 1, implicit->correction);
    return solution.residual < 0.5 ? stack_norm(system, implicit->correction) : INFINITY;
}

// A Newton step can overshoot to where the force is undefined, as past the end of a bond. It is then halved.
static double residual_after_correction(Problem *problem) {
    Implicit *implicit = problem->implicit;
    System *system = problem->system;
    for (int halvings = 0;; halvings++) {
        double residual = find_residual(problem);
        if ((comm_agree(system->comm, system->error) && isfinite(residual)) || halvings == MOST_HALVINGS)
            return system->error->status ? NAN : residual;
        *system->error = (Error){0};
        stack_scale(system, implicit->correction, 0.5);
        stack_combine(system, implicit->rates, 1, implicit->rates, -1, implicit->correction);
        place_stages(problem);
    }
}

// The change in k that moves the state by its own size.
static double natural_scale(const Problem *problem, double h) {
    const System *system = problem->system;
    State last = problem->implicit->trial[problem->stages->count - 1];
    double size = vector_norm(system, last.part[POSITION]) / fabs(h);
    return system->part_count == 1 ? size : (size + vector_norm(system, last.part[VELOCITY])) / fabs(h);
}

void implicit_solve(Implicit *implicit, System *system, const Stages *stages, double h) {
    Problem problem = {implicit, system, stages};
    bool newton = implicit->solver == SOLVER_NEWTON;
    implicit->rates.count = implicit->residual.count = implicit->correction.count = stages->count;
    for (int i = 0; i < stages->count; i++)
        vector_zero(system, implicit->rates.stage[i]);
    place_stages(&problem);
    double first = find_residual(&problem), residual = first, scale = natural_scale(&problem, h);
    if (!comm_agree(system->comm, system->error))
        return;
    int64_t iterations = 0;
    double last_change = 0;
    for (; iterations < implicit->max_iterations && isfinite(residual) && (newton || residual <= 1e6 * first);
         iterations++) {
        double change = residual;
        if (newton)
            change = newton_correct(&problem, 0.1 * implicit->tolerance * scale / residual);
        else
            stack_combine(system, implicit->rates, 1, implicit->rates, 1, implicit->residual);
        place_stages(&problem);
        scale = natural_scale(&problem, h) + stack_norm(system, implicit->rates);
        // In a stiff system rounding keeps the residual large, and only the change shows convergence.
        // A fixed point must also be seen to contract.
        if (change <= implicit->tolerance * scale + NEGLIGIBLE && (newton || change <= last_change))
            return;
        last_change = change;
        residual = newton ? residual_after_correction(&problem) : find_residual(&problem);
        if (newton && residual <= implicit->tolerance * scale)
            return;
    }
    error_set(system->error, STATUS_FAILED,
              "the %s solver did not converge: the residual is %.3g after %" PRId64
              " iterations, against a tolerance of %g; %s",
              solver_kind_names[implicit->solver], residual / scale, iterations, implicit->tolerance,
              newton ? "take a smaller step, or raise max_iterations or tolerance"
                     : "use Newton's method (solver: newton), or take a smaller step");
}

// With x' = v, the velocities can be eliminated: Q = A and P = A^2.
static void eliminate_velocities(Implicit *implicit, System *system, Stages *stages) {
    double(*p)[MOST_STAGES] = stages->couplings[POSITION], (*q)[MOST_STAGES] = stages->couplings[VELOCITY];
    memcpy(q, p, sizeof stages->couplings[POSITION]);
    for (int i = 0; i < stages->count; i++) {
        Field *x = implicit->base[i].part[POSITION];
        for (int j = 0; j < stages->count; j++) {
            COMBINE(system, x, {1, x}, {q[i][j], implicit->base[j].part[VELOCITY]});
            p[i][j] = 0;
            for (int k = 0; k < stages->count; k++)
                p[i][j] += q[i][k] * q[k][j];
        }
    }
}

void implicit_solve_first_order(Implicit *implicit, System *system, Stages stages, double h) {
    if (system->part_count == 2)
        eliminate_velocities(implicit, system, &stages);
    implicit_solve(implicit, system, &stages, h);
}
