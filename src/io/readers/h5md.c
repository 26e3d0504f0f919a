// One frame of Stormer's own trajectory, to start a new run from.
#include "core/limits.h"
#include "io/hdf5/archive.h"
#include "io/output/trajectory.h"
#include "io/readers/format.h"
#include "io/readers/slab.h"
#include "io/readers/stated_units.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    int64_t frames, particles;
    int64_t frame; // the chosen one
    int64_t bond_width;
    bool has_images, has_pins, has_names, has_charges, has_radii;
    bool may_lose_bodies; // and so has masses and radii for each frame
} Contents;

typedef struct {
    int64_t ids[SLAB_ROWS], molecules[SLAB_ROWS];
    int32_t types[SLAB_ROWS], pinned[SLAB_ROWS];
    double masses[SLAB_ROWS], charges[SLAB_ROWS], radii[SLAB_ROWS];
    Vec3 positions[SLAB_ROWS], velocities[SLAB_ROWS], images[SLAB_ROWS];
    char names[SLAB_ROWS][LONGEST_NAME + 1];
    int64_t partners[SLAB_ROWS * LIMIT_BONDS_PER_PARTICLE];
} Rows;

static bool check_provenance(const ParticleFile *file, hid_t root, Error *error) {
    Place place = {.file = file->path};
    int64_t version;
    if (!hdf5_attribute_integers(root, ".", "format_version", &version, 1) ||
        !hdf5_has(root, H5MD_GROUP "position"))
        return fail_at(error, place,
                       "is not a trajectory that Stormer wrote; convert other codes' H5MD to extended XYZ");
    return archive_check_version(root, file->path, error);
}

// H5MD's own attribute has the last word, as it is what other programs keep up to date.
static void read_unit_attribute(hid_t root, const char *dataset, Measure measure, Place place,
                                StatedUnits *stated) {
    char *unit = hdf5_attribute_string(root, dataset, "unit");
    if (unit && *unit) {
        char *words = text_format("%s in %.40s", dataset + strlen(H5MD_GROUP), unit);
        stated->of[measure] = stated_by_name(unit, measure, SAID_OF_COLUMN, words, place);
        free(words);
    }
    free(unit);
}

static bool only_one_is_reduced(UnitSizes in_file, const Units *run) {
    return (in_file.of[MEASURE_LENGTH] == 0) != (run->metres == 0);
}

static bool read_units(const ParticleFile *file, hid_t root, StatedUnits *stated, Error *error) {
    Place place = {.file = file->path};
    char *name = hdf5_attribute_string(root, ".", "units");
    UnitSizes sizes;
    if (!name || !unit_system_named(name, &sizes)) {
        error_set_at(error, place, "has lost its attribute `units`");
    } else if (!file->numbers_in && only_one_is_reduced(sizes, file->units)) {
        error_set_at(error, place, "is in %s units, but the run is in %s; set `units: %s`", name,
                     file->units->name, name);
    } else {
        char *words = text_format("units = %s", name);
        *stated = stated_as_system(sizes, words, place);
        free(words);
        read_unit_attribute(root, H5MD_GROUP "position/value", MEASURE_LENGTH, place, stated);
        read_unit_attribute(root, H5MD_GROUP "velocity/value", MEASURE_SPEED, place, stated);
        read_unit_attribute(root, H5MD_GROUP "mass", MEASURE_MASS, place, stated);
    }
    free(name);
    return error->status == STATUS_OK;
}

// The box and the positions are converted together.
static bool check_box_unit(hid_t root, const StatedUnit *length, Error *error) {
    StatedUnits edges = {0};
    read_unit_attribute(root, H5MD_GROUP "box/edges/value", MEASURE_LENGTH, length->place, &edges);
    const StatedUnit *edge = &edges.of[MEASURE_LENGTH];
    if (edge->kind != UNIT_UNSTATED && edge->size != length->size)
        return fail_at(error, length->place, "has '%s' but '%s'; give the box and the positions one unit",
                       length->words, edge->words);
    return true;
}

static bool fail_missing(Error *error, Place place, int64_t frame) {
    return fail_at(error, place,
                   "frame %" PRId64
                   " reads as NaN, so the piece that holds it is missing; copy the whole run directory",
                   frame);
}

static bool read_boundary(hid_t root, Place place, Box *box, Error *error) {
    char *boundary[3];
    int count = hdf5_attribute_strings(root, H5MD_GROUP "box", "boundary", boundary, 3);
    for (int k = 0; k < count; k++) {
        box->periodic[k] = text_equal(boundary[k], "periodic");
        free(boundary[k]);
    }
    if (count != 3)
        return fail_at(error, place, "the box has lost its attribute `boundary`");
    return true;
}

