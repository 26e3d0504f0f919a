// What a source of particles is: one constant table of options and functions, under a key of the input's
// `particles`. To add one, write its file and list it in source.c.
//
// Each rank makes its own share, and the result must not depend on the number of ranks.
#pragma once

#include "core/options.h"
#include "forces/traits.h"
#include "io/readers/reading.h"

// What a source may use while its options are read.
typedef struct {
    const char *input_path;
    int dimensions;
    bool forces_give_masses;
} SourceSettings;

// And while it makes its particles.
typedef struct {
    Particles *particles;
    const Units *units;
    int64_t seed;
    int dimensions;
    Attraction gravity;             // of the forces; without any, the constant is that of the units
    bool has_topology;              // beside it
    const Conventions *conventions; // if a file is to be its own topology
    bool open_axes[3];              // those along which the run will not be periodic
} SourceContext;

// What is known before any particle is made.
typedef struct {
    double count;              // 0 if it is not known
    double bytes_per_particle; // besides the common fields
    const char *path;          // of the file that it reads, or NULL
    Place path_place;
    bool has_orbits;     // whose speeds depend on what is pinned
    double central_mass; // that it takes another source to put at rest at the origin, or 0
} SourceTraits;

typedef struct {
    DESCRIPTOR;
    // Reads and checks `given`, which may be a list of maps of its options.
    bool (*read)(void *self, Value *given, const SourceSettings *settings, SourceTraits *traits, Error *error);
    // Adds this rank's particles, and sets their box if it has one. The caller brings the ranks to agree on an
    // error, so it must not fail before a collective of its own.
    bool (*add)(const void *self, const SourceContext *context, Extras *extras, Error *error);
    // Optional, in place of a look among the particles' names.
    bool (*find)(const void *self, const char *word, Place place, int64_t *id, Error *error);
    void (*destroy)(void *self); // optional
} SourceType;

extern const Catalogue source_types;

// Starts zeroed.
typedef struct {
    const SourceType *type;
    void *self;
    SourceTraits traits;
} Source;

// From the one source that the input's `particles` map must name.
bool source_read(Source *source, Value *map, const SourceSettings *settings, Error *error);
void source_destroy(Source *source);

// Whether the map names any.
bool source_is_named(const Value *map);

// As options_read, for options with a `mass`. Where a force gives masses, one that is left out is NaN.
bool source_read_options(const Option *options, Value *map, void *target, const char *owner,
                         const SourceSettings *settings, Error *error);

#define SEVERAL_NAMED "several particles are named '%.60s'; use an id"

// Collective. A particle is named by its id, or by its name. `source` is NULL for the particles of several.
bool source_find_particle(const Source *source, const Particles *particles, const char *word, Place place,
                          int64_t *id, Error *error);
