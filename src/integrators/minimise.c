#include "integrators/minimise.h"

#include "core/random.h"
#include "integrators/vectors.h"
#include "particles/strain.h"

const Option minimise_options[] = {
    OPTION(MinimiseSettings, force_tolerance, OPTIONAL,
           "stop when no particle feels a larger force; without it, within 1e-10 of a cutoff or spacing from "
           "the minimum",
           NOT_NEGATIVE),
    OPTION(MinimiseSettings, max_steps, "10000", "or after this many steps", NOT_NEGATIVE),
    OPTION(MinimiseSettings, pressure, OPTIONAL,
           "relaxes the box to this too; or three, with null for a fixed axis"),
    OPTION(MinimiseSettings, coupling, OPTIONAL,
           "of its axes; without it, anisotropic, or full for a tilted box", .choices = axis_link_names),
    {0},
};

// The first is Bitzek's N_min, and the others Guenole's alpha_start, f_alpha and f_inc.
enum { PATIENCE = 5 };
static const double FIRST_STEERING = 0.25, STEERING_DECAY = 0.99, STEP_GROWTH = 1.1;
// The papers cap the step at 10 times the first, which here is the run's and may be far shorter than is stable.
static const double MOST_STEP_GROWTH = 1000;
enum {
    MOVES_IN_A_CUTOFF = 40, // at least: a move is then 0.06 sigma, too short to jump into a repulsive core
    MOST_RETREATS = 50,     // in a row, each of which halves the step
};
// Without a force_tolerance: how near the minimum is near enough, as a part of the system's length.
static const double CLOSE_ENOUGH = 1e-10;
// Of the box in one move; a lattice then stays in the basin that it began in.
static const double MOST_STRAIN = 0.01;
static const double ROUNDING = 1e-15, BEYOND_ANY_FORCE = 1e100;

typedef struct {
    System *system;
    Field *velocity, *acceleration;
    Course *course;
    double longest_move;
    double total_mass;
    Descent descent;
    Matrix cell_acceleration; // zero for a fixed box
} Fire;

typedef struct {
    double force, acceleration;
} Largest;

static Vec3 clipped(Vec3 vector, double longest) {
    double largest = greater(fabs(vector.x), greater(fabs(vector.y), fabs(vector.z)));
    return largest > longest ? vec3_scale(longest / largest, vector) : vector;
}

static double cell_spacing(const Fire *fire) {
    const Particles *particles = fire->system->particles;
    return pow(box_measure(&particles->box) / (double)particles->total, 1.0 / box_dimensions(&particles->box));
}

static Matrix clipped_for_cell(const Fire *fire, Matrix motion, double time) {
    const double size = matrix_norm_bound(motion) * time, most = MOST_STRAIN * cell_spacing(fire);
    return size > most ? matrix_scale(most / size, motion) : motion;
}

// Counts the box as a particle of the mean mass.
static Largest accelerate_cell(Fire *fire, VirialTensor *tensor) {
    const Descent *descent = &fire->descent;
    const Particles *particles = fire->system->particles;
    const Matrix target = pressure_target_at(descent->pressure, descent->time, descent->time);
    Matrix excess =
        matrix_add_scaled(force_set_virial(descent->forces, tensor), -box_measure(&particles->box), target);
    if (!isfinite(matrix_dot(excess, excess))) // until the particles that overlap have parted
        excess = matrix_identity(0);
    const Matrix acceleration = matrix_scale(1 / (fire->total_mass * cell_spacing(fire)),
                                             pressure_target_project(descent->pressure, excess));
    fire->cell_acceleration = clipped_for_cell(fire, acceleration, fire->course->h * fire->course->h);
    const double size = matrix_norm_bound(acceleration);
    return (Largest){.force = size * fire->total_mass / (double)particles->total, .acceleration = size};
}

static void move_cell(const Fire *fire, double h) {
    if (!fire->descent.pressure)
        return;
    const Matrix stretch =
        matrix_exponential(matrix_scale(h / cell_spacing(fire), fire->course->cell_velocity));
    particles_strain(fire->system->particles, fire->system->simd,
                     matrix_add_scaled(stretch, -1, matrix_identity(1)));
}

// A velocity or an acceleration, of the particles and the box.
typedef struct {
    const Field *particles;
    Matrix cell;
} Motion;

static Motion velocity_of(const Fire *fire) {
    return (Motion){.particles = fire->velocity, .cell = fire->course->cell_velocity};
}

static Motion acceleration_of(const Fire *fire) {
    return (Motion){.particles = fire->acceleration, .cell = fire->cell_acceleration};
}

static double mass_dot(const Fire *fire, Motion a, Motion b) {
    return vector_mass_dot(fire->system, a.particles, b.particles) +
           fire->total_mass * matrix_dot(a.cell, b.cell);
}

