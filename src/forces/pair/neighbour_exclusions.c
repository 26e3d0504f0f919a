#include "forces/pair/neighbour_exclusions.h"

#include "particles/bonds.h"
#include "particles/topology/roles.h"

typedef struct {
    uint32_t local, other; // lanes
} Exclusion;

typedef LIST(Exclusion) Exclusions;

static void list_bonded(const Particles *particles, const IdMap *lanes, Exclusions *found) {
    const Field *partners = particles->bond_partners;
    for (size_t slot = 0; slot < particles->store.count * partners->width; slot++) {
        const uint32_t other = id_map_find(lanes, partners->int64s[slot]);
        if (other != ID_ABSENT)
            LIST_PUSH(*found, (Exclusion){.local = (uint32_t)(slot / partners->width), .other = other});
    }
}

// Only one atom of a pair has the term, and that may be a ghost.
static void list_by_roles(Clusters *clusters, const Roles *roles, const IdMap *lanes, Exclusions *found) {
    const size_t local_count = clusters->particles->store.count;
    int32_t *role_of = clusters_spread(clusters, roles->role);
    for (uint32_t lane = 0; lane < clusters->count * CLUSTER_SIZE; lane++) {
        FOR_EACH_TERM_OF_ROLE (term, roles, role_of[lane]) { // an empty lane has the empty role
            const uint32_t other = term.kind == TERM_EXCLUSION
                                       ? id_map_find(lanes, role_term_id(term, lanes->ids[lane], 1))
                                       : ID_ABSENT;
            if (other != ID_ABSENT && lane < local_count)
                LIST_PUSH(*found, (Exclusion){.local = lane, .other = other});
            if (other < local_count)
                LIST_PUSH(*found, (Exclusion){.local = other, .other = lane});
        }
    }
    free(role_of);
}

static void group_by_particle(NeighbourList *list, Exclusions found) {
    const size_t lanes = list->clusters->local_count * CLUSTER_SIZE;
    free(list->excluded_starts);
    uint32_t *starts = list->excluded_starts = NEW(uint32_t, lanes + 1);
    RENEW(list->excluded, found.count);
    FOR_EACH_IN_LIST (Exclusion, exclusion, found)
        starts[exclusion->local]++;
    for (size_t lane = 0; lane < lanes; lane++)
        starts[lane + 1] += starts[lane];
    FOR_EACH_IN_LIST (Exclusion, exclusion, found)
        list->excluded[--starts[exclusion->local]] = exclusion->other;
}

void neighbour_locate_excluded(NeighbourList *list) {
    Clusters *clusters = list->clusters;
    const size_t count = clusters->count * CLUSTER_SIZE;
    int64_t *ids = clusters_spread(clusters, clusters->particles->id);
    for (size_t lane = 0; lane < count; lane++)
        if (!(clusters->filled[lane / CLUSTER_SIZE] >> lane % CLUSTER_SIZE & 1))
            ids[lane] = NO_PARTNER;
    IdMap lanes = id_map_create(ids, count);
    Exclusions found = {0};
    if (list->exclusions)
        list_by_roles(clusters, list->exclusions, &lanes, &found);
    else
        list_bonded(clusters->particles, &lanes, &found);
    group_by_particle(list, found);
    id_map_destroy(&lanes);
    free(found.items);
    free(ids);
}
