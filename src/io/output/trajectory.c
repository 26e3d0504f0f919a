#include "io/output/trajectory.h"

#include "particles/bonds.h"
#include "particles/names.h"

#include <string.h>

#define STEPS H5MD_GROUP "position/step"
#define TIMES H5MD_GROUP "position/time"

// MDAnalysis opens the group under `particles` whose name sorts first.
#define MOLAR_GROUP "particles/molar/"

// MDAnalysis refuses a unit that it does not know, so those are left out.
typedef struct {
    const char *length, *time, *velocity, *force;
} UnitNames;

static UnitNames unit_names(const char *system) {
    if (text_equal(system, "metal"))
        return (UnitNames){.length = "Angstrom", .time = "ps", .velocity = "Angstrom ps-1"};
    if (text_equal(system, "real"))
        return (UnitNames){
            .length = "Angstrom", .time = "fs", .velocity = "Angstrom fs-1", .force = "kcal mol-1 Angstrom-1"};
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
    add(trajectory, paths[0], values, (FrameColumn){.part = part}, unit);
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
        add(trajectory, path, dataset_of_field(field, trajectory->particle_total, dimensions),
            (FrameColumn){.part = FRAME_FIELD, .field = field}, NULL);
}

// A run that may lose bodies has a mass and a radius for each in every frame, and says when and why it left.
static void add_sizes(Trajectory *trajectory) {
    const Particles *particles = trajectory->particles;
    if (!particles->departure_time) {
        add_constant(trajectory, H5MD_GROUP "mass", particles->mass, 1);
        add_constant(trajectory, H5MD_GROUP "radius", particles->radius, 1);
        return;
    }
    const Dataset values = {.element = ELEMENT_DOUBLE,
                            .dimensions = 2,
                            .shape = {0, trajectory->particle_total},
                            .particle_axis = 1};
    add_element(trajectory, "mass", FRAME_MASS, values, NULL);
    if (particles->radius)
        add_element(trajectory, "radius", FRAME_RADIUS, values, NULL);
    const Field *fields[] = {particles->departure_time, particles->departure_cause};
    const char *paths[] = {H5MD_GROUP "departure_time", H5MD_GROUP "departure_cause"};
    for (size_t n = 0; n < COUNT_OF(fields); n++) {
        Dataset dataset = dataset_of_field(fields[n], trajectory->particle_total, 1);
        dataset.may_change = true;
        add(trajectory, paths[n], dataset, (FrameColumn){.part = FRAME_FIELD, .field = fields[n]}, NULL);
    }
}

static void add_names(Trajectory *trajectory) {
    add_constant(trajectory, H5MD_GROUP "name", trajectory->particles->name, 1);
    TypeNames types = names_of_types(trajectory->particles);
    if (types.list.count)
        layout_set_texts(&trajectory->series.layout, H5MD_GROUP "species", "names", types.list.items,
                         types.list.count);
    type_names_destroy(&types);
}

static void add_groups(Trajectory *trajectory) {
    const Particles *particles = trajectory->particles;
    add_constant(trajectory, H5MD_GROUP "groups", particles->groups, 1);
    if (particles->groups)
        layout_set_texts(&trajectory->series.layout, H5MD_GROUP "groups", "names", particles->group_names.items,
                         particles->group_names.count);
}

// H5MD lists pairs of ids, and refers to the group whose ids they are. A part of the particles has none listed.
static void add_bonds(Trajectory *trajectory) {
    const Particles *particles = trajectory->particles;
    if (!particles->bond_partners || trajectory->settings.group)
        return;
    add_constant(trajectory, H5MD_PARTNERS, particles->bond_partners, 2);
    Route by_id = particles_route_by_id(particles);
    BondList bonds = trajectory_sorted_bonds(particles, &by_id);
    Dataset pairs = {
        .element = ELEMENT_INT64, .dimensions = 2, .has_own_share = true, .share_count = (int64_t)bonds.count};
    pairs.share_start = comm_total_before(particles->comm, pairs.share_count);
    pairs.shape[0] = comm_total(particles->comm, pairs.share_count);
    pairs.shape[1] = 2;
    add(trajectory, H5MD_BONDS, pairs, (FrameColumn){.part = FRAME_BONDS}, NULL);
    layout_set_reference(&trajectory->series.layout, H5MD_BONDS, "particles_group", H5MD_GROUP);
    free(bonds.items);
    route_destroy(&by_id);
}

static void describe_boundary(Layout *layout, const char *group, const Box *box) {
    const char *boundaries[3];
    for (int k = 0; k < 3; k++)
        boundaries[k] = box->periodic[k] ? "periodic" : "none";
    layout_set_number(layout, group, "dimension", ELEMENT_INT32, &(int32_t){3});
    layout_set_fixed_texts(layout, group, "boundary", boundaries, 3);
}

static void describe_box(Trajectory *trajectory, const char *length_unit) {
    Layout *layout = &trajectory->series.layout;
    const Box *box = &trajectory->particles->box;
    describe_boundary(layout, H5MD_GROUP "box", box);
    if (vec3_norm(box->size) == 0)
        return;
    layout_set_numbers(layout, H5MD_GROUP "box", "origin", ELEMENT_DOUBLE, box->origin.at, 3);
    add_element(
        trajectory, "box/edges", FRAME_EDGES,
        (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 3, .shape = {0, 3, 3}, .particle_axis = WHOLE},
        length_unit);
}

