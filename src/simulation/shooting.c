#include "simulation/shooting.h"

#include "input/particles_input.h"
#include "simulation/inspection.h"
#include "simulation/stepping.h"

enum { MOST_BISECTIONS = 200 };
_Static_assert(2 + MOST_BISECTIONS + 3 <= MOST_SHOTS, "bisection must fit among the trials too");

typedef struct {
    Vec3 launch, miss, final_velocity;
    double reach; // the furthest from its start that it was seen
    double end_time, last_step;
} Shot;

void trials_declare(Trials *trials, Store *store) {
    static const Saved members[] = {SAVED(Trials, length),
                                    SAVED(Trials, count),
                                    SAVED(Trials, launches),
                                    SAVED(Trials, misses),
                                    SAVED(Trials, final_velocities),
                                    SAVED(Trials, reaches),
                                    SAVED(Trials, end_times),
                                    SAVED(Trials, last_steps),
                                    {0}};
    store_declare_record(store, "shoot", members, trials);
}

static void keep_shot(Trials *trials, Shot shot) {
    int64_t n = trials->count++;
    trials->launches[n] = shot.launch;
    trials->misses[n] = shot.miss;
    trials->final_velocities[n] = shot.final_velocity;
    trials->reaches[n] = shot.reach;
    trials->end_times[n] = shot.end_time;
    trials->last_steps[n] = shot.last_step;
}

static Shot kept_shot(const Trials *trials, int n) {
    return (Shot){.launch = trials->launches[n],
                  .miss = trials->misses[n],
                  .final_velocity = trials->final_velocities[n],
                  .reach = trials->reaches[n],
                  .end_time = trials->end_times[n],
                  .last_step = trials->last_steps[n]};
}

// A variable is aimed as a vector with one component.
typedef struct {
    const Input *input;
    Error *error;
    const Simulation *start;
    Machine machine;
    Pause pause;
    Trials *done;
    int64_t id;
    size_t variable;
    int dimensions;
    Vec3 origin, guess, bracket[2];
    double journey; // from the origin to the target
    int trials;
} Aim;

static Vec3 read_part(const Aim *aim, const Simulation *simulation, State state, Part part) {
    const System *system = &simulation->system;
    Vec3 value = vec3(0, 0, 0);
    if (system->particles) {
        particles_fetch(system->particles, aim->id, state.part[part], &value);
        return value;
    }
    if (system->store->count)
        value.x = *equations_entry(system, state, &simulation->equations.list.items[aim->variable], part);
    comm_broadcast(system->comm, &value, sizeof value, 0);
    return value;
}

static void set_launch(const Aim *aim, Simulation *simulation, Vec3 launch) {
    System *system = &simulation->system;
    for (size_t i = 0; i < system->store->count; i++) {
        if (!system->particles)
            *equations_entry(system, system->state, &simulation->equations.list.items[aim->variable], 1) =
                launch.x;
        else if (system->particles->id->int64s[i] == aim->id)
            system->particles->velocity->vectors[i] = launch;
    }
}

static bool run_to_end(const Aim *aim, Simulation *simulation, double *reach) {
    enum { SIGHTINGS = 37 }; // a prime, so that they do not all fall at one phase of an orbit
    const Schedule *schedule = &simulation->schedule;
    const double between_sightings = ceil(schedule_total_steps(schedule) / SIGHTINGS);
    bool ok = inspect_start(simulation, NULL, &(double){0});
    while (ok && !schedule_has_ended(schedule)) {
        bool failed = !simulation_step(
            simulation, schedule_next_step(schedule, &simulation->integrator, &simulation->system), NULL);
        if (comm_total(simulation->system.comm, failed))
            ok = simulation_is_healthy(simulation);
        if (ok)
            inspect_tunable_forces(simulation);
        if (ok && fmod((double)schedule->clock.step, between_sightings) == 0) {
            Vec3 position = read_part(aim, simulation, simulation->system.state, POSITION);
            *reach = greater(*reach, vec3_norm(vec3_subtract(position, aim->origin)));
        }
        ok = ok && aim->pause.may_go_on(aim->pause.context);
    }
    return ok;
}

