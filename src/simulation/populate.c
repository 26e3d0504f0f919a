#include "simulation/populate.h"

#include "core/elements.h"
#include "core/limits.h"
#include "core/random.h"
#include "forces/force_set.h"
#include "input/particles_input.h"
#include "io/files.h"
#include "simulation/gathering.h"
#include "simulation/grouping.h"
#include "simulation/molecular_start.h"
#include "sources/velocities.h"

static bool ask_forces_for_masses(Particles *particles, const Input *input, double *masses, Error *error) {
    Text unsaid = {0}; // each force says it again when it is created
    const ForceContext context = {
        .particles = particles, .units = units_of(input->units), .notes = &unsaid, .warnings = &unsaid};
    ForceSet forces = {0};
    if (force_set_read(&forces, input_weighing_stage(input)->forces, context.units, error))
        force_set_weigh(&forces, &context, masses, error);
    force_set_destroy(&forces);
    free(unsaid.characters);
    return comm_agree(particles->comm, error);
}

// For a type that no potential has a mass for: that of the element that it is named after, or 1 in reduced
// units.
static double mass_by_name(const Units *units, const char *name) {
    const ChemicalElement *element = element_labelled(name);
    if (units->kilograms == 0)
        return 1;
    return element ? element->daltons * (units_of(UNITS_METAL)->kilograms / units->kilograms) : NAN;
}

static bool give_masses(Particles *particles, const Input *input, double *masses, Text *notes, Error *error) {
    TypeNames names = names_of_types(particles);
    int64_t *counts = NEW(int64_t, particles->type_count + 1);
    for (int type = 1; type <= particles->type_count; type++)
        if (isnan(masses[type]))
            masses[type] = mass_by_name(units_of(input->units), names.list.count ? names.list.items[type] : "");
    for (size_t i = 0; i < particles->store.count; i++) {
        if (isnan(particles->mass->doubles[i])) {
            particles->mass->doubles[i] = masses[particles->type->int32s[i]];
            counts[particles->type->int32s[i]]++;
        }
    }
    comm_sum_integers(particles->comm, counts, (size_t)particles->type_count + 1);
    for (int type = 1; type <= particles->type_count; type++) {
        if (counts[type] && isnan(masses[type]))
            error_set_at(
                error, input->particles->place,
                "type %d has no mass, and the potential knows none for it; give one with the particles", type);
        else if (counts[type])
            text_append(notes, "type %d has no mass given, and takes %g\n", type, masses[type]);
    }
    type_names_destroy(&names);
    free(counts);
    return error->status == STATUS_OK;
}

static bool weigh(Particles *particles, const Input *input, Text *notes, Error *error) {
    int64_t unknown = 0;
    for (size_t i = 0; i < particles->store.count; i++)
        unknown += isnan(particles->mass->doubles[i]) != 0;
    if (!comm_total(particles->comm, unknown))
        return true;
    double masses[LIMIT_TYPES + 1];
    for (size_t type = 0; type < COUNT_OF(masses); type++)
        masses[type] = NAN;
    return ask_forces_for_masses(particles, input, masses, error) &&
           give_masses(particles, input, masses, notes, error);
}

static bool heat(Particles *particles, const Input *input, const ParticlesInput *part, double degrees,
                 Error *error) {
    const Units *units = units_of(input->units);
    if (particles->massless)
        return fail_at(error, value_place_of(part->given, "temperature"),
                       "massless particles cannot have a temperature");
    velocities_draw(particles, part->temperature * units->boltzmann * units->energy, degrees, input->seed);
    return true;
}

// One for all the particles waits until the degrees of freedom are known.
static bool is_heated_later(const Input *input, const ParticlesInput *part) {
    const bool is_last = part == input->parts.items + input->parts.count - 1;
    return !isnan(part->temperature) && is_last && (input->parts.count == 1 || !part->source.type);
}

// Only so far as the keys of a part may need them.
static void copy_range(const Particles *particles, IdRange range, Particles *some) {
    some->box = particles->box;
    if (particles->pinned)
        particles_allow_pins(some);
    for (size_t i = 0; i < particles->store.count; i++) {
        const int64_t id = particles->id->int64s[i];
        if (id < range.first || id > range.last)
            continue;
        const size_t n = particles_add(some, (Particle){.id = id,
                                                        .type = 1,
                                                        .mass = particles->mass->doubles[i],
                                                        .position = particles->position->vectors[i],
                                                        .velocity = particles->velocity->vectors[i]});
        if (particles->pinned)
            some->pinned->int32s[n] = particles->pinned->int32s[i];
    }
    particles_survey(some);
}

typedef bool PartWork(Particles *particles, const Input *input, const ParticlesInput *part, Error *error);

static bool work_on_range(Particles *particles, const Input *input, const ParticlesInput *part, IdRange range,
                          PartWork *work, Error *error) {
    if (input->parts.count == 1)
        return work(particles, input, part, error);
    Particles some;
    particles_create(&some, particles->comm, error);
    copy_range(particles, range, &some);
    const bool ok = work(&some, input, part, error);
    for (size_t i = 0, n = 0; n < some.store.count; i++) {
        if (particles->id->int64s[i] == some.id->int64s[n]) {
            particles->position->vectors[i] = some.position->vectors[n];
            particles->velocity->vectors[i] = some.velocity->vectors[n++];
        }
    }
    particles_destroy(&some);
    return ok;
}

static bool centre_part(Particles *particles, const Input *input, const ParticlesInput *part, Error *error) {
    if (particles_total_mass(particles) == 0)
        return fail_at(error, value_place_of(part->given, "barycentric"),
                       "massless particles have no centre of mass");
    particles_shift_mean(particles, particles->position, part->offset);
    particles_shift_mean(particles, particles->velocity, vec3(0, 0, 0));
    return true;
}

