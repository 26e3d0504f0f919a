// Pairs whose force is beyond the range of the kernel's quanta. Each particle adds its own in floating point,
// in an order that only their separations decide.
#include "forces/pair/pair_force.h"

#include <inttypes.h>

typedef struct {
    uint32_t particle;
    int other_type;
    Vec3 separation;
} End;

typedef LIST(End) Ends;

void pair_note_close(PairWorker *worker, const PairGroup *group, uint32_t own_lane, uint32_t other_lane) {
    if (worker->close.count < worker->most_close)
        LIST_PUSH(worker->close,
                  (ClosePair){{own_lane, other_lane}, {group->image[0], group->image[1], group->image[2]}});
}

static int compare_ends(const void *first, const void *second) {
    const End *a = first, *b = second;
    if (a->particle != b->particle)
        return a->particle < b->particle ? -1 : 1;
    for (int k = 0; k < 3; k++)
        if (a->separation.at[k] != b->separation.at[k])
            return a->separation.at[k] < b->separation.at[k] ? -1 : 1;
    return a->other_type - b->other_type;
}

static Ends take_ends(PairForce *force) {
    const Clusters *clusters = force->list.clusters;
    Ends ends = {0};
    for (PairWorker *worker = force->workers; worker < force->workers + force->worker_count; worker++) {
        for (size_t n = 0; n < worker->close.count; n++) {
            const uint32_t *lanes = worker->close.items[n].lanes;
            Vec3 separation = pair_separation(clusters, lanes, worker->close.items[n].image);
            LIST_PUSH(ends, (End){lanes[0], pair_type_at(force, lanes[1]), separation});
            if (lanes[1] < clusters->particles->fields.count)
                LIST_PUSH(ends, (End){lanes[1], pair_type_at(force, lanes[0]), vec3_scale(-1, separation)});
        }
        worker->close.count = 0;
    }
    return ends;
}

void pair_force_add_close(PairForce *force, const Evaluation *evaluation) {
    const Particles *particles = force->list.clusters->particles;
    Ends ends = take_ends(force);
    if (!ends.count)
        return;
    qsort(ends.items, ends.count, sizeof *ends.items, compare_ends);
    for (size_t n = 0, partners = 0; n < ends.count; n++) {
        End end = ends.items[n];
        uint32_t i = end.particle;
        double distance2 = vec3_dot(end.separation, end.separation);
        Radial radial = force->law(force, pair_type_at(force, i), end.other_type, distance2);
        Vec3 *out = &evaluation->out->vectors[i];
        if (distance2 > 0 || !isfinite(radial.energy))
            *out = vec3_add_scaled(*out, radial.push / particles->mass->doubles[i], end.separation);
        if (evaluation->tally) {
            exact_sum_add(&evaluation->tally->potential, radial.energy / 2);
            exact_sum_add(&evaluation->tally->virial, distance2 > 0 ? radial.push * distance2 / 2 : 0);
        }
        partners = n && ends.items[n - 1].particle == i ? partners + 1 : 1;
        if (partners > pair_most_close(force))
            error_set(evaluation->error, STATUS_FAILED,
                      "particle %" PRId64 " overlaps more than %zu others; %s", particles->id->int64s[i],
                      pair_most_close(force),
                      force->single ? "relax the start with precision: double"
                                    : "check the positions, the box and the units");
    }
    free(ends.items);
}