static bool make_trial(const Aim *aim, Vec3 launch, Shot *shot) {
    Simulation *trial = NEW(Simulation, 1);
    Text notes = {0};
    *shot = (Shot){.launch = launch};
    Snapshot start = store_view(aim->start->system.store);
    bool ok = simulation_create(trial, aim->input, aim->machine, &start, &notes, aim->error);
    // A trial writes nothing, so the output's state goes unclaimed.
    store_stop_restoring(&trial->particles.store);
    snapshot_destroy(&start);
    if (ok) {
        set_launch(aim, trial, launch);
        ok = run_to_end(aim, trial, &shot->reach);
    }
    if (ok) {
        State last = integrator_synchronised(&trial->integrator, &trial->system);
        shot->miss = vec3_subtract(read_part(aim, trial, last, POSITION), aim->input->shoot.target);
        shot->final_velocity = read_part(aim, trial, last, VELOCITY);
        shot->end_time = trial->schedule.clock.time;
        shot->last_step = trial->schedule.clock.last_step;
    } else if (aim->error->status == STATUS_FAILED) {
        error_prefix(aim->error, "shooting with an initial velocity of (%g, %g, %g): ", launch.x, launch.y,
                     launch.z);
    }
    simulation_destroy(trial);
    free(trial);
    free(notes.characters);
    return ok;
}

static bool fire(Aim *aim, Vec3 launch, Shot *shot) {
    if (aim->trials < aim->done->count) {
        *shot = kept_shot(aim->done, aim->trials++);
        return true;
    }
    if (!make_trial(aim, launch, shot))
        return false;
    keep_shot(aim->done, *shot);
    aim->trials++;
    ++*aim->pause.work;
    return true;
}

// Far from the origin, or after a long way round, rounding may allow no better.
static bool is_acceptable(const Aim *aim, const Shot *shot) {
    const ShootInput *given = &aim->input->shoot;
    double size = greater(greater(vec3_norm(given->target), vec3_norm(aim->origin)), shot->reach);
    return vec3_norm(shot->miss) <= given->tolerance * size;
}

// A shot that must come back has only its reach for a scale.
static double length_of(const Aim *aim, const Shot *shot) {
    return aim->journey > 0 ? aim->journey : shot->reach;
}

static bool ends_search(const Aim *aim, const Shot *shot) {
    return is_acceptable(aim, shot) &&
           vec3_norm(shot->miss) <= aim->input->shoot.tolerance * length_of(aim, shot);
}

// The columns of the derivatives of the final position and velocity with respect to the launch.
typedef struct {
    Vec3 position[3], velocity[3];
} Response;

// The determinant for the final position a time `later`.
static double determinant(const Response *response, double later) {
    Vec3 columns[3];
    for (int k = 0; k < 3; k++)
        columns[k] = vec3_add_scaled(response->position[k], later, response->velocity[k]);
    return vec3_dot(columns[0], vec3_cross(columns[1], columns[2]));
}

static bool measure_response(Aim *aim, const Shot *shot, Response *response) {
    double size = greater(vec3_norm(shot->launch), length_of(aim, shot) / fabs(shot->end_time));
    const double relative_nudge = 1e-7; // about the root of the rounding of a whole run
    double nudge = relative_nudge * (size > 0 ? size : 1);
    *response = (Response){0};
    for (int k = 0; k < aim->dimensions; k++) {
        Shot nudged;
        if (!fire(aim, vec3_add_scaled(shot->launch, nudge, vec3(k == 0, k == 1, k == 2)), &nudged))
            return false;
        response->position[k] = vec3_scale(1 / nudge, vec3_subtract(nudged.miss, shot->miss));
        response->velocity[k] =
            vec3_scale(1 / nudge, vec3_subtract(nudged.final_velocity, shot->final_velocity));
    }
    // Motion in a plane is solved in that plane: across it, half an orbit is singular, and rightly so.
    for (int k = 0; k < 3; k++) {
        if (shot->miss.at[k] == 0 && response->position[(k + 1) % 3].at[k] == 0 &&
            response->position[(k + 2) % 3].at[k] == 0) {
            response->position[k] = vec3(k == 0, k == 1, k == 2);
            response->velocity[k] = vec3(0, 0, 0);
        }
    }
    return true;
}

// If all shots pass through one point within a step of the end, any answer is an artefact of the steps.
static bool is_singular(const Response *response, const Shot *shot) {
    const double steps_about_end = 1.5, most_of_run = 0.25;
    double margin = lesser(steps_about_end * fabs(shot->last_step), most_of_run * fabs(shot->end_time));
    return !(determinant(response, -margin) * determinant(response, margin) > 0);
}

