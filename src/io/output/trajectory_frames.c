// Filling the datasets of one frame, in order of id.
#include "core/sort.h"
#include "io/output/trajectory.h"

#include <string.h>

static const double KILOJOULES_PER_MOLE_IN_ELECTRONVOLT = 96.48533212331; // exact in the SI, to these digits

BondList trajectory_sorted_bonds(const Particles *particles, Route *by_id) {
    const Field *field = particles->bond_partners;
    int64_t *ids = route_deliver(by_id, particles->id->data, sizeof *ids);
    int64_t *partners = route_deliver(by_id, field->data, field_item_size(field));
    BondList bonds = {0};
    for (size_t slot = 0; slot < by_id->count_after * field->width; slot++)
        if (partners[slot] > ids[slot / field->width])
            LIST_PUSH(bonds, (Bond){.a = ids[slot / field->width], .b = partners[slot]});
    free(ids);
    free(partners);
    return bonds;
}

typedef struct {
    const Trajectory *trajectory;
    Frame frame;
    LIST(uint32_t) members; // this rank's of the frame's group, if it has one
    Route by_id;
} Writing;

// From an item for each of this rank's particles.
static void sort_items(Writing *writing, const void *items, void *out, size_t size) {
    void *chosen = NULL;
    if (writing->trajectory->settings.group) {
        chosen = memory_aligned(writing->members.count, size);
        items_gather(chosen, items, writing->members.items, writing->members.count, size);
    }
    route_forward(&writing->by_id, chosen ? chosen : items, out, size);
    free(chosen);
}

static void fill_images(Writing *writing, void *out) {
    const Particles *particles = writing->trajectory->particles;
    const Periods periods = periods_as_given(&particles->box);
    int32_t(*images)[3] = memory_aligned(particles->store.count, sizeof *images);
    for (size_t i = 0; i < particles->store.count; i++) {
        Vec3 image;
        periods_wrap(&periods, particles->box.origin, writing->frame.position->vectors[i], &image);
        for (int k = 0; k < 3; k++)
            images[i][k] = (int32_t)greater(lesser(image.at[k], INT32_MAX), INT32_MIN);
    }
    sort_items(writing, images, out, sizeof *images);
    free(images);
}

static void blank_departed(Writing *writing, Vec3 *out) {
    double *times = NEW_ALIGNED(double, writing->by_id.count_after);
    sort_items(writing, writing->trajectory->particles->departure_time->data, times, sizeof *times);
    for (size_t i = 0; i < writing->by_id.count_after; i++)
        if (!isnan(times[i]))
            out[i] = vec3(NAN, NAN, NAN);
    free(times);
}

static void find_vectors(Writing *writing, FramePart part, Vec3 *out) {
    const Box *box = &writing->trajectory->particles->box;
    const Periods periods = periods_as_given(box);
    const Field *field = writing->frame.force;
    if (part == FRAME_POSITION || part == FRAME_VELOCITY)
        field = part == FRAME_POSITION ? writing->frame.position : writing->frame.velocity;
    sort_items(writing, field->data, out, sizeof *out);
    for (size_t i = 0; part == FRAME_POSITION && box_any_periodic(box) && i < writing->by_id.count_after; i++)
        out[i] = periods_wrap(&periods, box->origin, out[i], &(Vec3){0});
    for (size_t i = 0; part == FRAME_MOLAR_FORCE && i < writing->by_id.count_after; i++)
        out[i] = vec3_scale(KILOJOULES_PER_MOLE_IN_ELECTRONVOLT, out[i]);
    if (writing->trajectory->particles->departure_time)
        blank_departed(writing, out);
}

static void fill_vectors(Writing *writing, FramePart part, void *out) {
    if (!writing->trajectory->settings.in_single) {
        find_vectors(writing, part, out);
        return;
    }
    Vec3 *vectors = NEW_ALIGNED(Vec3, writing->by_id.count_after);
    find_vectors(writing, part, vectors);
    for (size_t n = 0; n < 3 * writing->by_id.count_after; n++)
        ((float *)out)[n] = (float)vectors[n / 3].at[n % 3];
    free(vectors);
}

static void fill_bonds(Writing *writing, Bond *out) {
    BondList bonds = trajectory_sorted_bonds(writing->trajectory->particles, &writing->by_id);
    for (size_t b = 0; b < bonds.count; b++)
        out[b] = bonds.items[b];
    free(bonds.items);
}

static void fill(void *context, size_t dataset, void *out) {
    Writing *writing = context;
    const FrameColumn column = writing->trajectory->columns.items[dataset];
    const Particles *particles = writing->trajectory->particles;
    switch (column.part) {
    case FRAME_STEP:
        *(int64_t *)out = writing->frame.step;
        break;
    case FRAME_SEQUENCE:
        *(int64_t *)out = writing->frame.sequence;
        break;
    case FRAME_TIME:
        *(double *)out = writing->frame.time;
        break;
    case FRAME_EDGES:
        *(Matrix *)out = box_edges(&particles->box);
        break;
    case FRAME_IMAGE:
        fill_images(writing, out);
        break;
    case FRAME_BONDS:
        fill_bonds(writing, out);
        break;
    case FRAME_MASS:
        sort_items(writing, particles->mass->data, out, sizeof(double));
        break;
    case FRAME_RADIUS:
        sort_items(writing, particles->radius->data, out, sizeof(double));
        break;
    case FRAME_FIELD:
        sort_items(writing, column.field->data, out, field_item_size(column.field));
        break;
    default:
        fill_vectors(writing, column.part, out);
    }
}

static Route route_members_by_id(Writing *writing) {
    const Particles *particles = writing->trajectory->particles;
    const Group group = writing->trajectory->settings.group;
    if (!group)
        return particles_route_by_id(particles);
    LIST(uint64_t) ids = {0};
    for (size_t i = 0; i < particles->store.count; i++) {
        if (group_has(particles, group, i)) {
            LIST_PUSH(writing->members, (uint32_t)i);
            LIST_PUSH(ids, (uint64_t)particles->id->int64s[i]);
        }
    }
    Route route = route_sorting(particles->comm, LIST_RESERVE(ids, ids.count), ids.count);
    free(ids.items);
    return route;
}

bool trajectory_append(Trajectory *trajectory, Frame frame, bool regular, Error *error) {
    Writing writing = {.trajectory = trajectory, .frame = frame};
    writing.by_id = route_members_by_id(&writing);
    // The ranks' shares depend on the ids alone, so they are the same for every frame.
    trajectory->series.particle_count = (int64_t)writing.by_id.count_after;
    trajectory->series.first_particle =
        comm_total_before(trajectory->particles->comm, trajectory->series.particle_count);
    bool ok = series_append(&trajectory->series, frame.sequence, regular, fill, &writing, error);
    route_destroy(&writing.by_id);
    free(writing.members.items);
    return ok;
}