static bool read_box(hid_t root, Place place, int64_t frame, Box *box, Error *error) {
    if (!read_boundary(root, place, box, error))
        return false;
    if (!hdf5_has(root, H5MD_GROUP "box/edges") && !box_any_periodic(box))
        return true;
    const char *name = H5MD_GROUP "box/edges/value";
    Shape matrices = {.dimensions = 3, .size = {hdf5_shape(root, name).size[0], 3, 3}};
    Matrix edges;
    if (!hdf5_has_shape(root, name, matrices) ||
        !hdf5_read_rows(root, name, frame, 1, H5T_NATIVE_DOUBLE, edges.at))
        return fail_at(error, place, "%s has no 3 x 3 matrix for frame %" PRId64, name, frame);
    hdf5_attribute_reals(root, H5MD_GROUP "box", "origin", box->origin.at, 3);
    if (isnan(edges.at[0][0]))
        return fail_missing(error, place, frame);
    const char *fault = box_take_edges(box, edges);
    if (fault)
        return fail_at(error, place, "the edges of the box %s", fault);
    if (!isfinite(box->origin.x + box->origin.y + box->origin.z))
        return fail_at(error, place, "the origin of the box is not finite");
    return true;
}

static void read_type_names(hid_t root, Particles *particles) {
    char *names[LIMIT_TYPES + 1];
    int count = hdf5_attribute_strings(root, H5MD_GROUP "species", "names", names, LIMIT_TYPES + 1);
    if (count)
        names_set_types(particles, names + 1, (size_t)count - 1);
    for (int i = 0; i < count; i++)
        free(names[i]);
}

static bool read_rows(const Slab *slab, Contents contents, Rows *rows, Error *error) {
    hid_t name_type = H5Tcopy(H5T_C_S1);
    H5Tset_size(name_type, sizeof *rows->names);
    H5Tset_cset(name_type, H5T_CSET_UTF8);
    const bool varies = contents.may_lose_bodies;
    const int64_t frame_of_sizes = varies ? contents.frame : NO_FRAME;
    const SlabDataset datasets[] = {
        {true, H5MD_GROUP "id", NO_FRAME, NO_WIDTH, H5T_NATIVE_INT64, rows->ids},
        {true, H5MD_GROUP "species", NO_FRAME, NO_WIDTH, H5T_NATIVE_INT32, rows->types},
        {true, varies ? H5MD_GROUP "mass/value" : H5MD_GROUP "mass", frame_of_sizes, NO_WIDTH,
         H5T_NATIVE_DOUBLE, rows->masses},
        {contents.has_radii, varies ? H5MD_GROUP "radius/value" : H5MD_GROUP "radius", frame_of_sizes, NO_WIDTH,
         H5T_NATIVE_DOUBLE, rows->radii},
        {true, H5MD_GROUP "position/value", contents.frame, 3, H5T_NATIVE_DOUBLE, rows->positions},
        {true, H5MD_GROUP "velocity/value", contents.frame, 3, H5T_NATIVE_DOUBLE, rows->velocities},
        {contents.has_images, H5MD_GROUP "image/value", contents.frame, 3, H5T_NATIVE_DOUBLE, rows->images},
        {contents.has_names, H5MD_GROUP "name", NO_FRAME, NO_WIDTH, name_type, rows->names},
        {contents.has_charges, H5MD_GROUP "charge", NO_FRAME, NO_WIDTH, H5T_NATIVE_DOUBLE, rows->charges},
        {contents.has_charges, H5MD_GROUP "molecule", NO_FRAME, NO_WIDTH, H5T_NATIVE_INT64, rows->molecules},
        {contents.has_pins, H5MD_GROUP "pinned", NO_FRAME, NO_WIDTH, H5T_NATIVE_INT32, rows->pinned},
        {contents.bond_width > 0, H5MD_PARTNERS, NO_FRAME, contents.bond_width, H5T_NATIVE_INT64,
         rows->partners},
    };
    bool ok = slab_read(slab, datasets, COUNT_OF(datasets), error);
    H5Tclose(name_type);
    return ok;
}

