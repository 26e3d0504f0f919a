#include "couplings/thermostat.h"

const Option thermostat_options[] = {
    OPTION(Thermostat, temperature, REQUIRED, "to hold: a number, or a formula of t"),
    OPTION(Thermostat, time, REQUIRED, "over which it relaxes; about 100 steps", POSITIVE),
    OPTION(Thermostat, group, OPTIONAL, "that it acts on; without it, all particles"),
    {0},
};

static const Saved saved[] = {
    SAVED(Thermostat, applications),
    SAVED(Thermostat, removed),
    SAVED(Thermostat, frame),
    SAVED(Thermostat, has_frame),
    {0},
};

static void set_temperature(Thermostat *thermostat, double temperature) {
    const CouplingContext *context = thermostat->context;
    context->now->thermal_energy = thermostat->thermal_energy =
        temperature * context->units->boltzmann * context->units->energy;
}

static bool choose_members(Thermostat *thermostat, CouplingTraits *traits, Error *error) {
    const Particles *particles = thermostat->context->particles;
    if (!groups_find(particles, thermostat->group, &thermostat->members, error))
        return false;
    if (!thermostat->members)
        return true;
    const int64_t count = group_count_unpinned(particles, thermostat->members);
    if (count == 0)
        return fail_at(error, thermostat->group->place,
                       "all of the group '%.60s' is pinned, so a thermostat has nothing to act on",
                       thermostat->group->text);
    if (count == particles->total - particles->sites) // and then it is no different from one without a group
        thermostat->members = 0;
    Constraints *constraints = thermostat->context->constraints;
    const int64_t held = constraints ? constraints_within(constraints, thermostat->members) : 0;
    if (held < 0)
        return fail_at(
            error, thermostat->group->place,
            "the group '%.60s' has only one end of a constraint; give the thermostat whole molecules",
            thermostat->group->text);
    thermostat->group_degrees = box_dimensions(&particles->box) * (double)count - (double)held;
    traits->moves_centre = thermostat->members != 0;
    return true;
}

bool thermostat_create(Thermostat *thermostat, const CouplingContext *context, const Value *given,
                       CouplingTraits *traits, Error *error) {
    thermostat->name = given->key;
    thermostat->context = context;
    if (!ramp_read(&thermostat->target, thermostat->temperature, "temperature",
                   (Range){.least = 0, .most = INFINITY}, context->constants, context->start_time, error))
        return false;
    if (!choose_members(thermostat, traits, error))
        return false;
    set_temperature(thermostat, ramp_at(&thermostat->target, context->start_time, context->start_time));
    thermostat->applications = context->first_step; // so that no stage repeats another's random numbers
    store_declare_record(&context->particles->store, THERMOSTAT_OWNER, saved, thermostat);
    context->now->has_thermostat = traits->is_thermostat = traits->needs_mass = true;
    c_snprintf(traits->description, sizeof traits->description, "the %s thermostat at %.60s%s%.40s",
               thermostat->name, thermostat->temperature->text, thermostat->group ? " on " : "",
               thermostat->group ? thermostat->group->text : "");
    text_flatten(traits->description);
    return true;
}

void thermostat_destroy(void *self) {
    ramp_destroy(&((Thermostat *)self)->target);
}

void thermostat_follow_target(Thermostat *thermostat, double h) {
    const CouplingContext *context = thermostat->context;
    if (!thermostat->target.formula)
        return;
    // The last step may overshoot the end, where a ramp may reach zero.
    const double time = (h > 0 ? fmin : fmax)(context->now->time + h / 2, context->end_time);
    const double temperature = ramp_at(&thermostat->target, time, context->start_time);
    if (isfinite(temperature) && (thermostat->needs_heat ? temperature > 0 : temperature >= 0))
        set_temperature(thermostat, temperature);
    else
        error_set(context->error, STATUS_FAILED,
                  "the thermostat's temperature has become %g, which %s cannot hold; check its formula",
                  temperature, thermostat->name);
}

static Vec3 frame_of(const Thermostat *thermostat) {
    const Particles *particles = thermostat->context->particles;
    if (thermostat->has_frame)
        return thermostat->frame;
    bool moves_freely = thermostat->context->freedom->conserves_momentum && particles->total > 1;
    return moves_freely ? particles_mean(particles, particles->velocity) : vec3(0, 0, 0);
}

// The frame is found once: one that followed the rounding of the momentum would cost a sum in each step.
double thermostat_kinetic_energy(Thermostat *thermostat) {
    if (thermostat->members)
        return group_kinetic_energy(thermostat->context->particles, thermostat->members);
    thermostat->frame = frame_of(thermostat);
    thermostat->has_frame = true;
    return particles_kinetic_energy(thermostat->context->particles, thermostat->frame);
}

void thermostat_rescale(Thermostat *thermostat, double kinetic, double factor) {
    if (thermostat->members)
        group_scale_velocities(thermostat->context->particles, thermostat->members, factor);
    else
        particles_scale_velocities(thermostat->context->particles, thermostat->frame, factor);
    thermostat->removed += kinetic * (1 - factor * factor);
}

double thermostat_removed_energy(const void *self) {
    return ((const Thermostat *)self)->removed;
}

void thermostat_warn_of_cold_start(const void *self, Text *warnings) {
    const Thermostat *thermostat = self;
    const Particles *particles = thermostat->context->particles;
    if (!thermostat->target.formula && thermostat->thermal_energy == 0)
        return;
    const double kinetic = thermostat->members ? group_kinetic_energy(particles, thermostat->members)
                                               : particles_kinetic_energy(particles, frame_of(thermostat));
    if (kinetic == 0)
        text_append(warnings,
                    "%s only scales velocities, and the particles start at rest; set particles.temperature\n",
                    thermostat->name);
}
