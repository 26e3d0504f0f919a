// Which particles may be within the cutoff of each other. A wide list of cluster pairs is searched rarely. From
// it a tight list is drawn often, with a row for each particle that names the clusters, and their lanes, still
// near it.
//
// A pair of local particles is listed once. A pair with a ghost is listed on both ranks, so no force is sent
// back.
#pragma once

#include "particles/clusters.h"

enum { CHUNK_CLUSTERS = 64, PRUNE_PADDING = 16 };

// One periodic image of one cluster. Its entries start where those of the group before it end.
typedef struct {
    uint32_t cluster;
    int image[3];
    uint32_t wide_end, row_ends[CLUSTER_SIZE];
} PairGroup;

typedef struct {
    uint32_t cluster, entries;
} Visits;

// The lists of CHUNK_CLUSTERS clusters: the unit of work for a thread.
typedef struct {
    LIST(PairGroup) groups;
    LIST(uint32_t) wide,
        tight;           // cluster << 8 | lanes; the wide list is followed by PRUNE_PADDING empty entries
    LIST(Visits) visits; // how often the tight list names each cluster
} PairChunk;

typedef enum { WITH_LOCALS, WITH_GHOSTS, PARTNER_KINDS } PartnerKind;

typedef struct {
    Clusters *clusters;
    double cutoff;
    bool exclude_bonded;
    bool even_rows; // rows are padded with an empty entry, for kernels that take two at once

    size_t chunk_count;
    PairChunk *chunks[PARTNER_KINDS];
    uint32_t *excluded; // for each bond partner, its lane among all clusters, or ID_ABSENT
    int excluded_width;
    uint64_t builds, prunes;
} PairList;

// Collective. Catches up with the clusters. Returns whether they have been built anew.
bool pair_list_refresh(PairList *list);
void pair_list_destroy(PairList *list);

// Each thread has its own.
typedef struct {
    LIST(uint8_t) near;
    uint32_t *entry_of; // for each cluster, when there are exclusions
} PruneScratch;

// Makes a chunk's tight list.
typedef void PairPrune(const PairList *list, PairChunk *chunk, PruneScratch *scratch);
DECLARE_KERNEL(PairPrune, pair_prune_single);
