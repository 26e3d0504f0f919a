// Packing positions into clusters: x' = round(x) - n period, for the whole n that keeps a particle nearest to
// where it was. The period is split into a head and a tail (Cody and Waite 1980), so that both products with n
// are exact.
#include "domain/clusters.h"

#include "core/simd/integer.h"

INLINE void apply_affine(const Affine *map, vreal x[3]) {
    vreal offset[3];
    for_unrolled (int k = 0; k < 3; k++)
        offset[k] = x[k] - map->fixed.at[k];
    for_unrolled (int k = 0; k < 3; k++) {
        x[k] = v_all(map->fixed.at[k]);
        for_unrolled (int j = 0; j < 3; j++)
            x[k] = v_fma(offset[j], v_all(map->linear.at[j][k]), x[k]);
    }
}

// In a rectangular box, an axis feels only the period of its own number.
INLINE void move_near(const Grid *grid, bool is_tilted, const vreal before[3], vreal x[3]) {
    const Periods *periods = &grid->periods;
    vreal counts[3] = {0};
    for_unrolled (int j = 0; j < 3; j++) {
        for_unrolled (int k = 0; k < 3; k++)
            if (is_tilted || k == j)
                counts[j] = v_fma(x[k] - before[k], v_all(periods->duals.at[j][k]), counts[j]);
        counts[j] = periods->periodic[j] ? v_round_to(counts[j], 1) : v_all(0);
    }
    for_unrolled (int k = 0; k < 3; k++) {
        vreal head = v_all(0), tail = v_all(0);
        for_unrolled (int j = 0; j < 3; j++) {
            if (is_tilted || k == j) {
                head = v_fma(counts[j], v_all(grid->heads.at[j][k]), head);
                tail = v_fma(counts[j], v_all(periods->edges.at[j][k] - grid->heads.at[j][k]), tail);
            }
        }
        x[k] = (x[k] - head) - tail;
    }
}

INLINE double pack(Clusters *clusters, bool is_tilted, const Vec3 *positions, size_t begin, size_t end) {
    const Grid grid = clusters->grid;
    const Affine strain = clusters->since_prune;
    const bool is_strained = clusters->is_strained;
    const size_t particle_count = clusters->particles->store.count;
    const Cluster *near = clusters->at_prune;
    Cluster *packed = clusters->positions;
    vreal furthest = v_all(0), total = v_all(0);
    for (size_t c = begin; c < end; c++) {
        const Vec3 *members = positions + c * CLUSTER_SIZE;
        size_t filled = particle_count - c * CLUSTER_SIZE;
        Vec3 padded[CLUSTER_SIZE];
        if (filled < CLUSTER_SIZE) {
            for (size_t lane = 0; lane < CLUSTER_SIZE; lane++)
                padded[lane] = members[lane < filled ? lane : 0];
            members = padded;
        }
        for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += LANES) {
            vreal x[3], before[3], moved[3];
            v_load_columns(members[lane].at, LANES, 3, x);
            for_unrolled (int k = 0; k < 3; k++) {
                before[k] = v_load(&near[c].at[k][lane]);
                if (grid.spacing[k] != 0)
                    x[k] = v_round_to(x[k], grid.spacing[k]);
            }
            if (is_strained)
                apply_affine(&strain, before);
            move_near(&grid, is_tilted, before, x);
            for_unrolled (int k = 0; k < 3; k++) {
                v_store(&packed[c].at[k][lane], x[k]);
                moved[k] = x[k] - before[k];
            }
            vreal distance = v_dot(moved, moved);
            furthest = v_max(furthest, distance);
            total += distance; // unlike a maximum, a sum cannot lose a NaN
        }
    }
    return isfinite(v_sum(total)) ? v_greatest(furthest) : INFINITY;
}

double KERNEL(cluster_pack)(Clusters *clusters, const Vec3 *positions, size_t begin, size_t end) {
    if (clusters->grid.periods.is_tilted)
        return pack(clusters, true, positions, begin, end);
    return pack(clusters, false, positions, begin, end);
}

double KERNEL(cluster_mark_prune)(Clusters *clusters, size_t begin, size_t end) {
    vreal furthest = v_all(0);
    for (size_t c = begin; c < end; c++) {
        Bounds box = box_tree_box(&clusters->local_tree, 0, c);
        for_unrolled (int lane = 0; lane < CLUSTER_SIZE; lane += LANES) {
            vreal x[3], outside[3];
            for_unrolled (int k = 0; k < 3; k++) {
                x[k] = v_load(&clusters->positions[c].at[k][lane]);
                v_store(&clusters->at_prune[c].at[k][lane], x[k]);
            }
            if (clusters->is_strained)
                apply_affine(&clusters->back_to_build, x);
            for_unrolled (int k = 0; k < 3; k++)
                outside[k] = v_max(v_max(box.low.at[k] - x[k], x[k] - box.high.at[k]), v_all(0));
            furthest = v_max(furthest, v_dot(outside, outside));
        }
    }
    return v_greatest(furthest);
}

void KERNEL(cluster_count_steps)(double spacing, const Cluster *positions, size_t count, ClusterSteps *steps) {
    for (size_t i = 0; i < count * 3 * CLUSTER_SIZE; i++)
        ((uint32_t *)steps)[i] = wrapped_steps(((const double *)positions)[i], spacing);
}
