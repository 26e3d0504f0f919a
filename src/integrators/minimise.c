#include "integrators/minimise.h"

#include "core/random.h"
#include "integrators/vectors.h"

const Option minimise_options[] = {
    OPTION(MinimiseSettings, force_tolerance, OPTIONAL,
           "stop when no particle feels a larger force; without it, within 1e-10 of a cutoff or spacing from "
           "the minimum",
           NOT_NEGATIVE),
    OPTION(MinimiseSettings, max_steps, "10000", "or after this many steps", NOT_NEGATIVE),
    {0},
};

enum { PATIENCE = 5, MOST_RETREATS = 50, CURVATURES = 3 };
static const double FIRST_STEERING = 0.25;
// Without a force_tolerance: how near the minimum is near enough, as a part of the system's length.
static const double CLOSE_ENOUGH = 1e-10;

// Saved as scalars.
typedef struct {
    double h, steering, downhill_steps, steps;
    double longest_step;
    double spacing, path;          // the particles' at the start, and how far they have moved
    double power, speed2;          // v.a and v.v of the last move, weighted by mass; 0 after a retreat
    double curvatures[CURVATURES]; // omega^2 along the last few moves
} Course;

typedef struct {
    System *system;
    Field *velocity, *acceleration;
    Course *course;
    double longest_move;
    double total_mass;
} Fire;

typedef struct {
    double force, acceleration;
} Largest;

static Vec3 clipped(Vec3 vector, double longest) {
    double largest = greater(fabs(vector.x), greater(fabs(vector.y), fabs(vector.z)));
    return largest > longest ? vec3_scale(longest / largest, vector) : vector;
}

// Particles at one point, whose force is undefined, are pushed in random directions.
static Largest find_accelerations(const Fire *fire) {
    System *system = fire->system;
    const Particles *particles = system->particles;
    system->evaluate(system, 0, (State){{particles->position, fire->velocity}}, fire->acceleration);
    double largest[2] = {0}, most = fire->longest_move / (fire->course->h * fire->course->h);
    for (size_t i = 0; i < system->fields->count; i++) {
        Vec3 *a = &fire->acceleration->vectors[i];
        if (!isfinite(a->x + a->y + a->z)) {
            Random random = random_stream(0, RANDOM_PROBE, particles->id->int64s[i], 0);
            *a = vec3_scale(1e100, box_flatten(&particles->box, random_direction(&random)));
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
    Field *position = fire->system->state.part[POSITION];
    COMBINE(fire->system, position, {1, position}, {-part * course->h, fire->velocity});
    vector_zero(fire->system, fire->velocity);
    course->h /= 2;
    course->steering = FIRST_STEERING;
    course->downhill_steps = course->speed2 = 0;
}

// `power` is v.a.
static void move(const Fire *fire, double power) {
    System *system = fire->system;
    Course *course = fire->course;
    Field *x = system->state.part[POSITION], *v = fire->velocity, *a = fire->acceleration;
    if (power < 0) {
        retreat(fire, 0.5);
    } else if (++course->downhill_steps > PATIENCE) {
        course->h = lesser(1.1 * course->h, course->longest_step);
        course->steering *= 0.99;
    }
    COMBINE(system, v, {1, v}, {course->h, a});
    COMBINE(system, v, {1 - course->steering, v},
            {course->steering * sqrt(vector_mass_dot(system, v, v) / vector_mass_dot(system, a, a)), a});
    for (size_t i = 0; i < system->fields->count; i++)
        v->vectors[i] = clipped(v->vectors[i], fire->longest_move / course->h);
    COMBINE(system, x, {1, x}, {course->h, v});
    course->steps++;
}

static void note_move(const Fire *fire) {
    Course *course = fire->course;
    course->power = vector_mass_dot(fire->system, fire->velocity, fire->acceleration);
    course->speed2 = vector_mass_dot(fire->system, fire->velocity, fire->velocity);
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
    return greater(spacing, 1e-15 / CLOSE_ENOUGH * greater(vec3_norm(bounds.low), vec3_norm(bounds.high)));
}

// Without a cutoff to limit its moves, FIRE must start from a stable step, which an implicit method's need not
// be. Nor need the run's step suit the units, when it takes none.
static Course first_course(System *system, Descent descent, Field *at_rest) {
    double step = descent.first_step, natural_step = NAN;
    if (descent.has_frequency)
        natural_step = 1 / system->frequency(system, 0, (State){{system->state.part[POSITION], at_rest}});
    if (descent.cutoff == 0)
        step = fmin(step, natural_step);
    return (Course){.h = step,
                    .steering = FIRST_STEERING,
                    .longest_step = 1000 * (isfinite(natural_step) ? greater(step, natural_step) : step),
                    .spacing = find_spacing(system->particles, descent.cutoff)};
}

static Relaxation descend(const Fire *fire, const MinimiseSettings *settings, double force_unit, Pause pause) {
    System *system = fire->system;
    const bool finds_own_tolerance = isnan(settings->force_tolerance);
    for (int retreats = 0;;) {
        Largest largest = find_accelerations(fire);
        Relaxation relaxation = {.steps = (int64_t)fire->course->steps,
                                 .largest_force = largest.force / force_unit};
        if (!comm_agree(system->comm, system->error)) { // such as a bond stretched past its limit
            if (!relaxation.steps || ++retreats > MOST_RETREATS)
                return relaxation;
            *system->error = (Error){0};
            retreat(fire, 1);
            fire->course->steps++;
            continue;
        }
        retreats = 0;
        double power = vector_mass_dot(system, fire->velocity, fire->acceleration);
        relaxation.has_converged = finds_own_tolerance ? is_close_enough(fire, power, largest.acceleration)
                                                       : relaxation.largest_force <= settings->force_tolerance;
        if (relaxation.has_converged || relaxation.steps >= settings->max_steps)
            return relaxation;
        move(fire, power);
        if (power >= 0 && finds_own_tolerance)
            note_move(fire);
        ++*pause.work;
        if (!pause.may_go_on(pause.context))
            return relaxation;
    }
}

Relaxation minimise(System *system, const MinimiseSettings *settings, Descent descent, Pause pause) {
    Fire fire = {.system = system,
                 .velocity = system_vector(system, FIELD_SAVED, "fire_velocity"),
                 .acceleration = system_vector(system, FIELD_SCRATCH, "fire_acceleration"),
                 .course = (Course *)system_scalars(system, "fire", sizeof(Course) / sizeof(double)),
                 .longest_move = descent.cutoff > 0 ? descent.cutoff / 40 : INFINITY,
                 .total_mass = particles_total_mass(system->particles)};
    if (fire.course->steps == 0)
        *fire.course = first_course(system, descent, fire.velocity);
    Relaxation relaxation = descend(&fire, settings, descent.force_unit, pause);
    fields_remove(system->fields, "fire_velocity");
    fields_remove(system->fields, "fire_acceleration");
    fields_remove(system->fields, "fire");
    return relaxation;
}
