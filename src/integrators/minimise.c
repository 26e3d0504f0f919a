#include "integrators/minimise.h"

#include "core/random.h"
#include "integrators/vectors.h"
#include "parallel/signals.h"

const Option minimise_options[] = {
    OPTION(MinimiseSettings, force_tolerance, "1.0e-6", "stop when no particle feels a larger force",
           NOT_NEGATIVE),
    OPTION(MinimiseSettings, max_steps, "10000", "or after this many steps", NOT_NEGATIVE),
    {0},
};

enum { PATIENCE = 5, MOST_RETREATS = 50 };
static const double FIRST_STEERING = 0.25;

typedef struct {
    System *system;
    Field *velocity, *acceleration;
    double h, steering;
    int downhill_steps;
} Fire;

static Vec3 clipped(Vec3 vector, double longest) {
    double largest = greater(fabs(vector.x), greater(fabs(vector.y), fabs(vector.z)));
    return largest > longest ? vec3_scale(longest / largest, vector) : vector;
}

// Returns the largest force. Particles at one point, whose force is undefined, are pushed in random directions.
static double find_accelerations(const Fire *fire, double most) {
    System *system = fire->system;
    const Particles *particles = system->particles;
    system->evaluate(system, 0, (State){{particles->position, fire->velocity}}, fire->acceleration);
    double largest = 0;
    for (size_t i = 0; i < system->fields->count; i++) {
        Vec3 *a = &fire->acceleration->vectors[i];
        if (!isfinite(a->x + a->y + a->z)) {
            Random random = random_stream(0, RANDOM_PROBE, particles->id->int64s[i], 0);
            *a = vec3_scale(1e100, box_flatten(&particles->box, random_direction(&random)));
        }
        largest = greater(largest, particles->mass->doubles[i] * vec3_norm(*a));
        *a = clipped(*a, most);
    }
    return comm_greatest(system->comm, largest);
}

static void retreat(Fire *fire, double part) {
    Field *position = fire->system->state.part[POSITION];
    COMBINE(fire->system, position, {1, position}, {-part * fire->h, fire->velocity});
    vector_zero(fire->system, fire->velocity);
    *fire = (Fire){.system = fire->system,
                   .velocity = fire->velocity,
                   .acceleration = fire->acceleration,
                   .h = fire->h / 2,
                   .steering = FIRST_STEERING};
}

static void move(Fire *fire, double longest_step, double longest_move) {
    System *system = fire->system;
    Field *x = system->state.part[POSITION], *v = fire->velocity, *a = fire->acceleration;
    if (vector_mass_dot(system, v, a) < 0) {
        retreat(fire, 0.5);
    } else if (++fire->downhill_steps > PATIENCE) {
        fire->h = lesser(1.1 * fire->h, longest_step);
        fire->steering *= 0.99;
    }
    COMBINE(system, v, {1, v}, {fire->h, a});
    COMBINE(system, v, {1 - fire->steering, v},
            {fire->steering * sqrt(vector_mass_dot(system, v, v) / vector_mass_dot(system, a, a)), a});
    for (size_t i = 0; i < system->fields->count; i++)
        v->vectors[i] = clipped(v->vectors[i], longest_move / fire->h);
    COMBINE(system, x, {1, x}, {fire->h, v});
}

Relaxation minimise(System *system, const MinimiseSettings *settings, double first_step, double longest_move,
                    double force_unit) {
    size_t field_count = system->fields->list.count;
    Fire fire = {.system = system,
                 .velocity = system_vector(system, FIELD_SCRATCH, "fire_velocity"),
                 .acceleration = system_vector(system, FIELD_SCRATCH, "fire_acceleration"),
                 .h = first_step,
                 .steering = FIRST_STEERING};
    Relaxation relaxation = {0};
    for (int retreats = 0;; relaxation.steps++) {
        relaxation.largest_force = find_accelerations(&fire, longest_move / (fire.h * fire.h)) / force_unit;
        if (!comm_agree(system->comm, system->error)) { // such as a bond stretched past its limit
            if (!relaxation.steps || ++retreats > MOST_RETREATS)
                break;
            *system->error = (Error){0};
            retreat(&fire, 1);
            continue;
        }
        retreats = 0;
        if (!signals_allow_set_up(system->comm, system->error) ||
            relaxation.largest_force <= settings->force_tolerance || relaxation.steps >= settings->max_steps)
            break;
        move(&fire, 1000 * first_step, longest_move);
    }
    fields_keep_first(system->fields, field_count);
    return relaxation;
}
