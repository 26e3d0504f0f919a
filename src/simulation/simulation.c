#include "simulation/simulation.h"

#include "input/particles_input.h"
#include "integrators/vectors.h"
#include "simulation/events/equipment.h"
#include "simulation/memory_estimate.h"
#include "state/owners.h"

#include <inttypes.h>

// With fewer particles, reading the clock at each change of phase would be a noticeable part of a step.
enum { FEWEST_TIMED = 256 };

static bool create_particles(Simulation *simulation) {
    const Input *input = simulation->input;
    Particles *particles = &simulation->particles;
    Error *error = simulation->system.error;
    particles_declare(particles);
    origin_declare(&simulation->origin, &particles->store);
    if (!comm_agree(particles->comm, error))
        return false;
    if (particles->store.restoring)
        return populate_from_checkpoint(particles, &simulation->origin, input, error);
    const double count = input_source_traits(input).count;
    if (!memory_check(input, particles->comm, count, memory_least(input, particles->comm, count), error))
        return false;
    return populate(particles, &simulation->origin, input, simulation->notes, error) &&
           equip_for_events(particles, input, simulation->notes, error);
}

static bool replace_stage(Simulation *simulation, StageStart start) {
    static const char *const lasting[] = {"particles", "box",        "source",      "simulation", "clock",
                                          "stage",     EVENTS_OWNER, OUTPUT_OWNERS, NULL};
    simulation_destroy_parts(simulation);
    store_release_others(&simulation->particles.store, lasting);
    simulation->particles.work = NULL;
    particles_sort_by_id(&simulation->particles);
    simulation->schedule.start = start;
    if (simulation_create_parts(simulation) && comm_agree(simulation->system.comm, simulation->system.error))
        return true;
    if (simulation->system.error->status == STATUS_BAD_INPUT)
        simulation_name_stage(simulation);
    return false;
}

void simulation_name_stage(const Simulation *simulation) {
    if (simulation->stage && simulation->stage->name)
        error_add(simulation->system.error, " (in the stage '%.60s')", simulation->stage->name);
}

bool simulation_try_stage(Simulation *simulation, size_t index) {
    return replace_stage(simulation,
                         (StageStart){.index = (int64_t)index,
                                      .time = simulation->input->stage_list.items[index].time.start.time});
}

bool simulation_next_stage(Simulation *simulation) {
    System *system = &simulation->system;
    integrator_settle(&simulation->integrator, system);
    Clock *clock = &simulation->schedule.clock;
    clock->time_carry = 0;
    simulation->earlier_stage.count = 0;
    FOR_EACH_FORCE (force, &simulation->forces)
        LIST_PUSH(simulation->earlier_stage, force->traits.physics);
    if (!replace_stage(simulation, (StageStart){.index = simulation->schedule.start.index + 1,
                                                .step = clock->step,
                                                .time = clock->time}))
        return false;
    return schedule_check_end(&simulation->schedule, clock->time, system->error);
}

// Strain is measured from where an unbroken run of stages that deform began.
bool simulation_enter_stage(Simulation *simulation) {
    if (!value_find(value_find(simulation->stage->root, "box"), "deform"))
        simulation->strain = matrix_identity(0);
    system_apply_hook(&simulation->system, HOOK_BEFORE_STAGE, 0);
    return comm_agree(simulation->system.comm, simulation->system.error);
}

// A fault in a late stage should not wait for the early ones to run.
static bool try_later_stages(Simulation *simulation) {
    Text *notes = simulation->notes, unsaid = {0};
    simulation->notes = &unsaid;
    bool ok = true;
    for (size_t index = 1; ok && index < simulation->input->stage_list.count; index++)
        ok = simulation_try_stage(simulation, index);
    simulation->notes = notes;
    simulation->warnings.length = 0;
    if (simulation->warnings.characters)
        *simulation->warnings.characters = '\0';
    free(unsaid.characters);
    return ok && simulation_try_stage(simulation, 0);
}

// What the constraints take from them is made up by the motions that are left.
static bool draw_velocities(Simulation *simulation) {
    Particles *particles = &simulation->particles;
    Constraints *constraints = simulation->system.constraints;
    if (!populate_waits_for_velocities(simulation->input))
        return true;
    if (!populate_draw_velocities(particles, simulation->input, simulation->couplings.freedom.degrees,
                                  simulation->system.error))
        return false;
    if (!constraints)
        return true;
    const double drawn = particles_kinetic_energy(particles, vec3(0, 0, 0));
    constraints_restore(constraints, particles->position);
    constraints_project(constraints, particles->position, particles->velocity);
    const double left = particles_kinetic_energy(particles, vec3(0, 0, 0));
    particles_scale_velocities(particles, vec3(0, 0, 0), left > 0 ? sqrt(drawn / left) : 0);
    return comm_agree(particles->comm, simulation->system.error);
}

bool simulation_create(Simulation *simulation, const Input *input, Machine machine, Snapshot *restored,
                       Text *notes, Error *error) {
    static const Saved saved[] = {SAVED(Simulation, force_evaluations),
                                  SAVED(Simulation, warnings),
                                  SAVED(Simulation, has_warned_of_tuning),
                                  {0}};
    static const Saved of_stages[] = {SAVED(Simulation, strain), {0}};
    *simulation =
        (Simulation){.system = {.comm = machine.comm, .store = &simulation->particles.store, .error = error},
                     .input = input,
                     .units = units_of(input->units),
                     .simd = machine.simd,
                     .notes = notes,
                     .particles = {.comm = machine.comm, .store = {.error = error}}};
    Store *store = simulation->system.store;
    if (restored)
        store_begin_restoring(store, restored);
    store_declare_record(store, "simulation", saved, simulation);
    store_declare_record(store, "stage", of_stages, simulation);
    clock_declare(&simulation->schedule.clock, store);
    stage_start_declare(&simulation->schedule.start, store);
    if (input->event_list.count) {
        event_log_declare(&simulation->event_log, store);
        schedule_declare_stop(&simulation->schedule.has_stopped, store);
    }
    if (!input->equations && !create_particles(simulation))
        return false;
    simulation->stopwatch.running = simulation->particles.total >= FEWEST_TIMED || machine.comm->size > 1;
    if (!(input->stages && !restored ? try_later_stages(simulation) : simulation_create_parts(simulation)))
        return false;
    return restored || input->equations || draw_velocities(simulation);
}

void simulation_destroy(Simulation *simulation) {
    simulation_destroy_parts(simulation);
    event_log_destroy(&simulation->event_log);
    equations_destroy(&simulation->equations);
    particles_destroy(&simulation->particles);
    free(simulation->warnings.characters);
    free(simulation->earlier_stage.items);
}

Label simulation_label(const Simulation *simulation, int64_t id) {
    const Field *names = simulation->particles.name;
    char name[LONGEST_NAME + 1] = "";
    if (names)
        particles_fetch(&simulation->particles, id, names, name);
    text_flatten(name);
    Label label;
    if (*name)
        c_snprintf(label.characters, sizeof label.characters, "%s (particle %" PRId64 ")", name, id);
    else
        c_snprintf(label.characters, sizeof label.characters, "particle %" PRId64, id);
    return label;
}

Request simulation_observation(Simulation *simulation, State at, Field *out) {
    Request request = system_request(&simulation->system, simulation->schedule.clock.time, at, out);
    request.is_observation = true;
    return request;
}