static void take_constraints(const Fire *fire, VirialTensor *tensor) {
    Constraints *constraints = fire->system->constraints;
    Field *position = fire->system->state.position;
    if (tensor)
        constraints_add_virial(constraints, (State){.position = position}, fire->acceleration, tensor->at);
    constraints_project(constraints, position, fire->acceleration);
    constraints_project(constraints, NULL, fire->velocity);
}

static void restore_constraints(const Fire *fire) {
    if (fire->system->constraints)
        constraints_restore(fire->system->constraints, fire->system->state.position);
}

// Particles at one point, whose force is undefined, are pushed in random directions.
static Largest find_accelerations(Fire *fire) {
    System *system = fire->system;
    const Particles *particles = system->particles;
    VirialTensor tensor = {0};
    Request request = system_request(system, fire->descent.time,
                                     (State){.position = particles->position, .velocity = fire->velocity},
                                     fire->acceleration);
    request.tensor = fire->descent.pressure ? &tensor : NULL;
    system->evaluate(system, &request);
    if (system->constraints)
        take_constraints(fire, request.tensor);
    const Largest of_cell = request.tensor ? accelerate_cell(fire, &tensor) : (Largest){0};
    double largest[2] = {of_cell.force, of_cell.acceleration},
           most = fire->longest_move / (fire->course->h * fire->course->h);
    for (size_t i = 0; i < system->store->count; i++) {
        Vec3 *a = &fire->acceleration->vectors[i];
        if (!isfinite(a->x + a->y + a->z)) {
            Random random = random_stream(0, RANDOM_PROBE, particles->id->int64s[i], 0);
            *a = vec3_scale(BEYOND_ANY_FORCE, box_flatten(&particles->box, random_direction(&random)));
        }
        largest[0] = greater(largest[0], particles->mass->doubles[i] * vec3_norm(*a));
        largest[1] = greater(largest[1], vec3_norm(*a));
        *a = clipped(*a, most);
    }
    comm_max(system->comm, largest, 2);
    return (Largest){.force = largest[0], .acceleration = largest[1]};
}

static void retreat(const Fire *fire, double part) {
    Course *course = fire->course;
    Field *position = fire->system->state.position;
    move_cell(fire, -part * course->h);
    course->cell_velocity = matrix_identity(0);
    COMBINE(fire->system, position, {1, position}, {-part * course->h, fire->velocity});
    restore_constraints(fire);
    vector_zero(fire->system, fire->velocity);
    course->h /= 2;
    course->steering = FIRST_STEERING;
    course->downhill_steps = 0;
    course->speed2 = 0;
}

// `power` is v.a.
static void move(const Fire *fire, double power) {
    System *system = fire->system;
    Course *course = fire->course;
    Field *x = system->state.position, *v = fire->velocity, *a = fire->acceleration;
    if (power < 0) {
        retreat(fire, 0.5);
    } else if (++course->downhill_steps > PATIENCE) {
        course->h = lesser(STEP_GROWTH * course->h, course->longest_step);
        course->steering *= STEERING_DECAY;
    }
    COMBINE(system, v, {1, v}, {course->h, a});
    course->cell_velocity = matrix_add_scaled(course->cell_velocity, course->h, fire->cell_acceleration);
    const double turn = course->steering * sqrt(mass_dot(fire, velocity_of(fire), velocity_of(fire)) /
                                                mass_dot(fire, acceleration_of(fire), acceleration_of(fire)));
    COMBINE(system, v, {1 - course->steering, v}, {turn, a});
    if (fire->descent.pressure) {
        const Matrix steered = matrix_add_scaled(matrix_scale(1 - course->steering, course->cell_velocity),
                                                 turn, fire->cell_acceleration);
        course->cell_velocity = clipped_for_cell(fire, steered, course->h);
    }
    for (size_t i = 0; i < system->store->count; i++)
        v->vectors[i] = clipped(v->vectors[i], fire->longest_move / course->h);
    COMBINE(system, x, {1, x}, {course->h, v});
    move_cell(fire, course->h);
    restore_constraints(fire);
    course->steps++;
}

static void note_move(const Fire *fire) {
    Course *course = fire->course;
    course->power = mass_dot(fire, velocity_of(fire), acceleration_of(fire));
    course->speed2 = mass_dot(fire, velocity_of(fire), velocity_of(fire));
    course->path += course->h * sqrt(course->speed2 / fire->total_mass);
}

// The distance to the minimum is about a / omega^2, with omega^2 from the change of a along a move. The least
// of a few is taken, since a pair that crosses its cutoff makes one far too large.
static bool is_close_enough(const Fire *fire, double power, double largest_acceleration) {
    Course *course = fire->course;
    if (course->speed2 > 0 && power != course->power) {
        for (int n = CURVATURES - 1; n > 0; n--)
            course->curvatures[n] = course->curvatures[n - 1];
        course->curvatures[0] = fabs(course->power - power) / (course->h * course->speed2);
    }
    double curvature = INFINITY;
    for (int n = 0; n < CURVATURES; n++)
        curvature = lesser(curvature, course->curvatures[n]);
    return largest_acceleration <= CLOSE_ENOUGH * greater(course->spacing, course->path) * curvature;
}