static bool refuse_singular(const Aim *aim) {
    return fail(aim->error, STATUS_FAILED,
                "shooting found no solution: where the run ends does not depend on the initial "
                "velocity, to within one step; change the final time or the target");
}

// By Cramer's rule.
static Vec3 newton_correction(const Response *response, Vec3 miss) {
    Vec3 correction;
    for (int k = 0; k < 3; k++)
        correction.at[k] =
            -vec3_dot(miss, vec3_cross(response->position[(k + 1) % 3], response->position[(k + 2) % 3])) /
            determinant(response, 0);
    return correction;
}

static bool by_newton(Aim *aim, Shot *shot) {
    if (!fire(aim, aim->guess, shot))
        return false;
    bool singular = false, improved = true;
    for (int step = 0; step < MOST_NEWTON_STEPS && improved && !ends_search(aim, shot); step++) {
        Response response;
        if (!measure_response(aim, shot, &response))
            return false;
        singular = is_singular(&response, shot);
        Vec3 correction = newton_correction(&response, shot->miss);
        improved = false;
        if (!isfinite(vec3_norm(correction)))
            break;
        for (int halving = 0; halving < MOST_HALVINGS && !improved; halving++) {
            Shot next;
            if (!fire(aim, vec3_add_scaled(shot->launch, ldexp(1, -halving), correction), &next))
                return false;
            improved = vec3_norm(next.miss) < vec3_norm(shot->miss);
            if (improved)
                *shot = next;
        }
    }
    return singular ? refuse_singular(aim) : true;
}

// Along the line between the bracket's two velocities, with the miss measured along that between their two
// ends.
static bool by_bisection(Aim *aim, Shot *shot) {
    Shot low, high;
    if (!fire(aim, aim->bracket[0], &low) || !fire(aim, aim->bracket[1], &high))
        return false;
    Vec3 across = vec3_subtract(high.miss, low.miss);
    bool straddles = vec3_dot(low.miss, across) <= 0 && vec3_dot(high.miss, across) >= 0;
    if (!straddles || vec3_norm(across) == 0)
        return fail(aim->error, STATUS_FAILED,
                    "shooting found no solution: both ends of the bracket miss on the same side, by %g and "
                    "%g; widen it, or use method: newton",
                    vec3_norm(low.miss), vec3_norm(high.miss));
    *shot = low;
    for (int step = 0; step < MOST_BISECTIONS && !ends_search(aim, shot); step++) {
        Vec3 middle = vec3_scale(0.5, vec3_add(low.launch, high.launch));
        if (vec3_norm(vec3_subtract(middle, shot->launch)) == 0)
            break;
        if (!fire(aim, middle, shot))
            return false;
        if (vec3_dot(shot->miss, across) < 0)
            low = *shot;
        else
            high = *shot;
    }
    Response response;
    if (!measure_response(aim, shot, &response))
        return false;
    return is_singular(&response, shot) ? refuse_singular(aim) : true;
}

static bool find_subject(Aim *aim, const Simulation *simulation) {
    const ShootInput *given = &aim->input->shoot;
    const Particles *particles = simulation->system.particles;
    bool names_particle = given->particle && !given->variable,
         names_variable = given->variable && !given->particle;
    if (particles ? !names_particle : !names_variable)
        return fail_at(aim->error, given->given->place, "shoot needs '%s' here",
                       particles ? "particle" : "variable");
    Place place = value_place_of(given->given, particles ? "particle" : "variable");
    if (particles) {
        if (!input_find_particle(aim->input, particles, given->particle, place, &aim->id, aim->error))
            return false;
        int64_t movable = 0;
        for (size_t i = 0; i < particles->store.count; i++)
            movable += particles->id->int64s[i] == aim->id && !particles_is_pinned(particles, i);
        if (!comm_total(particles->comm, movable))
            return fail_at(aim->error, place, "there is no such particle, or it is pinned");
        return true;
    }
    for (; aim->variable < simulation->equations.list.count; aim->variable++) {
        const Variable *variable = &simulation->equations.list.items[aim->variable];
        if (text_equal(variable->name, given->variable) && variable->order > 1)
            return true;
    }
    return fail_at(aim->error, place, "'%.60s' must be a variable with an initial slope, as in initial: [0, 1]",
                   given->variable);
}

