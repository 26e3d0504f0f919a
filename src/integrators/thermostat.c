#include "integrators/thermostat.h"

#include "core/random.h"
#include "integrators/langevin.h"

#include <string.h>

enum { CHAIN_LENGTH = 3 };

const Option thermostat_options[] = {
    OPTION(Thermostat, temperature, REQUIRED, "to hold", NOT_NEGATIVE),
    OPTION(Thermostat, time, REQUIRED, "over which it relaxes; about 100 steps", POSITIVE),
    {0},
};

static void langevin_apply(Thermostat *thermostat, double h) {
    threads_for(thermostat->context->particles->fields.count, STREAMING_GRAIN / 4,
                KERNEL_FOR(thermostat->context->simd, langevin_stir),
                &(Stirring){thermostat, exp(-fabs(h) / thermostat->time)});
}

static void langevin_create(Thermostat *thermostat) {
    thermostat->removed_from = fields_require(&thermostat->context->particles->fields, "energy_removed",
                                              ELEMENT_DOUBLE, 1, FIELD_SAVED);
}

// It is found once: scaling about a frame that followed the rounding of the momentum would cost a sum each
// step.
Vec3 thermostat_frame(const Thermostat *thermostat) {
    double *frame = thermostat->frame;
    const Particles *particles = thermostat->context->particles;
    if (frame[3] != 0)
        return vec3(frame[0], frame[1], frame[2]);
    bool moves_freely = thermostat->conserves_momentum && particles->total > 1;
    return moves_freely ? particles_mean(particles, particles->velocity) : vec3(0, 0, 0);
}

static double kinetic_energy(Thermostat *thermostat) {
    Vec3 frame = thermostat_frame(thermostat);
    memcpy(thermostat->frame, (double[]){frame.x, frame.y, frame.z, 1}, 4 * sizeof(double));
    return particles_kinetic_energy(thermostat->context->particles, frame);
}

static void rescale(Thermostat *thermostat, double kinetic, double factor) {
    particles_scale_velocities(thermostat->context->particles, thermostat_frame(thermostat), factor);
    *thermostat->removed += kinetic * (1 - factor * factor);
}

// Bussi, Donadio and Parrinello (2007), equation A7.
static void csvr_apply(Thermostat *thermostat, double h) {
    double kinetic = kinetic_energy(thermostat), kept = exp(-fabs(h) / thermostat->time);
    if (kinetic == 0)
        return;
    Random random =
        random_stream(thermostat->context->seed, RANDOM_RESCALING, 0, (int64_t)*thermostat->applications);
    double share = (1 - kept) * thermostat->thermal_energy / (2 * kinetic);
    double along = sqrt(kept) + sqrt(share) * random_normal(&random);
    double across2 = share * 2 * random_gamma(&random, (thermostat->degrees_of_freedom - 1) / 2);
    rescale(thermostat, kinetic, copysign(sqrt(along * along + across2), along));
}

// Advances one link's rate by h, with the link above it damping it before and after.
static void advance_link(Thermostat *thermostat, int link, double kinetic, double h) {
    double *rates = thermostat->chain, time2 = thermostat->time * thermostat->time;
    double excess =
        link == 0
            ? 2 * kinetic / (thermostat->degrees_of_freedom * thermostat->thermal_energy) - 1
            : (link == 1 ? thermostat->degrees_of_freedom : 1) * time2 * rates[link - 1] * rates[link - 1] - 1;
    double damping = link + 1 < CHAIN_LENGTH ? exp(-h / 2 * rates[link + 1]) : 1;
    rates[link] = (rates[link] * damping + h * excess / time2) * damping;
}

// Martyna, Tuckerman, Tobias and Klein (1996), in substeps short enough for the fast second link.
static void nose_hoover_apply(Thermostat *thermostat, double h) {
    enum { SUBSTEPS = 8 };
    double kinetic = kinetic_energy(thermostat), factor = 1;
    h /= SUBSTEPS;
    for (int substep = 0; substep < SUBSTEPS; substep++) {
        for (int link = CHAIN_LENGTH - 1; link >= 0; link--)
            advance_link(thermostat, link, kinetic * factor * factor, h / 2);
        factor *= exp(-h * thermostat->chain[0]);
        for (int link = 0; link < CHAIN_LENGTH; link++)
            advance_link(thermostat, link, kinetic * factor * factor, h / 2);
    }
    rescale(thermostat, kinetic, factor);
}

static void nose_hoover_create(Thermostat *thermostat) {
    thermostat->chain =
        fields_require_scalars(&thermostat->context->particles->fields, "thermostat_chain", CHAIN_LENGTH);
}

const ThermostatType thermostat_types[] = {
    {"langevin", langevin_create, langevin_apply, .stirs_each_particle = true},
    {"nose_hoover", nose_hoover_create, nose_hoover_apply},
    {"csvr", NULL, csvr_apply},
    {0},
};

bool thermostat_read(Thermostat *thermostat, Value *value, Error *error) {
    Value *selected;
    if (!value || !read_selection(value, "thermostat", &selected, error))
        return !value;
    Suggestion suggestion = {selected->key};
    for (const ThermostatType *type = thermostat_types; type->name; type++) {
        suggestion_offer(&suggestion, type->name);
        if (text_equal(type->name, selected->key))
            thermostat->type = type;
    }
    if (!thermostat->type)
        return fail_at(error, selected->key_place, "unknown thermostat '%.60s'; %s", selected->key,
                       suggestion_advice(&suggestion));
    if (!options_read(thermostat_options, selected, thermostat, selected->key, error))
        return false;
    if (thermostat->temperature == 0 && thermostat->type->apply == nose_hoover_apply)
        return fail_at(error, value_place_of(selected, "temperature"),
                       "nose_hoover needs a temperature above 0; use langevin or csvr");
    return true;
}

void thermostat_create(Thermostat *thermostat, const ForceContext *context, bool conserves_momentum) {
    Particles *particles = context->particles;
    thermostat->context = context;
    thermostat->thermal_energy = thermostat->temperature * context->units->boltzmann * context->units->energy;
    thermostat->degrees_of_freedom = particles_degrees_of_freedom(particles, conserves_momentum);
    thermostat->conserves_momentum = conserves_momentum;
    thermostat->frame = fields_require_scalars(&particles->fields, "thermostat_frame", 4);
    thermostat->applications = fields_require_scalars(&particles->fields, "thermostat_applications", 1);
    thermostat->removed = fields_require_scalars(&particles->fields, "thermostat_removed", 1);
    if (thermostat->type->create)
        thermostat->type->create(thermostat);
}

void thermostat_apply(Thermostat *thermostat, double h) {
    thermostat->type->apply(thermostat, h);
    ++*thermostat->applications;
}

double thermostat_removed_energy(const Thermostat *thermostat) {
    const Particles *particles = thermostat->context->particles;
    ExactSum sum = {0};
    double total;
    for (size_t i = 0; thermostat->removed_from && i < particles->fields.count; i++)
        exact_sum_add(&sum, thermostat->removed_from->doubles[i]);
    comm_sum_exactly(particles->comm, &sum, &total, 1);
    return total + *thermostat->removed;
}
