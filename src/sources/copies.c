#include "sources/copies.h"

#include "particles/topology/linked_terms.h"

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
    Links links = {0};
    bond_links_refresh(&links, original);
    LinkedVectors positions = links_fetch(&links, original->position);
    for (size_t slot = 0; slot < original->store.count * width; slot++) {
        const Bond bond = {.a = original->id->int64s[slot / width], .b = original->bond_partners->int64s[slot]};
        if (bond.b < bond.a)
            continue;
        const Vec3 counts =
            periods_count_to_nearest(&shortest, bonded_difference(&positions, slot / width, links.index[slot]));
        LIST_PUSH(crossings, (Crossing){.bond = bond, .image = matrix_apply(counts, &shortest.of_box)});
    }
    free(positions.remote);
    links_destroy(&links);
    return crossings;
}

// A term, and the periods by which each of its atoms must be moved to lie beside the one before.
typedef struct {
    Term term;
    Vec3 images[MOST_TERM_ATOMS];
} TermCrossing;

typedef LIST(TermCrossing) TermCrossings;

// If no bond crosses, the molecules are whole, and no term does: not even one that spans over half the cell.
static TermCrossings find_term_crossings(const Particles *original, bool any_bond_crosses) {
    TermCrossings crossings = {0};
    if (!particles_have_topology(original))
        return crossings;
    const Periods shortest = periods_shortest(&original->box);
    LinkedTerms terms = {.roles = &original->topology.roles, .kinds = ~(TermKinds)0};
    linked_terms_refresh(&terms, original);
    const LinkedVectors positions = links_fetch(&terms.links, original->position);
    for (TermKind kind = 0; kind < TERM_KINDS; kind++) {
        for (size_t t = 0; t < terms.of[kind].count; t++) {
            const uint32_t *atoms = terms.links.index + linked_term_slot(&terms, kind, t);
            const RoleTerm own = linked_term_in_role(&terms, kind, t);
            TermCrossing crossing = {.term = role_term_in_full(own, original->id->int64s[*atoms])};
            for (int n = 1; any_bond_crosses && n < TERM_SHAPES[kind].atoms; n++) {
                const Vec3 counts =
                    periods_count_to_nearest(&shortest, vec3_subtract(*linked_vector(&positions, atoms[n - 1]),
                                                                      *linked_vector(&positions, atoms[n])));
                crossing.images[n] = vec3_add(crossing.images[n - 1], matrix_apply(counts, &shortest.of_box));
            }
            LIST_PUSH(crossings, crossing);
        }
    }
    free(positions.remote);
    linked_terms_destroy(&terms);
    return crossings;
}

// Of an attribute that may be absent.
static int64_t highest(const Particles *particles, const Field *numbers) {
    int64_t most = 0;
    for (size_t i = 0; numbers && i < particles->store.count; i++)
        most = numbers->int64s[i] > most ? numbers->int64s[i] : most;
    comm_max_integers(particles->comm, &most, 1);
    return most;
}

// What one copy adds to the original's numbers.
typedef struct {
    Vec3 offset;
    int64_t id, molecule, residue;
} Shift;

static int64_t neighbouring_copy(const Cells *cells, int64_t copy, Vec3 image) {
    const Vec3 corner = vec3_add(cells_corner(cells, copy), image);
    int64_t index = 0;
    for (int k = 2; k >= 0; k--) {
        const int64_t count = cells->along[k];
        index = index * count + ((int64_t)corner.at[k] % count + count) % count;
    }
    return index;
}

static void add_copy(const Particles *original, const int *types, Shift shift, Particles *to, NameList *names) {
    for (size_t i = 0; i < original->store.count; i++) {
        const int type = original->type->int32s[i];
        const size_t added =
            particles_add(to, (Particle){.id = original->id->int64s[i] + shift.id,
                                         .type = types ? types[type] : type,
                                         .mass = original->mass->doubles[i],
                                         .position = vec3_add(original->position->vectors[i], shift.offset),
                                         .velocity = original->velocity->vectors[i],
                                         .radius = original->radius ? original->radius->doubles[i] : 0});
        if (original->charge) {
            const int64_t molecule = original->molecule->int64s[i];
            to->charge->doubles[added] = original->charge->doubles[i];
            to->molecule->int64s[added] =
                molecule ? (int64_t)((uint64_t)molecule + (uint64_t)shift.molecule) : 0;
        }
        if (original->residue)
            particles_set_residue(to, added, original->residue->int64s[i] + shift.residue,
                                  original->residue_name->characters + i * RESIDUE_NAME_BYTES);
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

static void allow_attributes(const Particles *original, Particles *to) {
    if (original->pinned)
        particles_allow_pins(to);
    if (original->charge)
        particles_allow_charges(to);
    if (original->radius)
        particles_add_attribute(to, ATTRIBUTE_RADIUS, 1);
    if (original->residue)
        particles_allow_residues(to);
    if (particles_have_topology(original)) {
        particles_add_attribute(to, ATTRIBUTE_ROLE, 1);
        LIST_ASSIGN(to->topology.wells, original->topology.wells);
        LIST_ASSIGN(to->topology.maps, original->topology.maps);
    }
}

void copies_add(const Particles *original, Copies copies, Particles *to, Extras *extras) {
    const IdRange ids = id_range_of(original);
    const int64_t stride = ids.last - ids.first + 1;
    const Matrix edges = box_edges(&original->box);
    const Comm alone = COMM_SERIAL, *sharers = original->comm->size == to->comm->size ? &alone : to->comm;
    Crossings crossings = find_crossings(original);
    int64_t crossing_bonds = 0;
    FOR_EACH_IN_LIST (Crossing, crossing, crossings)
        crossing_bonds += vec3_norm(crossing->image) > 0;
    const bool any_bond_crosses = comm_total(original->comm, crossing_bonds) > 0;
    if (any_bond_crosses && particles_have_topology(original) && cells_count(&copies.cells) > 1)
        text_add_line_once(
            &extras->notes,
            "bonds cross the box, so replicate takes each excluded or 1-4 pair to be of nearest images");
    TermCrossings terms = find_term_crossings(original, any_bond_crosses);
    const int64_t molecules = highest(original, original->molecule),
                  earlier_molecules = highest(to, to->molecule),
                  residues = highest(original, original->residue);
    allow_attributes(original, to);
    FOR_EACH_OWN_INDEX (copy, sharers, cells_count(&copies.cells)) {
        const Shift shift = {
            .offset = vec3_add(copies.offset, matrix_apply(cells_corner(&copies.cells, copy), &edges)),
            .id = copies.id_shift + copy * stride,
            .molecule = (int64_t)((uint64_t)earlier_molecules + (uint64_t)copy * (uint64_t)molecules),
            .residue = copy * residues};
        add_copy(original, copies.types, shift, to, &extras->names);
        FOR_EACH_IN_LIST (TermCrossing, crossing, terms) {
            Term term = crossing->term;
            for (int n = 0; n < TERM_SHAPES[term.kind].atoms; n++)
                term.ids[n] +=
                    copies.id_shift + neighbouring_copy(&copies.cells, copy, crossing->images[n]) * stride;
            LIST_PUSH(extras->terms, term);
        }
        FOR_EACH_IN_LIST (Crossing, crossing, crossings) {
            const int64_t other = neighbouring_copy(&copies.cells, copy, crossing->image);
            LIST_PUSH(extras->bonds, (Bond){.a = crossing->bond.a + copies.id_shift + copy * stride,
                                            .b = crossing->bond.b + copies.id_shift + other * stride});
        }
    }
    free(crossings.items);
    free(terms.items);
}
