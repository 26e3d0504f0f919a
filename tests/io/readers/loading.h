// What the tests of the readers share: reading a file or a string, and checking what came of it.
#pragma once

#include "core/random.h"
#include "io/readers/particle_file.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

// Zeroed options mean one rank, reduced units and the default frame.
typedef struct {
    UnitSystem units;
    const Descriptor *format;
    AtomStyle style;
    const int64_t *frame;
    int rank, ranks;
    const Units *numbers_in;
} LoadOptions;

#define FRAME(index) (&(int64_t){index})
#define PLAINLY ((LoadOptions){0})

typedef struct {
    Comm comm;
    Particles particles;
    Extras extras;
    Error error;
} Loaded;

static inline Loaded *load_path(const char *path, LoadOptions options) {
    Loaded *loaded = NEW(Loaded, 1);
    loaded->comm = (Comm){options.rank, options.ranks ? options.ranks : 1, 1};
    particles_create(&loaded->particles, &loaded->comm, &loaded->error);
    ParticleFile file = {.path = path,
                         .format = options.format,
                         .atom_style = options.style,
                         .frame = options.frame ? *options.frame : FRAME_DEFAULT,
                         .units = units_of(options.units),
                         .numbers_in = options.numbers_in};
    bool ok = particle_file_read(&file, &loaded->particles, &loaded->extras, &loaded->error);
    cr_assert_eq(loaded->error.status, ok ? STATUS_OK : STATUS_BAD_INPUT);
    return loaded;
}

static inline Loaded *load_bytes(const char *bytes, size_t count, LoadOptions options) {
    FILE *stream = tmpfile();
    cr_assert(stream && fwrite(bytes, 1, count, stream) == count && fflush(stream) == 0);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(stream));
    Loaded *loaded = load_path(path, options);
    fclose(stream);
    return loaded;
}

static inline Loaded *load_text(const char *text, LoadOptions options) {
    return load_bytes(text, strlen(text), options);
}

static inline void unload(Loaded *loaded) {
    particles_destroy(&loaded->particles);
    extras_destroy(&loaded->extras);
    free(loaded);
}

static inline Loaded *accepted(Loaded *loaded) {
    cr_assert_eq(loaded->error.status, STATUS_OK, "%s", loaded->error.message);
    return loaded;
}

// Unloads.
static inline void expect_refusal(Loaded *loaded, const char *phrase) {
    cr_expect(strstr(loaded->error.message, phrase), "wanted \"%s\" in \"%s\"", phrase, loaded->error.message);
    unload(loaded);
}

typedef struct {
    const char *text, *phrase;
} Refusal;

static inline void expect_refusals(const Refusal *refusals, size_t count, LoadOptions options) {
    for (size_t i = 0; i < count; i++)
        expect_refusal(load_text(refusals[i].text, options), refusals[i].phrase);
}

static inline void expect_note(const Loaded *loaded, const char *phrase) {
    const char *notes = text_view(&loaded->extras.notes);
    cr_expect(strstr(notes, phrase), "wanted \"%s\" in \"%s\"", phrase, notes);
}

static inline Particle particle_at(const Loaded *loaded, size_t i) {
    const Particles *all = &loaded->particles;
    cr_assert_lt(i, all->store.count);
    return (Particle){all->id->int64s[i], all->type->int32s[i], all->mass->doubles[i],
                      all->position->vectors[i], all->velocity->vectors[i]};
}

static inline bool vectors_equal(Vec3 a, Vec3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static inline bool particles_equal(Particle a, Particle b) {
    return a.id == b.id && a.type == b.type && a.mass == b.mass && vectors_equal(a.position, b.position) &&
           vectors_equal(a.velocity, b.velocity);
}

// Unloads.
static inline void expect_particles(Loaded *loaded, const Particle *expected, size_t count) {
    cr_assert_eq(accepted(loaded)->particles.store.count, count);
    for (size_t i = 0; i < count; i++)
        cr_expect(particles_equal(particle_at(loaded, i), expected[i]), "particle %zu differs", i);
    unload(loaded);
}

#define EXPECT_PARTICLES(loaded, ...)                                                                          \
    expect_particles(loaded, (Particle[]){__VA_ARGS__}, COUNT_OF(((Particle[]){__VA_ARGS__})))

// Unloads.
static inline void expect_edges(Loaded *loaded, Matrix edges) {
    for (int k = 0; k < 3; k++)
        cr_expect(vectors_equal(box_edges(&accepted(loaded)->particles.box).rows[k], edges.rows[k]), "edge %d",
                  k);
    unload(loaded);
}
