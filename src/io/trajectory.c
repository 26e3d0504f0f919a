#include "io/trajectory.h"

#include "particles/bonds.h"

#include <string.h>

#define STEPS H5MD_GROUP "position/step"
#define TIMES H5MD_GROUP "position/time"

// MDAnalysis refuses a unit that it does not know, so those are left out.
typedef struct {
    const char *length, *time, *velocity, *force;
} UnitNames;

static UnitNames unit_names(const char *system) {
    if (text_equal(system, "metal"))
        return (UnitNames){"Angstrom", "ps", "Angstrom ps-1"};
    if (text_equal(system, "real"))
        return (UnitNames){"Angstrom", "fs", "Angstrom fs-1", "kcal mol-1 Angstrom-1"};
    return (UnitNames){0};
}

static void add(Trajectory *trajectory, const char *path, Dataset dataset, FrameColumn column,
                const char *unit) {
    layout_add(&trajectory->series.layout, path, dataset);
    LIST_PUSH(trajectory->columns, column);
    if (unit)
        layout_set_text(&trajectory->series.layout, path, "unit", unit);
}

// An H5MD element that varies in time. All share the position's steps and times.
static void add_element(Trajectory *trajectory, const char *name, FramePart part, Dataset values,
                        const char *unit) {
    char *paths[3] = {text_format(H5MD_GROUP "%s/value", name), text_format(H5MD_GROUP "%s/step", name),
                      text_format(H5MD_GROUP "%s/time", name)};
    add(trajectory, paths[0], values, (FrameColumn){part}, unit);
    if (part != FRAME_POSITION) {
        add(trajectory, paths[1], (Dataset){.dimensions = 1, .particle_axis = WHOLE, .same_as = STEPS},
            (FrameColumn){0}, NULL);
        add(trajectory, paths[2], (Dataset){.dimensions = 1, .particle_axis = WHOLE, .same_as = TIMES},
            (FrameColumn){0}, NULL);
    }
    for (int i = 0; i < 3; i++)
        free(paths[i]);
}

static void add_constant(Trajectory *trajectory, const char *path, const Field *field, int dimensions) {
    if (field)
        add(trajectory, path, dataset_of_field(field, trajectory->particles->total, dimensions),
            (FrameColumn){FRAME_FIELD, field}, NULL);
}

static void describe_box(Trajectory *trajectory, const char *length_unit) {
    Layout *layout = &trajectory->series.layout;
    const Box *box = &trajectory->particles->box;
    const char *boundaries[3];
    for (int k = 0; k < 3; k++)
        boundaries[k] = box->periodic[k] ? "periodic" : "none";
    layout_set_number(layout, H5MD_GROUP "box", "dimension", ELEMENT_INT32, &(int32_t){3});
    layout_set_texts(layout, H5MD_GROUP "box", "boundary", boundaries, 3);
    if (vec3_norm(box->size) == 0)
        return;
    layout_set_numbers(layout, H5MD_GROUP "box", "origin", ELEMENT_DOUBLE, box->origin.at, 3);
    add_element(
        trajectory, "box/edges", FRAME_EDGES,
        (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 3, .shape = {0, 3, 3}, .particle_axis = WHOLE},
        length_unit);
}

