// Each bond c of a group pulls its ends along its axis r_c, with a multiplier l_c. A bond's separation or
// velocity then changes by the sum over d of K_cd l_d r_d, where K has the inverse masses of the atoms that c
// and d share. Velocities and tensions take one linear solve, and positions Newton's method.
#include "couplings/constraints/sweep.h"

#include "core/limits.h"

#include <inttypes.h>

enum { MOST = LIMIT_CONSTRAINTS_IN_A_GROUP, MOST_ITERATIONS = 50, RIGID_GRAIN = STREAMING_GRAIN / 8 };
// Of a squared length. Newton's method takes one more step after that, which leaves only rounding.
static const double NEARLY_MET = 1e-8;

typedef struct {
    int count; // of bonds
    const RigidBond *bonds;
    const uint32_t *atoms;
    const double *inverse_masses;
    Vec3 *axes;
} Rigid;

static Rigid rigid_at(const RigidSweep *sweep, size_t index) {
    const Constraints *constraints = sweep->constraints;
    const RigidGroup group = constraints->groups.items[sweep->first_group + index];
    return (Rigid){.count = group.bonds,
                   .bonds = constraints->bonds.items + group.first_bond,
                   .atoms = constraints->links.index + group.first_member,
                   .inverse_masses = constraints->inverse_masses + group.first_member,
                   .axes = constraints->axes + group.first_bond};
}

static Vec3 *end_of(const Rigid *rigid, const LinkedVectors *vectors, int c, int end) {
    return linked_vector(vectors, rigid->atoms[rigid->bonds[c].ends[end]]);
}

static Vec3 difference(const Rigid *rigid, const LinkedVectors *vectors, int c) {
    return vec3_subtract(*end_of(rigid, vectors, c, 0), *end_of(rigid, vectors, c, 1));
}

static void measure(const Rigid *rigid, const RigidSweep *sweep, Vec3 *separations) {
    for (int c = 0; c < rigid->count; c++)
        separations[c] = near_separation(&sweep->images, *end_of(rigid, &sweep->position, c, 0),
                                         *end_of(rigid, &sweep->position, c, 1));
}

static double sharing(const Rigid *rigid, int c, int d) {
    const int *own = rigid->bonds[c].ends, *other = rigid->bonds[d].ends;
    return rigid->inverse_masses[own[0]] * ((own[0] == other[0]) - (own[0] == other[1])) -
           rigid->inverse_masses[own[1]] * ((own[1] == other[0]) - (own[1] == other[1]));
}

// Turns the wanted changes along `directions` into multipliers. The matrix is nearly positive definite, and so
// needs no pivots.
static void solve(const Rigid *rigid, const Vec3 *directions, const Vec3 *axes, double *values) {
    const int n = rigid->count;
    double matrix[MOST * MOST];
    for (int c = 0; c < n; c++)
        for (int d = 0; d < n; d++)
            matrix[c * n + d] = sharing(rigid, c, d) * vec3_dot(directions[c], axes[d]);
    for (int pivot = 0; pivot < n; pivot++) {
        const double inverse = 1 / matrix[pivot * n + pivot];
        values[pivot] *= inverse;
        for (int d = pivot + 1; d < n; d++)
            matrix[pivot * n + d] *= inverse;
        for (int c = 0; c < n; c++) {
            const double factor = c == pivot ? 0 : matrix[c * n + pivot];
            values[c] -= factor * values[pivot];
            for (int d = pivot + 1; d < n; d++)
                matrix[c * n + d] -= factor * matrix[pivot * n + d];
        }
    }
}

static void pull(const Rigid *rigid, int c, Vec3 impulse, const LinkedVectors *vectors) {
    for (int end = 0; end < 2; end++) {
        Vec3 *vector = end_of(rigid, vectors, c, end);
        *vector = vec3_add_scaled(*vector, (end ? -1 : 1) * rigid->inverse_masses[rigid->bonds[c].ends[end]],
                                  impulse);
    }
}