// For a particle, a plain number is a speed along its given velocity, or else towards the target.
static bool read_bracket(Aim *aim) {
    const ShootInput *given = &aim->input->shoot;
    if (value_item_count(given->bracket) != 2)
        return fail_at(aim->error, value_place_of(given->given, "bracket"),
                       "bisection needs 'bracket', two values that miss on opposite sides");
    Vec3 along = vec3_norm(aim->guess) > 0 ? aim->guess : vec3_subtract(given->target, aim->origin);
    if (aim->dimensions == 1)
        along = vec3(1, 0, 0);
    for (size_t end = 0; end < 2; end++) {
        Value *item = value_item(given->bracket, end);
        for (size_t k = 0; k < value_item_count(item); k++)
            if (k >= (size_t)aim->dimensions ||
                !read_real(value_item(item, k), "bracket", (Range){0}, &aim->bracket[end].at[k], aim->error))
                return fail_at(aim->error, item->place, "this end of the bracket has too many numbers");
        if (item->kind == VALUE_SCALAR && vec3_norm(along) == 0)
            return fail_at(
                aim->error, item->place,
                "a speed needs a direction; give the particle a velocity, or the bracket two vectors");
        if (item->kind == VALUE_SCALAR)
            aim->bracket[end] = vec3_scale(aim->bracket[end].x / vec3_norm(along), along);
    }
    return true;
}

static bool take_aim(Aim *aim, Simulation *simulation) {
    const ShootInput *given = &simulation->input->shoot;
    *aim = (Aim){.input = simulation->input,
                 .error = simulation->system.error,
                 .dimensions = simulation->system.particles ? 3 : 1};
    if (schedule_follows_frequencies(&simulation->schedule))
        return fail_at(aim->error, given->given->key_place,
                       "under time.control each shot would end at another time; use a fixed step");
    if (simulation->schedule.kind == CONTROL_OWN && isnan(simulation->schedule.end))
        return fail_at(
            aim->error, given->given->key_place,
            "after time.steps of this integrator each shot would end at another time; give time.end");
    if (!find_subject(aim, simulation))
        return false;
    if (aim->dimensions == 1 && (given->target.y != 0 || given->target.z != 0))
        return fail_at(aim->error, value_place_of(given->given, "target"),
                       "the target of a variable is one number");
    aim->origin = read_part(aim, simulation, simulation->system.state, POSITION);
    aim->guess = read_part(aim, simulation, simulation->system.state, VELOCITY);
    aim->journey = vec3_norm(vec3_subtract(given->target, aim->origin));
    return given->method == SHOOT_NEWTON || read_bracket(aim);
}

bool shoot_check(Simulation *simulation) {
    return !simulation->input->shoot.given || take_aim(&(Aim){0}, simulation);
}

// Those of a search with another end are of no use.
static void forget_other_trials(Trials *trials, const Schedule *schedule) {
    double length = isnan(schedule->end) ? (double)schedule->steps : schedule->end;
    if (trials->length != length)
        trials->count = 0;
    trials->length = length;
}

bool shoot(Trials *trials, Simulation *simulation, Machine machine, Pause pause, Text *notes) {
    const ShootInput *given = &simulation->input->shoot;
    Aim aim;
    Shot shot;
    if (!take_aim(&aim, simulation))
        return false;
    aim.start = simulation;
    aim.machine = machine;
    aim.pause = pause;
    aim.done = trials;
    forget_other_trials(trials, &simulation->schedule);
    if (!(given->method == SHOOT_NEWTON ? by_newton(&aim, &shot) : by_bisection(&aim, &shot)))
        return false;
    if (!is_acceptable(&aim, &shot))
        return fail(aim.error, STATUS_FAILED,
                    "shooting found no solution: the best of %d trials misses by %g; start from another "
                    "velocity or bracket, or raise shoot.tolerance",
                    aim.trials, vec3_norm(shot.miss));

    set_launch(&aim, simulation, shot.launch);
    if (aim.dimensions == 1)
        text_append(notes, "shoot: the initial slope is %.12g", shot.launch.x);
    else
        text_append(notes, "shoot: the initial velocity is [%.12g, %.12g, %.12g]", shot.launch.x, shot.launch.y,
                    shot.launch.z);
    text_append(notes, ", which misses by %.1e after %d trials\n", vec3_norm(shot.miss), aim.trials);
    return true;
}