// MDAnalysis opens no file whose forces are in electronvolts, so it gets a group of links to the same datasets,
// but for a copy of the forces in its own unit.
static void add_molar_group(Trajectory *trajectory) {
    Layout *layout = &trajectory->series.layout;
    for (size_t d = 0, count = layout->datasets.count; d < count; d++) {
        Dataset dataset = layout->datasets.items[d];
        if (strncmp(dataset.path, H5MD_GROUP, strlen(H5MD_GROUP)) != 0)
            continue;
        char *path = text_format(MOLAR_GROUP "%s", dataset.path + strlen(H5MD_GROUP));
        if (trajectory->columns.items[d].part == FRAME_FORCE) {
            add(trajectory, path, dataset, (FrameColumn){.part = FRAME_MOLAR_FORCE}, "kJ mol-1 Angstrom-1");
        } else {
            dataset.same_as = dataset.path;
            add(trajectory, path, dataset, (FrameColumn){0}, NULL);
        }
        free(path);
    }
    describe_boundary(layout, MOLAR_GROUP "box", &trajectory->particles->box);
}

void trajectory_open(Trajectory *trajectory, Particles *particles, const char *directory, Provenance provenance,
                     FrameSettings settings) {
    *trajectory = (Trajectory){
        .particles = particles, .settings = settings, .particle_total = group_size(particles, settings.group)};
    Layout *layout = &trajectory->series.layout;
    layout_stamp(layout, "trajectory", provenance);
    layout_set_numbers(layout, "h5md", "version", ELEMENT_INT32, (int32_t[]){1, 1}, 2);
    layout_set_fixed_text(layout, "h5md/author", "name", "unknown");
    layout_set_fixed_text(layout, "h5md/creator", "name", "Stormer");
    layout_set_fixed_text(layout, "h5md/creator", "version", STORMER_VERSION);

    UnitNames units = unit_names(provenance.units);
    Dataset vectors = {.element = settings.in_single ? ELEMENT_FLOAT : ELEMENT_DOUBLE,
                       .dimensions = 3,
                       .shape = {0, trajectory->particle_total, 3},
                       .particle_axis = 1},
            images = vectors;
    images.element = ELEMENT_INT32;
    add(trajectory, STEPS, (Dataset){.element = ELEMENT_INT64, .dimensions = 1, .particle_axis = WHOLE},
        (FrameColumn){.part = FRAME_STEP}, NULL);
    add(trajectory, TIMES, (Dataset){.element = ELEMENT_DOUBLE, .dimensions = 1, .particle_axis = WHOLE},
        (FrameColumn){.part = FRAME_TIME}, units.time);
    add_element(trajectory, "position", FRAME_POSITION, vectors, units.length);
    add_element(trajectory, "velocity", FRAME_VELOCITY, vectors, units.velocity);
    if (settings.with_forces)
        add_element(trajectory, "force", FRAME_FORCE, vectors, units.force);
    if (box_any_periodic(&particles->box))
        add_element(trajectory, "image", FRAME_IMAGE, images, NULL);
    describe_box(trajectory, units.length);
    add_constant(trajectory, H5MD_GROUP "id", particles->id, 1);
    add_sizes(trajectory);
    add_constant(trajectory, H5MD_GROUP "species", particles->type, 1);
    add_constant(trajectory, H5MD_GROUP "pinned", particles->pinned, 1);
    add_constant(trajectory, H5MD_GROUP "charge", particles->charge, 1);
    add_constant(trajectory, H5MD_GROUP "molecule", particles->molecule, 1);
    add_constant(trajectory, H5MD_GROUP "residue", particles->residue, 1);
    add_constant(trajectory, H5MD_GROUP "residue_name", particles->residue_name, 1);
    add_names(trajectory);
    add_groups(trajectory);
    if (settings.with_sequence)
        add(trajectory, SEQUENCE_DATASET,
            (Dataset){.element = ELEMENT_INT64, .dimensions = 1, .particle_axis = WHOLE},
            (FrameColumn){.part = FRAME_SEQUENCE}, NULL);
    add_bonds(trajectory);
    // A run that began without the group goes on without it, as its earlier segments lack the rows.
    static const Saved members[] = {SAVED(Trajectory, has_molar_group), {0}};
    trajectory->has_molar_group = settings.with_forces && !units.force && units.length;
    store_declare_record(&particles->store, "trajectory", members, trajectory);
    if (trajectory->has_molar_group)
        add_molar_group(trajectory);
    series_open(&trajectory->series, particles->comm, &particles->store,
                (SeriesNames){.directory = directory,
                              .file = TRAJECTORY_FILE,
                              .step_dataset = settings.with_sequence ? SEQUENCE_DATASET : STEPS,
                              .owner = "trajectory"});
}

void trajectory_destroy(Trajectory *trajectory) {
    series_destroy(&trajectory->series);
    free(trajectory->columns.items);
}