static bool heat_part(Particles *particles, const Input *input, const ParticlesInput *part, Error *error) {
    return heat(particles, input, part, particles_degrees_of_freedom(particles, true), error);
}

static bool pin_groups(Particles *particles, Value *names, Error *error) {
    for (size_t n = 0; n < value_item_count(names); n++) {
        Group group;
        if (!groups_find(particles, value_item(names, n), &group, error))
            return false;
        particles_allow_pins(particles);
        for (size_t i = 0; i < particles->store.count; i++)
            particles->pinned->int32s[i] |= group_has(particles, group, i);
    }
    return true;
}

static void stop_pinned(Particles *particles) {
    for (size_t i = 0; i < particles->store.count; i++)
        if (particles_is_pinned(particles, i))
            particles->velocity->vectors[i] = vec3(0, 0, 0);
}

// It may be meant, as about a binary.
static void note_missing_centre(const Particles *particles, double wanted, Text *notes) {
    const double allowed = 1e-2;
    Particle heaviest = {.id = particles_heaviest(particles)};
    particles_fetch(particles, heaviest.id, particles->mass, &heaviest.mass);
    particles_fetch(particles, heaviest.id, particles->position, &heaviest.position);
    particles_fetch(particles, heaviest.id, particles->velocity, &heaviest.velocity);
    if (fabs(heaviest.mass - wanted) > allowed * wanted || vec3_norm(heaviest.position) > 0 ||
        vec3_norm(heaviest.velocity) > 0)
        text_append(
            notes,
            "a belt's orbits are about a mass of %g at rest at the origin, but the heaviest body has a mass of "
            "%g, is %g from there and moves at %g; 'barycentric' after the belt would move them together\n",
            wanted, heaviest.mass, vec3_norm(heaviest.position), vec3_norm(heaviest.velocity));
}

static bool centre_parts(Particles *particles, const Input *input, const IdRange *ranges, Text *notes,
                         Error *error) {
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts) {
        if (part->source.traits.central_mass > 0)
            note_missing_centre(particles, part->source.traits.central_mass, notes);
        if (part->barycentric &&
            !work_on_range(particles, input, part, ranges[part - input->parts.items], centre_part, error))
            return false;
    }
    return true;
}

static bool apply_keys(Particles *particles, const Input *input, const IdRange *ranges, Error *error) {
    if (!groups_choose(particles, input, error))
        return false;
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        if (!pin_groups(particles, part->pin, error))
            return false;
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts) {
        const bool is_heated_now = !isnan(part->temperature) && !is_heated_later(input, part);
        if (is_heated_now &&
            !work_on_range(particles, input, part, ranges[part - input->parts.items], heat_part, error))
            return false;
    }
    stop_pinned(particles);
    return true;
}

// Zero without files, or if one cannot be read.
static int64_t checksum_of_files(const Comm *comm, const Input *input) {
    enum { DROPPED_BITS = 12 }; // as format 1 kept it in a double
    uint64_t all = 0;
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts) {
        const char *paths[] = {part->source.traits.path, part->topology.path};
        for (size_t n = 0; n < COUNT_OF(paths); n++) {
            uint64_t checksum;
            if (!paths[n])
                continue;
            if (!file_checksum(comm, paths[n], 0, &checksum))
                return 0;
            all = mix_bits(all) + checksum;
        }
    }
    return (int64_t)(all >> DROPPED_BITS);
}

void origin_declare(Origin *origin, Store *store) {
    static const Saved members[] = {SAVED(Origin, file_checksum), {0}};
    store_declare_record(store, "source", members, origin);
}

bool populate(Particles *particles, Origin *origin, const Input *input, Text *notes, Error *error) {
    IdRange *ranges = NEW(IdRange, input->parts.count);
    groups_name(particles, input->groups);
    bool ok = gather_particles(particles, input, ranges, notes, error) &&
              weigh(particles, input, notes, error) && centre_parts(particles, input, ranges, notes, error) &&
              apply_keys(particles, input, ranges, error);
    free(ranges);
    if (!ok)
        return false;
    molecular_start_anchor(particles);
    particles_survey(particles);
    origin->file_checksum = checksum_of_files(particles->comm, input);
    return true;
}

bool populate_waits_for_velocities(const Input *input) {
    return is_heated_later(input, &input->parts.items[input->parts.count - 1]);
}

bool populate_draw_velocities(Particles *particles, const Input *input, double degrees_of_freedom,
                              Error *error) {
    return heat(particles, input, &input->parts.items[input->parts.count - 1], degrees_of_freedom, error);
}

static Place place_of_files(const Input *input) {
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts)
        if (part->source.traits.path)
            return part->source.traits.path_place;
    return input->particles->place;
}

bool populate_from_checkpoint(Particles *particles, const Origin *origin, const Input *input, Error *error) {
    particles->box.planar = input->dimensions == 2;
    groups_name(particles, input->groups);
    particles_survey(particles);
    int64_t checksum = checksum_of_files(particles->comm, input);
    bool can_compare = checksum != 0 && origin->file_checksum != 0;
    if (can_compare && checksum != origin->file_checksum)
        return fail_at(
            error, place_of_files(input),
            "particles.file%s has other contents than in the run that is being continued; restore it, "
            "start again with --fresh, or choose another directory with -o",
            input->parts.items->topology.given ? " or its topology" : "");
    return true;
}

const char *origin_lost_file(Origin *origin, const Comm *comm, const Input *input) {
    FOR_EACH_IN_LIST (ParticlesInput, part, input->parts) {
        const char *path = part->source.traits.path;
        if (path && comm_total(comm, !file_exists(path))) {
            origin->file_checksum = 0;
            return path;
        }
    }
    return NULL;
}
