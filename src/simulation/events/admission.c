#include "simulation/events/admission.h"

#include "simulation/events/rules.h"

#include <inttypes.h>

// A step is taken several times over, to different lengths, which these would not follow smoothly.
static const char *rival_of_any(const Simulation *simulation) {
    const Stage *stage = simulation->stage;
    if (simulation->input->shoot.given)
        return "'shoot'";
    if (simulation->couplings.traits.is_thermostat || stage->barostat)
        return stage->barostat ? "a barostat" : "a thermostat";
    if (simulation->system.constraints)
        return "constraints";
    if (box_any_periodic(&simulation->particles.box))
        return "a periodic box";
    return simulation->integrator.type->flags & CONSTANT_STEP_ONLY ? simulation->integrator.type->name : NULL;
}

// Forces between atoms are set up for the particles that there are at the start.
static const char *rival_of_departure(const Simulation *simulation) {
    FOR_EACH_FORCE (force, &simulation->forces) {
        const bool is_between_atoms =
            force->type->group & (GROUP_BONDED | GROUP_SHORT_RANGE) || force->traits.physics.needs_charges;
        if (is_between_atoms)
            return force->type->name;
    }
    return simulation->particles.bond_partners || particles_have_topology(&simulation->particles) ? "bonds"
                                                                                                  : NULL;
}

static const char *rival_of(const Simulation *simulation, const EventInput *event) {
    const bool changes_bodies = event->action != ACTION_RECORD && event->action != ACTION_STOP;
    if (changes_bodies && simulation->stage->output.megno)
        return "output.megno";
    return event_takes_bodies_away(event) ? rival_of_departure(simulation) : NULL;
}

// Its distance is from the origin, which a system that has momentum leaves behind.
static void warn_of_drift(Simulation *simulation, const EventInput *escape) {
    const double noticeable = 0.1, end = isnan(simulation->schedule.end)
                                             ? schedule_end_time(&simulation->schedule)
                                             : simulation->schedule.end;
    const Particles *particles = &simulation->particles;
    if (escape->about || particles->store.restoring || simulation->system.attraction.constant == 0 ||
        !simulation->couplings.freedom.conserves_momentum)
        return;
    const Vec3 centre = particles_mean(particles, particles->position);
    const Vec3 later = vec3_add_scaled(centre, end - simulation->schedule.start.time,
                                       particles_mean(particles, particles->velocity));
    if (fmax(vec3_norm(centre), vec3_norm(later)) > noticeable * escape->distance)
        text_add_line_once(
            &simulation->warnings,
            "escapes are measured from the origin, and the centre of mass does not stay within a tenth of that "
            "distance of it; use particles.barycentric, or give the escape an 'about'");
}

// Only at the very start, as a body may leave.
static bool check_bodies_exist(const Rules *rules, const Simulation *simulation, Error *error) {
    const Particles *particles = &simulation->particles;
    if (particles->store.restoring || simulation->schedule.start.step > 0)
        return true;
    FOR_EACH_IN_LIST (const Rule, rule, *rules)
        if (rule->body != NO_PARTICLE && !particles_fetch(particles, rule->body, particles->mass, &(double){0}))
            return fail_at(error, value_place_of(rule->input->given, rule->input->body ? "body" : "about"),
                           "no particle has the id %" PRId64, rule->body);
    return true;
}

bool admission_check_stage(Simulation *simulation) {
    const Input *input = simulation->input;
    Error *error = simulation->system.error;
    if (!input->event_list.count)
        return true;
    if (rival_of_any(simulation))
        return fail_at(error, input->events->key_place, "events cannot be used with %s",
                       rival_of_any(simulation));
    FOR_EACH_IN_LIST (const EventInput, event, input->event_list) {
        if (rival_of(simulation, event))
            return fail_at(error, value_place_of(event->given, "action"),
                           "the action '%s' cannot be used with %s", event_action_names[event->action],
                           rival_of(simulation, event));
        if (event->kind == EVENT_ESCAPE)
            warn_of_drift(simulation, event);
    }
    Rules rules = {0};
    const bool ok = rules_create(&rules, simulation, error) && check_bodies_exist(&rules, simulation, error);
    rules_destroy(&rules);
    return ok;
}
