#include "sources/copies.h"

#include <string.h>

IdRange id_range_of(const Particles *particles) {
    int64_t extremes[2] = {-INT64_MAX, -1};
    for (size_t i = 0; i < particles->store.count; i++) {
        const int64_t id = particles->id->int64s[i];
        extremes[0] = -id > extremes[0] ? -id : extremes[0];
        extremes[1] = id > extremes[1] ? id : extremes[1];
    }
    comm_max_integers(particles->comm, extremes, 2);
    return (IdRange){.first = -extremes[0], .last = extremes[1]};
}

// A bond, and the periods by which its second particle must be moved to lie beside its first.
typedef struct {
    Bond bond;
    Vec3 image;
} Crossing;

typedef LIST(Crossing) Crossings;

static Crossings find_crossings(const Particles *original) {
    Crossings crossings = {0};
    if (!original->bond_partners)
        return crossings;
    const Periods shortest = periods_shortest(&original->box);
    const size_t width = (size_t)original->bond_partners->width;
    BondLinks links = {0};
    bond_links_refresh(&links, original);
    BondedVectors positions = bond_links_fetch(&links, original->position);
    for (size_t slot = 0; slot < original->store.count * width; slot++) {
        const Bond bond = {.a = original->id->int64s[slot / width], .b = original->bond_partners->int64s[slot]};
        if (bond.b < bond.a)
            continue;
        const Vec3 counts =
            periods_count_to_nearest(&shortest, bonded_difference(&positions, slot / width, links.index[slot]));
        LIST_PUSH(crossings, (Crossing){.bond = bond, .image = matrix_apply(counts, &shortest.of_box)});
    }
    free(positions.remote);
    bond_links_destroy(&links);
    return crossings;
}

static int64_t neighbouring_copy(const Cells *cells, int64_t copy, Vec3 image) {
    const Vec3 corner = vec3_add(cells_corner(cells, copy), image);
    int64_t index = 0;
    for (int k = 2; k >= 0; k--) {
        const int64_t count = cells->along[k];
        index = index * count + ((int64_t)corner.at[k] % count + count) % count;
    }
    return index;
}

static void add_copy(const Particles *original, const int *types, Vec3 offset, int64_t id_shift, Particles *to,
                     NameList *names) {
    for (size_t i = 0; i < original->store.count; i++) {
        const int type = original->type->int32s[i];
        const size_t added =
            particles_add(to, (Particle){.id = original->id->int64s[i] + id_shift,
                                         .type = types ? types[type] : type,
                                         .mass = original->mass->doubles[i],
                                         .position = vec3_add(original->position->vectors[i], offset),
                                         .velocity = original->velocity->vectors[i]});
        if (particles_is_pinned(original, i))
            to->pinned->int32s[added] = 1;
        char name[LONGEST_NAME + 1] = "";
        if (original->name)
            memcpy(name, original->name->characters + i * (size_t)original->name->width,
                   (size_t)original->name->width);
        if (*name)
            name_list_add(names, added, name);
    }
}

void copies_add(const Particles *original, Copies copies, Particles *to, Extras *extras) {
    const IdRange ids = id_range_of(original);
    const int64_t stride = ids.last - ids.first + 1;
    const Matrix edges = box_edges(&original->box);
    const Comm alone = COMM_SERIAL, *sharers = original->comm->size == to->comm->size ? &alone : to->comm;
    Crossings crossings = find_crossings(original);
    if (original->pinned)
        particles_allow_pins(to);
    FOR_EACH_OWN_INDEX (copy, sharers, cells_count(&copies.cells)) {
        const Vec3 offset = vec3_add(copies.offset, matrix_apply(cells_corner(&copies.cells, copy), &edges));
        add_copy(original, copies.types, offset, copies.id_shift + copy * stride, to, &extras->names);
        FOR_EACH_IN_LIST (Crossing, crossing, crossings) {
            const int64_t other = neighbouring_copy(&copies.cells, copy, crossing->image);
            LIST_PUSH(extras->bonds, (Bond){.a = crossing->bond.a + copies.id_shift + copy * stride,
                                            .b = crossing->bond.b + copies.id_shift + other * stride});
        }
    }
    free(crossings.items);
}
