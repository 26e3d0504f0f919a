// Particles as short-range forces see them: decomposed, sorted into compact clusters of eight, wrapped into the
// box on a binary grid that makes every separation exact, and joined by ghost clusters from other ranks.
//
// Cluster c holds local particles 8c to 8c + 7; ghosts follow. Neighbour lists stay complete between two kinds
// of event: a build, when an outer list must be searched anew, and a prune, when an inner list must be drawn
// from the outer one. If the box is strained, movement is measured from where the strain alone would have
// carried a particle, and the strain itself is charged to the skin.
#pragma once

#include "core/clock.h"
#include "core/threads.h"
#include "domain/halo.h"
#include "particles/particles.h"

enum { CLUSTER_SIZE = 8, CLUSTER_GRAIN = STREAMING_GRAIN / CLUSTER_SIZE };

// Unfilled lanes repeat a position from the same cluster.
typedef struct {
    double at[3][CLUSTER_SIZE];
} Cluster;

// The same in whole steps of the grid, modulo 2^32.
typedef struct {
    uint32_t at[3][CLUSTER_SIZE];
} ClusterSteps;

typedef struct {
    Particles *particles;
    Stopwatch *stopwatch;
    Simd simd;
    double cutoff;      // the longest among the forces
    double least_width; // of the box, that they can work in
    bool wants_full_shell, has_molecules;
    double coarse_spacing; // of the grid, if it must suit single precision
    double outer_skin, inner_skin;
    Grid grid;

    size_t local_count, count; // without and with ghosts
    Cluster *positions;
    ClusterSteps *steps; // on a coarse grid only
    uint8_t *filled;     // a bit for each lane
    BoxTree local_tree, ghost_tree;
    uint64_t builds, prunes;

    uint64_t arrangement;
    Cluster *at_prune;
    double allowance;                      // how far a particle may go from where it was at the prune
    Box box;                               // as the grid has it
    Matrix edges_at_build, edges_at_prune; // of the grid's periods, before they were rounded
    bool is_strained;                      // since the build
    Affine since_prune, back_to_build;

    Halo halo;
    Cluster *outgoing;
} Clusters;

// Each force states its needs before the first update.
typedef struct {
    double cutoff;
    bool coarse;           // for single precision
    bool tells_images;     // a particle from its own images, which must then be two cutoffs apart
    bool wants_full_shell; // of ghosts
    bool has_molecules;    // whose light atoms go far in a step
} ClusterNeeds;

// Refuses a box that is too small or too large for them.
bool clusters_require(Clusters *clusters, ClusterNeeds needs, Place place, Error *error);
// Collective. Frees most of the memory, at the price of a build at the next update.
void clusters_release(Clusters *clusters);
void clusters_destroy(Clusters *clusters);

// Collective. Takes new positions, and builds or asks for a prune if particles have moved far enough. A build
// rearranges them. False if they are out of range, or the box has become too small or too large.
bool clusters_update(Clusters *clusters, const Field *position, Error *error);

// Collective. Returns a new array of a field's items for every lane of every cluster, ghosts too.
void *clusters_spread(Clusters *clusters, const Field *field);

// Collective. `items` has one item of `size` bytes for each cluster. The first copies those of the ghosts from
// their owners; the second merges them into their owners'.
void clusters_fill_ghosts(Clusters *clusters, void *items, size_t size);
void clusters_merge_ghosts(Clusters *clusters, void *items, size_t size,
                           void (*merge)(void *own, const void *ghost));

// Rounds clusters begin to end to the grid, each particle at the image nearest to where it was at the prune.
// Returns the largest squared distance from there, or infinity if any is not finite.
typedef double ClusterPack(Clusters *clusters, const Vec3 *positions, size_t begin, size_t end);
DECLARE_KERNEL(ClusterPack, cluster_pack);

// Makes the positions of clusters begin to end those of the last prune. Returns the largest squared distance of
// any from its cluster's box, which is what the outer lists were searched with.
typedef double ClusterMarkPrune(Clusters *clusters, size_t begin, size_t end);
DECLARE_KERNEL(ClusterMarkPrune, cluster_mark_prune);

typedef void ClusterCountSteps(double spacing, const Cluster *positions, size_t count, ClusterSteps *steps);
DECLARE_KERNEL(ClusterCountSteps, cluster_count_steps);
