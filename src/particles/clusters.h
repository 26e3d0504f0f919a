// Particles as short-range forces see them: decomposed, sorted into compact clusters of eight, wrapped into the
// box on a binary grid that makes every separation exact, and joined by ghost clusters from other ranks.
//
// Cluster c holds local particles 8c to 8c + 7; ghosts follow. Pair lists stay complete between two kinds of
// event: a build, when a wide list must be searched anew, and a prune, when a tight list must be drawn from the
// wide one.
#pragma once

#include "core/clock.h"
#include "core/threads.h"
#include "particles/box_tree.h"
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

// `spacing` is a power of two.
static inline uint32_t wrapped_steps(double x, double spacing) {
    const double rounder = 0x1.8p52 * spacing, turn_rounder = 0x1p32 * rounder;
    double turns = (x + turn_rounder) - turn_rounder, rounded = (x - turns) + rounder;
    uint64_t bits;
    __builtin_memcpy(&bits, &rounded, sizeof bits);
    return (uint32_t)bits;
}

// Zero on an axis that is not rounded, or not periodic.
typedef struct {
    double spacing[3];
    double period[3], period_head[3]; // the head has 26 bits, so that its multiples up to 2^26 are exact
} Grid;

typedef struct {
    Particles *particles;
    Stopwatch *stopwatch;
    Simd simd;
    double cutoff;         // the longest among the forces
    double coarse_spacing; // of the grid, if it must suit single precision
    double wide_skin, tight_skin;
    Grid grid;

    size_t local_count, count; // without and with ghosts
    Cluster *positions;
    ClusterSteps *steps; // on a coarse grid only
    uint8_t *filled;     // a bit for each lane
    BoxTree local_tree, ghost_tree;
    uint64_t builds, prunes;

    uint64_t arrangement;
    Cluster *at_prune;
    double allowance; // how far a particle may go from where it was at the prune
    Exchange ghosts;
    uint32_t *exports;
    int64_t *ghost_leads, period_leads[3]; // see particles/ghosts.h
    Cluster *outgoing;
} Clusters;

// Each force states its needs before the first update.
void clusters_require(Clusters *clusters, double cutoff, bool coarse);
// Collective. Frees most of the memory, at the price of a build at the next update.
void clusters_release(Clusters *clusters);
void clusters_destroy(Clusters *clusters);

// Collective. Takes new positions, and builds or asks for a prune if particles have moved far enough. A build
// rearranges them. False if particles_check_positions fails.
bool clusters_update(Clusters *clusters, const Field *position, Error *error);

// Collective. Returns a new array of a field's items for every lane of every cluster, ghosts too.
void *clusters_spread(Clusters *clusters, const Field *field);

// Collective. `items` has one item of `size` bytes for each cluster. The first copies those of the ghosts from
// their owners; the second merges them into their owners'.
void clusters_fill_ghosts(Clusters *clusters, void *items, size_t size);
void clusters_merge_ghosts(Clusters *clusters, void *items, size_t size,
                           void (*merge)(void *own, const void *ghost));

// The whole periods by which a box can be shifted and come within `radius` of another.
typedef struct {
    int first[3], last[3];
} Images;
Images grid_images(const Grid *grid, Bounds moving, Bounds fixed, double radius);

#define FOR_EACH_IMAGE(image, images)                                                                          \
    for ((image)[2] = (images).first[2]; (image)[2] <= (images).last[2]; (image)[2]++)                         \
        for ((image)[1] = (images).first[1]; (image)[1] <= (images).last[1]; (image)[1]++)                     \
            for ((image)[0] = (images).first[0]; (image)[0] <= (images).last[0]; (image)[0]++)

static inline Vec3 grid_shift(const Grid *grid, const int image[3]) {
    return vec3(image[0] * grid->period[0], image[1] * grid->period[1], image[2] * grid->period[2]);
}

static inline Bounds bounds_shifted(Bounds bounds, Vec3 shift) {
    return (Bounds){vec3_add(bounds.low, shift), vec3_add(bounds.high, shift)};
}

// Rounds clusters begin to end to the grid, each particle at the image nearest to `near`. Returns the largest
// squared distance from there, or infinity if any is not finite.
typedef double ClusterPack(const Grid *grid, const Vec3 *positions, size_t particle_count, size_t begin,
                           size_t end, const Cluster *near, Cluster *packed);
DECLARE_KERNEL(ClusterPack, cluster_pack);

// Makes the positions of clusters begin to end those of the last prune. Returns the largest squared distance of
// any from its cluster's box, which is what the wide lists were searched with.
typedef double ClusterMarkPrune(Clusters *clusters, size_t begin, size_t end);
DECLARE_KERNEL(ClusterMarkPrune, cluster_mark_prune);

typedef void ClusterCountSteps(double spacing, const Cluster *positions, size_t count, ClusterSteps *steps);
DECLARE_KERNEL(ClusterCountSteps, cluster_count_steps);