static void project_range(const void *context, size_t begin, size_t end) {
    const RigidSweep *sweep = context;
    for (size_t g = begin; g < end; g++) {
        const Rigid rigid = rigid_at(sweep, g);
        double multipliers[MOST];
        if (sweep->position.remote)
            measure(&rigid, sweep, rigid.axes);
        for (int c = 0; c < rigid.count; c++)
            multipliers[c] = -vec3_dot(rigid.axes[c], difference(&rigid, &sweep->velocity, c));
        solve(&rigid, rigid.axes, rigid.axes, multipliers);
        for (int c = 0; c < rigid.count; c++)
            pull(&rigid, c, vec3_scale(multipliers[c], rigid.axes[c]), &sweep->velocity);
    }
}

// One step of Newton's method, along the given axes or else the bonds themselves. It works on the separations,
// as positions far from the origin have too few digits. Returns whether it was the last that is needed.
static bool improve(const Rigid *rigid, Vec3 *separations, const Vec3 *axes, Vec3 *impulses) {
    double multipliers[MOST];
    Vec3 steps[MOST];
    bool is_met = true;
    for (int c = 0; c < rigid->count; c++) {
        const double length2 = rigid->bonds[c].length * rigid->bonds[c].length;
        multipliers[c] = (length2 - vec3_dot(separations[c], separations[c])) / 2;
        is_met &= fabs(multipliers[c]) < NEARLY_MET * length2;
    }
    solve(rigid, separations, axes, multipliers);
    for (int c = 0; c < rigid->count; c++) {
        steps[c] = vec3_scale(multipliers[c], axes[c]);
        impulses[c] = vec3_add(impulses[c], steps[c]);
    }
    for (int c = 0; c < rigid->count; c++)
        for (int d = 0; d < rigid->count; d++)
            separations[c] = vec3_add_scaled(separations[c], sharing(rigid, c, d), steps[d]);
    return is_met;
}

// With a velocity it is the end of a drift.
static void move_range(const void *context, size_t begin, size_t end) {
    const RigidSweep *sweep = context;
    for (size_t g = begin; g < end; g++) {
        const Rigid rigid = rigid_at(sweep, g);
        Vec3 separations[MOST], impulses[MOST];
        measure(&rigid, sweep, separations);
        for (int c = 0; c < rigid.count; c++)
            impulses[c] = vec3(0, 0, 0);
        bool is_met = false;
        for (int iteration = 0; !is_met && iteration < MOST_ITERATIONS; iteration++)
            is_met = improve(&rigid, separations, sweep->velocity.remote ? rigid.axes : separations, impulses);
        if (!is_met)
            sweep_fail(sweep, sweep->first_group + g);
        for (int c = 0; is_met && c < rigid.count; c++) {
            pull(&rigid, c, impulses[c], &sweep->position);
            if (sweep->velocity.remote)
                pull(&rigid, c, vec3_scale(1 / sweep->h, impulses[c]), &sweep->velocity);
        }
    }
}

// The multipliers that leave the lengths' second derivatives zero. Only the motion across a bond counts, as a
// velocity in mid-step has some along it.
static void find_tensions(const Rigid *rigid, const RigidSweep *sweep, Vec3 *axes, double *multipliers) {
    measure(rigid, sweep, axes);
    for (int c = 0; c < rigid->count; c++) {
        const Vec3 turning = sweep->velocity.remote
                                 ? vec3_cross(axes[c], difference(rigid, &sweep->velocity, c))
                                 : vec3(0, 0, 0);
        multipliers[c] = -vec3_dot(axes[c], difference(rigid, &sweep->acceleration, c)) -
                         vec3_dot(turning, turning) / vec3_dot(axes[c], axes[c]);
    }
    solve(rigid, axes, axes, multipliers);
}

static void virial_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const RigidSweep *sweep = context;
    for (size_t g = begin; g < end; g++) {
        const Rigid rigid = rigid_at(sweep, g);
        Vec3 axes[MOST];
        double multipliers[MOST];
        find_tensions(&rigid, sweep, axes, multipliers);
        for (int t = 0; t < TENSOR_COMPONENTS; t++) {
            terms[t][g - begin] = 0;
            for (int c = 0; c < rigid.count; c++)
                terms[t][g - begin] +=
                    multipliers[c] * axes[c].at[TENSOR_AXES[t][0]] * axes[c].at[TENSOR_AXES[t][1]];
        }
    }
}

