// Neighbour lists: which particles may be within the cutoff of each other. They are Verlet's (1967), between
// clusters (Pall and Hess 2013), and dual (Pall et al. 2020): an outer list of cluster pairs is searched
// rarely, and an inner list of tiles is pruned from it often. A tile is one row, of one or two particles,
// against one cluster. GROMACS accepts a small error from pairs that its lists miss; these are checked at every
// step, and miss none.
//
// Each pair is listed once, on one rank; or in a full list once for each of its particles, by its owner.
#pragma once

#include "domain/clusters.h"

enum {
    CHUNK_CLUSTERS =
        64, // on one thread the melt is 3% slower at 16 and 7% faster at 256, but less can be shared
    GROUP_PARTNERS = 128, // at most; a longer list is cut into several groups
    OUTER_PADDING = 8,    // kernels may read this far past an outer list
    INNER_PADDING = 16,   // and pruning may write this far past an inner one
};

typedef struct {
    uint16_t lanes;  // of the partner that are near; a byte for each particle of the row
    uint8_t partner; // in the group's outer list
    uint8_t row;
} Tile;

enum { CLUSTER_NOT_FULL = 1, CLUSTER_TOO_WIDE = 2 }; // the second, for pruning to measure

// One periodic image of one cluster. Its parts of the lists start where those of the group before it end.
typedef struct {
    uint32_t cluster, outer_end, inner_end, visits_end;
    int8_t image[3];
    uint8_t irregular; // the flaws of any of its clusters
    uint8_t tiles_in_row[CLUSTER_SIZE];
} PairGroup;

static inline bool group_is_shifted(const PairGroup *group) {
    return group->image[0] | group->image[1] | group->image[2];
}

typedef struct {
    uint32_t cluster, tiles;
} Visits;

// The lists of CHUNK_CLUSTERS clusters: the unit of work for a thread.
typedef struct {
    LIST(PairGroup) groups;
    LIST(uint32_t) outer;
    LIST(Tile) inner;
    LIST(Visits) visits; // each partner of the chunk once, in order of first use
} PairChunk;

typedef enum { WITH_LOCALS, WITH_GHOSTS, PARTNER_KINDS } PartnerKind;

typedef struct {
    Clusters *clusters;
    double cutoff;
    bool exclude_bonded, is_full;
    const Roles *exclusions; // whose TERM_EXCLUSION pairs are left out; may be NULL
    int row_size;            // particles
    bool count_visits;       // otherwise each is left at one

    size_t chunk_count;
    PairChunk *chunks[PARTNER_KINDS];
    // The lanes, among all clusters, that local particle i leaves out start at excluded[excluded_starts[i]].
    uint32_t *excluded, *excluded_starts;
    uint64_t builds, prunes;
} NeighbourList;

// The pairs for each particle in an inner half list. Without a volume it is taken for the melt.
double neighbour_list_estimate(const Particles *particles, double cutoff);

void neighbour_list_resize(NeighbourList *list, size_t count); // of chunks
void neighbour_list_destroy(NeighbourList *list);
void pair_chunk_destroy(PairChunk *chunk);

// Two lanes among all clusters, and the periodic image of the first.
typedef struct {
    uint32_t lanes[2];
    int8_t image[3];
} ListedPair;

static inline ListedPair pair_in_tile(const PairGroup *group, const uint32_t *partners, int row_size, Tile tile,
                                      int bit) {
    return (ListedPair){.lanes = {group->cluster * CLUSTER_SIZE + tile.row * row_size + bit / CLUSTER_SIZE,
                                  partners[tile.partner] * CLUSTER_SIZE + bit % CLUSTER_SIZE},
                        .image = {group->image[0], group->image[1], group->image[2]}};
}

// Visits every pair of the inner lists, in no order that matters.
typedef void ListedPairVisit(void *context, ListedPair pair);
void neighbour_list_visit(const NeighbourList *list, ListedPairVisit *visit, void *context);

// From the second to the first, exactly as the kernel sees it.
Vec3 pair_separation(const Clusters *clusters, ListedPair pair);