// No less than the rounding of the positions allows CLOSE_ENOUGH of.
static double find_spacing(const Particles *particles, double cutoff) {
    Bounds bounds = particles_bounds(particles, particles->position);
    double spacing = cutoff > 0
                         ? cutoff
                         : vec3_norm(vec3_subtract(bounds.high, bounds.low)) / cbrt((double)particles->total);
    return greater(spacing, ROUNDING / CLOSE_ENOUGH * greater(vec3_norm(bounds.low), vec3_norm(bounds.high)));
}

// Without a cutoff to limit its moves, FIRE must start from a stable step, which an implicit method's need not
// be. Nor need the run's step suit the units, when it takes none.
static Course first_course(System *system, Descent descent, Field *at_rest) {
    double step = descent.first_step, natural_step = NAN;
    if (descent.has_frequency)
        natural_step = 1 / system_frequency(system, descent.time,
                                            (State){.position = system->state.position, .velocity = at_rest});
    if (descent.cutoff == 0)
        step = fmin(step, natural_step);
    return (Course){.velocity = at_rest,
                    .first_measure = box_measure(&system->particles->box),
                    .h = step,
                    .steering = FIRST_STEERING,
                    .longest_step =
                        MOST_STEP_GROWTH * (isfinite(natural_step) ? greater(step, natural_step) : step),
                    .spacing = find_spacing(system->particles, descent.cutoff)};
}

static bool cell_holds(const Fire *fire) {
    const Descent *descent = &fire->descent;
    return !descent->pressure ||
           check_box_size(fire->system->particles, fire->course->first_measure, descent->cutoff,
                          pressure_target_at(descent->pressure, descent->time, descent->time),
                          fire->system->error);
}

static Relaxation descend(Fire *fire, const MinimiseSettings *settings, Pause pause) {
    System *system = fire->system;
    const bool finds_own_tolerance = isnan(settings->force_tolerance);
    for (int retreats = 0;;) {
        Largest largest = find_accelerations(fire);
        Relaxation relaxation = {.steps = fire->course->steps,
                                 .largest_force = largest.force / fire->descent.force_unit};
        if (!comm_agree(system->comm, system->error)) { // such as a bond stretched past its limit
            if (!relaxation.steps || ++retreats > MOST_RETREATS)
                return relaxation;
            *system->error = (Error){0};
            retreat(fire, 1);
            fire->course->steps++;
            continue;
        }
        retreats = 0;
        double power = mass_dot(fire, velocity_of(fire), acceleration_of(fire));
        relaxation.has_converged = finds_own_tolerance ? is_close_enough(fire, power, largest.acceleration)
                                                       : relaxation.largest_force <= settings->force_tolerance;
        if (relaxation.has_converged || relaxation.steps >= settings->max_steps)
            return relaxation;
        move(fire, power);
        if (power >= 0 && finds_own_tolerance)
            note_move(fire);
        ++*pause.work;
        if (!cell_holds(fire) || !pause.may_go_on(pause.context))
            return relaxation;
    }
}

void course_open(Course *course, System *system, bool moves_cell) {
    static const Saved members[] = {SAVED(Course, h),
                                    SAVED(Course, steering),
                                    SAVED(Course, longest_step),
                                    SAVED(Course, downhill_steps),
                                    SAVED(Course, steps),
                                    SAVED(Course, spacing),
                                    SAVED(Course, path),
                                    SAVED(Course, power),
                                    SAVED(Course, speed2),
                                    SAVED(Course, curvatures),
                                    {0}};
    course->velocity = system_declare_vector(system, "minimise", "velocity");
    store_declare_record(system->store, "minimise", members, course);
    static const Saved of_cell[] = {SAVED(Course, cell_velocity), SAVED(Course, first_measure), {0}};
    if (moves_cell)
        store_declare_record(system->store, "minimise", of_cell, course);
}

void course_close(Course *course, System *system) {
    store_release(system->store, course->velocity);
    store_release_record(system->store, course);
    *course = (Course){0};
}

Relaxation minimise(Course *course, System *system, const MinimiseSettings *settings, Descent descent,
                    Pause pause) {
    Fire fire = {.system = system,
                 .velocity = course->velocity,
                 .acceleration = system_scratch(system),
                 .course = course,
                 .descent = descent,
                 .longest_move = descent.cutoff > 0 ? descent.cutoff / MOVES_IN_A_CUTOFF : INFINITY,
                 .total_mass = particles_total_mass(system->particles)};
    if (course->steps == 0)
        *course = first_course(system, descent, fire.velocity);
    Relaxation relaxation = descend(&fire, settings, pause);
    store_release(system->store, fire.acceleration);
    return relaxation;
}
