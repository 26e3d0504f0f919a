#include "simulation/molecular_start.h"

#include "particles/topology/linked_terms.h"

#include <inttypes.h>
#include <string.h>

// In rest lengths. A model's worst bonds are under two.
static const double LONGEST_BOND = 3;

bool molecular_start_dress(Particles *particles, const TopologyFile *file, const Units *units, Extras *extras,
                           Error *error) {
    topology_file_apply(file, units, comm_total(particles->comm, (int64_t)particles->store.count), particles,
                        extras, error);
    if (!comm_agree(particles->comm, error))
        return false;
    const int64_t renamed = comm_total(particles->comm, extras->renamed);
    if (renamed)
        text_append(
            &extras->notes,
            "%" PRId64
            " atoms have other names in the topology, which are used; it must list them in the same order\n",
            renamed);
    return true;
}

typedef struct {
    int64_t ids[2];
    double length, rest;
} LongBond;

// Of this rank's, that of the lowest id.
static void find_long_bond(const Particles *particles, LinkedTerms *terms, LongBond *found) {
    const LinkedVectors positions = links_fetch(&terms->links, particles->position);
    const NearImages images = near_images_of(&particles->box);
    for (TermKind kind = 0; kind < TERM_KINDS; kind++) {
        for (size_t t = 0; t < terms->of[kind].count; t++) {
            const uint32_t *atoms = terms->links.index + linked_term_slot(terms, kind, t);
            const RoleTerm term = linked_term_in_role(terms, kind, t);
            const int64_t id = particles->id->int64s[*atoms];
            const double rest = term.parameters[kind == TERM_WATER ? 0 : REST];
            for (int n = 1; n < TERM_SHAPES[kind].atoms; n++) {
                const double length = vec3_norm(
                    near_separation(&images, *linked_vector(&positions, atoms[n]), positions.local[*atoms]));
                const bool is_chemical = kind == TERM_WATER || term.parameters[BOND_CLASS] != BOND_RESTRAINING;
                if (is_chemical && rest > 0 && length > LONGEST_BOND * rest && id < found->ids[0])
                    *found = (LongBond){.ids = {id, role_term_id(term, id, n)}, .length = length, .rest = rest};
            }
        }
    }
    free(positions.remote);
}

bool molecular_start_check_bonds(const Particles *particles, Place place, Error *error) {
    LinkedTerms terms = {.roles = &particles->topology.roles, .kinds = BOND_KINDS | KIND(TERM_WATER)};
    linked_terms_refresh(&terms, particles);
    LongBond found = {.ids = {INT64_MAX}};
    find_long_bond(particles, &terms, &found);
    linked_terms_destroy(&terms);
    if (comm_least(particles->comm, found.ids[0]) == found.ids[0] && found.ids[0] != INT64_MAX)
        error_set_at(error, place,
                     "atoms %" PRId64 " and %" PRId64
                     " are %.3g apart, but the topology bonds them at %.3g; the "
                     "coordinates do not match it, or molecules are broken across a box that is missing",
                     found.ids[0], found.ids[1], found.length, found.rest);
    return comm_agree(particles->comm, error);
}

void molecular_start_anchor(Particles *particles) {
    if (!(roles_kinds(&particles->topology.roles) & KIND(TERM_RESTRAINT)))
        return;
    memcpy(particles_add_attribute(particles, ATTRIBUTE_ANCHOR, 3)->data, particles->position->data,
           particles->store.count * sizeof(Vec3));
    particles->topology.anchor_edges = box_edges(&particles->box);
}
