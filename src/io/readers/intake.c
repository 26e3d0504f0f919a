#include "io/readers/intake.h"

#include "core/id_map.h"
#include "core/limits.h"
#include "particles/capacity.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

// Below this many particles on a rank, asking the system about memory costs more than reading them.
enum { FEW_PARTICLES = 1 << 16 };

bool intake_expect(const Intake *intake, int64_t total, Place place, Error *error) {
    const Comm *comm = intake->particles->comm;
    if (total < 1)
        return fail_at(error, place, "there are no particles");
    if ((double)total > LIMIT_PARTICLES)
        return fail_at(error, place, "%" PRId64 " particles are more than the limit of %g", total,
                       LIMIT_PARTICLES);
    if (total / comm->size < FEW_PARTICLES)
        return true;
    return capacity_check(comm, (double)total, (double)total * sizeof(Particle), place, error);
}

static bool is_finite(Vec3 vector) {
    return isfinite(vector.x) && isfinite(vector.y) && isfinite(vector.z);
}

static const char *fault_of(Particle particle) {
    if (particle.id < 0)
        return "a negative id";
    if (particle.type < 1 || particle.type > LIMIT_TYPES)
        return "a type that is out of range";
    if (!isfinite(particle.mass) || particle.mass < 0)
        return "a mass that is negative or not finite";
    if (!isfinite(particle.radius) || particle.radius < 0)
        return "a radius that is negative or not finite";
    if (!isfinite(particle.charge))
        return "a charge that is not finite";
    if (!is_finite(particle.position))
        return "a position that is not finite";
    return is_finite(particle.velocity) ? NULL : "a velocity that is not finite";
}

static bool check(Particle particle, Place place, Error *error) {
    const char *fault = fault_of(particle);
    if (fault)
        return fail_at(error, place, "particle %" PRId64 " has %s", particle.id, fault);
    return true;
}

bool intake_add(Intake *intake, Particle particle, bool pinned, Place place, Error *error) {
    Particles *particles = intake->particles;
    // Not every format states its count, and ids need not fall evenly on the ranks.
    int64_t share = (int64_t)particles->store.count + 1;
    if (share % FEW_PARTICLES == 0 && !intake_expect(intake, share * particles->comm->size, place, error))
        return false;
    if (!check(particle, place, error))
        return false;
    size_t i = particles_add(particles, particle);
    if (pinned)
        particles->pinned->int32s[i] = 1;
    return true;
}

bool intake_owns(const Intake *intake, int64_t id) {
    const Comm *comm = intake->particles->comm;
    return comm_owner_of_key(comm, (uint64_t)id) == comm->rank;
}

bool intake_offer(Intake *intake, Particle particle, bool pinned, Place place, Error *error) {
    if (pinned && !intake->particles->pinned)
        particles_allow_pins(intake->particles);
    if (!intake_owns(intake, particle.id))
        return check(particle, place, error);
    LIST_PUSH(intake->lines, place.line);
    return intake_add(intake, particle, pinned, place, error);
}

void intake_name(Intake *intake, int64_t id, const char *name) {
    const Particles *particles = intake->particles;
    size_t count = particles->store.count;
    if (*name && count && particles->id->int64s[count - 1] == id)
        name_list_add(&intake->extras->names, count - 1, name);
}

bool intake_scale(Intake *intake, double length, double speed, double mass, Error *error) {
    Particles *particles = intake->particles;
    Box *box = &particles->box;
    box->origin = vec3_scale(length, box->origin);
    box_set_edges(box, matrix_scale(length, box_edges(box)));
    bool finite = is_finite(box->origin) && is_finite(box->size);
    for (size_t i = 0; i < particles->store.count; i++) {
        Vec3 *position = &particles->position->vectors[i], *velocity = &particles->velocity->vectors[i];
        *position = vec3_scale(length, *position);
        *velocity = vec3_scale(speed, *velocity);
        particles->mass->doubles[i] *= mass;
        if (particles->radius)
            particles->radius->doubles[i] *= length;
        finite &= is_finite(*position) && is_finite(*velocity) && isfinite(particles->mass->doubles[i]);
    }
    if (!finite)
        return fail_at(error, (Place){.file = intake->file->path},
                       "has numbers that are too large for %s units", intake->file->units->name);
    return true;
}

bool intake_ids_differ(const Intake *intake, const char *path, Error *error) {
    size_t count = intake->lines.count;
    if (!count)
        return true;
    const int64_t *ids = intake->particles->id->int64s + intake->particles->store.count - count;
    IdMap map = id_map_create(ids, count);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        size_t first = id_map_find(&map, ids[i]);
        if (first != i)
            ok = fail_at(error, (Place){.file = path, .line = intake->lines.items[i]},
                         "id %" PRId64 " is also on line %ld; give each particle its own", ids[i],
                         intake->lines.items[first]);
    }
    id_map_destroy(&map);
    return ok;
}

bool intake_leave_masses(Intake *intake) {
    return intake->leaves_masses = intake->file->forces_give_masses;
}

void intake_note(Intake *intake, const char *format, ...) {
    // Notes quote the file, so without a bound they could be as long as it is.
    enum { LONGEST_NOTE = 2000, LONGEST_NOTES = 16000 };
    char line[LONGEST_NOTE];
    va_list arguments;
    va_start(arguments, format);
    int length = c_vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    char *note = text_format("%s%s", line, length < LONGEST_NOTE ? "" : "...");
    Text *notes = &intake->extras->notes;
    bool is_wanted = notes->length < LONGEST_NOTES && !text_has_line(text_view(notes), note);
    if (is_wanted)
        text_append(notes, "%s\n", note);
    free(note);
    if (is_wanted && notes->length >= LONGEST_NOTES)
        text_append(notes, "further notes on this file are left out\n");
}

void unused_add(Text *unused, const char *name) {
    enum { LONGEST_LIST = 600 }; // well within one note
    if (unused->length >= LONGEST_LIST)
        return;
    text_append(unused, "%s%.60s", unused->length ? ", " : "", name);
    if (unused->length >= LONGEST_LIST)
        text_append(unused, ", ...");
}

void intake_note_unused(Intake *intake, Text *unused) {
    if (unused->length)
        intake_note(intake, "left unused: %s", text_view(unused));
    free(unused->characters);
    *unused = (Text){0};
}

bool frame_choose(const ParticleFile *file, int64_t frame_count, int64_t *frame, Error *error) {
    int64_t wanted = file->frame == FRAME_DEFAULT ? -1 : file->frame;
    *frame = wanted < 0 ? wanted + frame_count : wanted;
    if (*frame < 0 || *frame >= frame_count)
        return fail_at(error, (Place){.file = file->path},
                       "there is no frame %" PRId64 "; the file has %" PRId64 ", counted from 0", wanted,
                       frame_count);
    return true;
}

bool frame_is_only(const ParticleFile *file, Error *error) {
    int64_t frame;
    return frame_choose(file, 1, &frame, error);
}