static bool add_rows(const Slab *slab, Contents contents, const Rows *rows, Intake *intake, Error *error) {
    const Matrix edges = box_edges(&intake->particles->box);
    Place place = {.file = slab->path};
    for (int64_t i = 0; i < slab->count; i++) {
        Particle particle = {.id = rows->ids[i],
                             .type = rows->types[i],
                             .mass = rows->masses[i],
                             .position = rows->positions[i],
                             .velocity = rows->velocities[i],
                             .charge = rows->charges[i],
                             .radius = rows->radii[i],
                             .molecule = rows->molecules[i]};
        if (contents.may_lose_bodies && isnan(particle.position.x) && particle.mass == 0) // it had left
            continue;
        if (isnan(particle.position.x) || isnan(particle.velocity.x) || isnan(particle.mass))
            return fail_missing(error, place, contents.frame);
        if (contents.has_images)
            particle.position = vec3_add(particle.position, matrix_apply(rows->images[i], &edges));
        if (!intake_add(intake, particle, rows->pinned[i], place, error))
            return false;
        if (contents.has_names)
            intake_name(intake, particle.id, rows->names[i]);
        // Both ends list a bond, and the lower id speaks for it.
        for (int64_t b = i * contents.bond_width; b < (i + 1) * contents.bond_width; b++)
            if (rows->partners[b] > particle.id)
                LIST_PUSH(intake->extras->bonds, (Bond){.a = particle.id, .b = rows->partners[b]});
    }
    return true;
}

// Also sets the particles' box, which tells whether there are images.
static bool read_contents(const ParticleFile *file, hid_t root, Contents *contents, Intake *intake,
                          Error *error) {
    Place place = {.file = file->path};
    Box *box = &intake->particles->box;
    Shape shape = hdf5_shape(root, H5MD_GROUP "position/value");
    *contents = (Contents){.frames = shape.size[0],
                           .particles = shape.size[1],
                           .bond_width = hdf5_shape(root, H5MD_PARTNERS).size[1],
                           .has_charges = hdf5_has(root, H5MD_GROUP "charge"),
                           .has_radii = hdf5_has(root, H5MD_GROUP "radius"),
                           .may_lose_bodies = hdf5_has(root, H5MD_GROUP "departure_time"),
                           .has_pins = hdf5_has(root, H5MD_GROUP "pinned"),
                           .has_names = hdf5_has(root, H5MD_GROUP "name")};
    if (!frame_choose(file, contents->frames, &contents->frame, error))
        return false;
    if (!intake_expect(intake, contents->particles, place, error))
        return false;
    if (!read_box(root, place, contents->frame, box, error))
        return false;
    if (contents->bond_width < 0 || contents->bond_width > LIMIT_BONDS_PER_PARTICLE)
        return fail_at(error, place, "particles have more bonds than the limit of %d",
                       LIMIT_BONDS_PER_PARTICLE);
    contents->has_images = box_any_periodic(box);
    intake->extras->periodicity_stated = true;
    return true;
}

static bool read_particles(const ParticleFile *file, hid_t root, Contents contents, Intake *intake,
                           Error *error) {
    if (contents.has_pins)
        particles_allow_pins(intake->particles);
    const Comm *comm = intake->particles->comm;
    Rows *rows = NEW(Rows, 1);
    bool ok = true;
    for (Slab slab = slab_first(root, file->path, contents.particles, comm); ok && slab.count; slab_next(&slab))
        ok = read_rows(&slab, contents, rows, error) && add_rows(&slab, contents, rows, intake, error);
    free(rows);
    return ok;
}

static bool h5md_read(const ParticleFile *file, hid_t root, Intake *intake, Error *error) {
    StatedUnits stated = {0};
    Contents contents;
    if (!check_provenance(file, root, error))
        return false;
    if (!read_units(file, root, &stated, error))
        return false;
    if (!check_box_unit(root, &stated.of[MEASURE_LENGTH], error))
        return false;
    if (!read_contents(file, root, &contents, intake, error))
        return false;
    bool ok = read_particles(file, root, contents, intake, error);
    read_type_names(root, intake->particles);
    intake_note(intake, "read frame %" PRId64 " of %" PRId64 ", counted from 0", contents.frame,
                contents.frames);
    if (contents.bond_width && !file->has_topology)
        intake_note(intake, "springs without a 'length' are at rest in this frame");
    return ok && stated_convert(&stated, intake, error);
}

static bool is_h5md(hid_t root) {
    return hdf5_has(root, "h5md") || hdf5_has(root, "particles/trajectory");
}

const FileFormat h5md_format = {
    .name = "h5md",
    .help = "A trajectory that Stormer wrote",
    .recognises_hdf5 = is_h5md,
    .read_hdf5 = h5md_read,
};