void trajectory_open(Trajectory *trajectory, Particles *particles, const char *directory, Provenance provenance,
                     bool with_forces) {
    *trajectory = (Trajectory){.particles = particles};
    Layout *layout = &trajectory->series.layout;
    layout_stamp(layout, "trajectory", provenance);
    layout_set_numbers(layout, "h5md", "version", ELEMENT_INT32, (int32_t[]){1, 1}, 2);
    layout_set_text(layout, "h5md/author", "name", "unknown");
    layout_set_text(layout, "h5md/creator", "name", "Stormer");
    layout_set_text(layout, "h5md/creator", "version", STORMER_VERSION);

    UnitNames units = unit_names(provenance.units);
    Dataset vectors = {.element = ELEMENT_DOUBLE,
                       .dimensions = 3,
                       .shape = {0, particles->total, 3},
                       .particle_axis = 1},
            images = vectors;
    images.element = ELEMENT_INT32;
    add(trajectory, STEPS, (Dataset){.element = ELEMENT_INT64, .dimensions = 1, .particle_axis = WHOLE},
        (FrameColumn){FRAME_STEP}, NULL);
    add(trajectory, TIMES, (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 1, .particle_axis = WHOLE},
        (FrameColumn){FRAME_TIME}, units.time);
    add_element(trajectory, "position", FRAME_POSITION, vectors, units.length);
    add_element(trajectory, "velocity", FRAME_VELOCITY, vectors, units.velocity);
    if (with_forces)
        add_element(trajectory, "force", FRAME_FORCE, vectors, units.force);
    if (box_any_periodic(&particles->box))
        add_element(trajectory, "image", FRAME_IMAGE, images, NULL);
    describe_box(trajectory, units.length);
    add_constant(trajectory, H5MD_GROUP "id", particles->id, 1);
    add_constant(trajectory, H5MD_GROUP "mass", particles->mass, 1);
    add_constant(trajectory, H5MD_GROUP "species", particles->type, 1);
    add_constant(trajectory, H5MD_GROUP "pinned", particles->pinned, 1);
    add_constant(trajectory, H5MD_PARTNERS, bonds_partners(particles), 2);
    series_open(&trajectory->series, particles->comm, &particles->fields, directory, TRAJECTORY_FILE, STEPS);
}

typedef struct {
    const Trajectory *trajectory;
    Frame frame;
    Route by_id;
} Writing;

static void fill_positions(Writing *writing, Vec3 *out) {
    const Box *box = &writing->trajectory->particles->box;
    Vec3 image;
    route_forward(&writing->by_id, writing->frame.position->data, out, sizeof *out);
    for (size_t i = 0; box_any_periodic(box) && i < writing->by_id.count_after; i++)
        out[i] = box_wrap(box, out[i], &image);
}

static void fill_images(Writing *writing, void *out) {
    int32_t(*images)[3] = memory_aligned(writing->by_id.count_before, sizeof *images);
    for (size_t i = 0; i < writing->by_id.count_before; i++) {
        Vec3 image;
        box_wrap(&writing->trajectory->particles->box, writing->frame.position->vectors[i], &image);
        for (int k = 0; k < 3; k++)
            images[i][k] = (int32_t)greater(lesser(image.at[k], INT32_MAX), INT32_MIN);
    }
    route_forward(&writing->by_id, images, out, sizeof *images);
    free(images);
}

static void fill(void *context, size_t dataset, void *out) {
    Writing *writing = context;
    FrameColumn column = writing->trajectory->columns.items[dataset];
    const Vec3 size = writing->trajectory->particles->box.size;
    const Field *field = column.part == FRAME_VELOCITY ? writing->frame.velocity
                         : column.part == FRAME_FORCE  ? writing->frame.force
                                                       : column.field;
    if (field)
        route_forward(&writing->by_id, field->data, out, field_item_size(field));
    else if (column.part == FRAME_STEP)
        *(int64_t *)out = writing->frame.step;
    else if (column.part == FRAME_TIME)
        *(double *)out = writing->frame.time;
    else if (column.part == FRAME_EDGES)
        memcpy(out, (double[9]){[0] = size.x, [4] = size.y, [8] = size.z}, sizeof(double[9]));
    else if (column.part == FRAME_POSITION)
        fill_positions(writing, out);
    else
        fill_images(writing, out);
}

bool trajectory_append(Trajectory *trajectory, Frame frame, bool regular, Error *error) {
    Writing writing = {trajectory, frame, particles_route_by_id(trajectory->particles)};
    // The ranks' shares depend on the ids alone, so they are the same for every frame.
    trajectory->series.particle_count = (int64_t)writing.by_id.count_after;
    trajectory->series.first_particle =
        comm_total_before(trajectory->particles->comm, trajectory->series.particle_count);
    bool ok = series_append(&trajectory->series, frame.step, regular, fill, &writing, error);
    route_destroy(&writing.by_id);
    return ok;
}

void trajectory_destroy(Trajectory *trajectory) {
    series_destroy(&trajectory->series);
    free(trajectory->columns.items);
}