static RigidSweep begin_sweep(Constraints *constraints, const Field *position, const Field *velocity) {
    constraints_refresh(constraints);
    return (RigidSweep){.constraints = constraints,
                        .images = near_images_of(&constraints->particles->box),
                        .position = links_fetch(&constraints->links, position),
                        .velocity = links_fetch(&constraints->links, velocity)};
}

static void end_sweep(RigidSweep *sweep) {
    free(sweep->position.remote);
    free(sweep->velocity.remote);
    free(sweep->acceleration.remote);
}

// `of_water` may be NULL. Returns the id that leads a group which failed, or -1.
static int64_t run_sweep(RigidSweep sweep, RangeWork *of_water, RangeWork *of_any) {
    const Constraints *constraints = sweep.constraints;
    size_t failed = SIZE_MAX;
    sweep.failed = &failed;
    if (of_water) {
        threads_for(constraints->water_count, RIGID_GRAIN, of_water, &sweep);
        sweep.first_group = constraints->water_count;
    }
    threads_for(constraints->groups.count - sweep.first_group, RIGID_GRAIN, of_any, &sweep);
    if (failed == SIZE_MAX)
        return -1;
    return constraints->particles->id
        ->int64s[constraints->links.index[constraints->groups.items[failed].first_member]];
}

void constraints_restore(Constraints *constraints, Field *position) {
    RigidSweep sweep = begin_sweep(constraints, position, NULL);
    const int64_t failed = run_sweep(sweep, NULL, move_range);
    if (failed >= 0)
        error_set(constraints->error, STATUS_FAILED,
                  "the constraints of particle %" PRId64 " cannot be met from these positions; its atoms are "
                  "in a line or at one point, or the lengths contradict each other",
                  failed);
    links_store(&constraints->links, &sweep.position);
}

void constraints_project(Constraints *constraints, const Field *position, Field *vector) {
    RigidSweep sweep = begin_sweep(constraints, position, vector);
    run_sweep(sweep, KERNEL_FOR(constraints->simd, water_project), project_range);
    links_store(&constraints->links, &sweep.velocity);
    end_sweep(&sweep);
}

void constraints_finish_drift(Constraints *constraints, State state, double h) {
    RigidSweep sweep = begin_sweep(constraints, state.position, state.velocity);
    sweep.h = h;
    const int64_t failed = run_sweep(sweep, KERNEL_FOR(constraints->simd, water_settle), move_range);
    if (failed >= 0)
        error_set(constraints->error, STATUS_FAILED,
                  "the constraints of particle %" PRId64 " cannot be met, as its bonds turned too far in one "
                  "step; atoms overlap, which 'minimise' can mend, or the step is too large",
                  failed);
    links_store(&constraints->links, &sweep.position);
    links_store(&constraints->links, &sweep.velocity);
}

void constraints_add_virial(Constraints *constraints, State at, const Field *acceleration,
                            ExactSum virial[TENSOR_COMPONENTS]) {
    RigidSweep sweep = begin_sweep(constraints, at.position, at.velocity);
    sweep.acceleration = links_fetch(&constraints->links, acceleration);
    exact_sum_over(virial, TENSOR_COMPONENTS, constraints->water_count,
                   KERNEL_FOR(constraints->simd, water_virial), &sweep);
    sweep.first_group = constraints->water_count;
    exact_sum_over(virial, TENSOR_COMPONENTS, constraints->groups.count - sweep.first_group, virial_terms,
                   &sweep);
    end_sweep(&sweep);
}

void constraints_add_stiffening(Constraints *constraints, const Field *position, const Field *acceleration,
                                const Field *move, Field *out) {
    RigidSweep sweep = begin_sweep(constraints, position, NULL);
    sweep.acceleration = links_fetch(&constraints->links, acceleration);
    LinkedVectors moves = links_fetch(&constraints->links, move),
                  response = links_fetch(&constraints->links, out);
    for (size_t g = 0; g < constraints->groups.count; g++) {
        const Rigid rigid = rigid_at(&sweep, g);
        Vec3 axes[MOST];
        double multipliers[MOST];
        find_tensions(&rigid, &sweep, axes, multipliers);
        for (int c = 0; c < rigid.count; c++)
            pull(&rigid, c, vec3_scale(multipliers[c], difference(&rigid, &moves, c)), &response);
    }
    links_store(&constraints->links, &response);
    free(moves.remote);
    end_sweep(&sweep);
}
