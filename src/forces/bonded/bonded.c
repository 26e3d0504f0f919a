#include "forces/bonded/bonded.h"

#include "core/id_map.h"
#include "core/limits.h"
#include "core/threads.h"

#include <inttypes.h>

enum { BATCH = 4 * LIMIT_BONDS_PER_PARTICLE, GRAIN = STREAMING_GRAIN / 8 };

// A vector field of this rank's particles and their partners. Without `remote`, all partners count as zero.
typedef struct {
    const Vec3 *local;
    Vec3 *remote;
} Shared;

// The bond ends of a run of particles.
typedef struct {
    size_t count;
    uint32_t owners[BATCH], slots[BATCH];
    Vec3 separations[BATCH];
    double distances2[BATCH], initial_lengths[BATCH];
    Radial radials[BATCH];
} Batch;

typedef struct Pass Pass;
struct Pass {
    const Bonded *bonded;
    const Evaluation *evaluation;
    void (*visit)(const Pass *pass, const Batch *batch, Tally *tally);
    Tally *tally;
    bool stable_only;
    Shared position, velocity, position_change, velocity_change;
};

static Shared share(Bonded *bonded, const Field *field, bool alone) {
    return field ? (Shared){field->vectors, alone ? NULL : bond_links_fetch(&bonded->links, field)}
                 : (Shared){0};
}

// The owner's value less the partner's.
static inline Vec3 difference(const Pass *pass, Shared shared, uint32_t owner, uint32_t slot) {
    if (!shared.remote)
        return shared.local ? shared.local[owner] : vec3(0, 0, 0);
    const Bonded *bonded = pass->bonded;
    Vec3 partner = bond_partner_value(shared.local, bonded->particles->fields.count, shared.remote,
                                      bonded->links.index[slot]);
    return vec3_subtract(shared.local[owner], partner);
}

static void visit_range(const void *context, size_t begin, size_t end) {
    const Pass *pass = context;
    const Bonded *bonded = pass->bonded;
    const Field *lengths = bonds_initial_lengths(bonded->particles);
    const Box box = bonded->particles->box;
    const uint32_t width = (uint32_t)lengths->width;
    Tally tally = {0};
    Batch batch;
    for (uint32_t i = (uint32_t)begin; i < end;) {
        size_t b = 0;
        for (; i < end && b + width <= BATCH; i++) {
            for (uint32_t slot = i * width; slot < (i + 1) * width && bonded->links.index[slot] != ID_ABSENT;
                 slot++, b++) {
                Vec3 separation = box_nearest_image(&box, difference(pass, pass->position, i, slot));
                batch.owners[b] = i;
                batch.slots[b] = slot;
                batch.separations[b] = separation;
                batch.distances2[b] = vec3_dot(separation, separation);
                batch.initial_lengths[b] = lengths->doubles[slot];
            }
        }
        batch.count = b;
        bonded->law(bonded, b, batch.distances2, batch.initial_lengths, pass->evaluation->tally, batch.radials);
        pass->visit(pass, &batch, &tally);
    }
    if (pass->tally) {
#pragma omp critical(bonded_tally)
        tally_merge(pass->tally, &tally);
    }
}

static void run(Bonded *bonded, Pass pass, const Direction *direction) {
    bond_links_refresh(&bonded->links, bonded->particles);
    bool damped = bonded->damping != 0;
    pass.position = share(bonded, pass.evaluation->position, false);
    pass.velocity = share(bonded, damped ? pass.evaluation->velocity : NULL, false);
    if (direction) {
        pass.position_change = share(bonded, direction->position, direction->alone);
        pass.velocity_change = share(bonded, damped ? direction->velocity : NULL, direction->alone);
    }
    threads_for(bonded->particles->fields.count, GRAIN, visit_range, &pass);
    free(pass.position.remote);
    free(pass.velocity.remote);
    free(pass.position_change.remote);
    free(pass.velocity_change.remote);
}

static void report_broken(const Pass *pass, const Batch *batch, size_t b) {
    const Particles *particles = pass->bonded->particles;
#pragma omp critical(bonded_error)
    error_set(pass->evaluation->error, STATUS_FAILED,
              "the %s bond between particles %" PRId64 " and %" PRId64
              " cannot have a length of %g; take a smaller "
              "step, or relax the start with 'minimise'",
              pass->bonded->name, particles->id->int64s[batch->owners[b]],
              bonds_partners(particles)->int64s[batch->slots[b]], sqrt(batch->distances2[b]));
}

static void add_forces(const Pass *pass, const Batch *batch, Tally *tally) {
    const double *masses = pass->bonded->particles->mass->doubles, damping = pass->bonded->damping;
    Vec3 *out = pass->evaluation->out->vectors;
    for (size_t b = 0; b < batch->count; b++) {
        uint32_t i = batch->owners[b];
        double push = batch->radials[b].push;
        if (isnan(batch->radials[b].energy)) {
            report_broken(pass, batch, b);
            continue;
        }
        if (damping != 0 && batch->distances2[b] > 0)
            push -= damping *
                    vec3_dot(batch->separations[b], difference(pass, pass->velocity, i, batch->slots[b])) /
                    batch->distances2[b];
        out[i] = vec3_add_scaled(out[i], push / masses[i], batch->separations[b]);
        if (pass->tally) {
            exact_sum_add(&tally->potential, batch->radials[b].energy / 2);
            exact_sum_add(&tally->virial, push * batch->distances2[b] / 2);
        }
    }
}

// The damping force is -damping (d . v) d / d^2, for a separation d and a relative velocity v.
static Vec3 damping_change(const Pass *pass, const Batch *batch, size_t b, Vec3 dx) {
    Vec3 d = batch->separations[b],
         dv = difference(pass, pass->velocity_change, batch->owners[b], batch->slots[b]);
    double scale = -pass->bonded->damping / batch->distances2[b];
    if (pass->stable_only)
        return vec3_scale(scale * vec3_dot(d, dv), d);
    Vec3 v = difference(pass, pass->velocity, batch->owners[b], batch->slots[b]);
    double along =
        vec3_dot(d, dv) + vec3_dot(dx, v) - 2 * vec3_dot(d, v) * vec3_dot(d, dx) / batch->distances2[b];
    return vec3_scale(scale, vec3_add_scaled(vec3_scale(along, d), vec3_dot(d, v), dx));
}

static void add_changes(const Pass *pass, const Batch *batch, Tally *tally) {
    const double *masses = pass->bonded->particles->mass->doubles;
    Vec3 *out = pass->evaluation->out->vectors;
    for (size_t b = 0; b < batch->count; b++) {
        uint32_t i = batch->owners[b];
        Radial radial = batch->radials[b];
        // A compressed spring buckles sideways. Keep only its stiffness along its length (Choi and Ko 2002).
        if (pass->stable_only && radial.push > 0)
            radial = (Radial){.push_slope = radial.push_slope + radial.push / (2 * batch->distances2[b])};
        Vec3 dx = difference(pass, pass->position_change, i, batch->slots[b]);
        Vec3 change = radial_change(radial, batch->separations[b], dx);
        if (pass->bonded->damping != 0 && batch->distances2[b] > 0)
            change = vec3_add(change, damping_change(pass, batch, b, dx));
        out[i] = vec3_add_scaled(out[i], 1 / masses[i], change);
    }
}

static void add_frequencies(const Pass *pass, const Batch *batch, Tally *tally) {
    const double *masses = pass->bonded->particles->mass->doubles;
    for (size_t b = 0; b < batch->count; b++)
        exact_sum_add(&tally->potential,
                      radial_frequency4(batch->radials[b], batch->distances2[b], 2 / masses[batch->owners[b]]) /
                          2);
}

void bonded_accelerate(void *self, const Evaluation *evaluation) {
    run(self, (Pass){self, evaluation, add_forces, evaluation->tally}, NULL);
}

void bonded_differentiate(void *self, const Evaluation *evaluation, const Direction *direction) {
    run(self, (Pass){self, evaluation, add_changes, .stable_only = direction->stable_only}, direction);
}

void bonded_add_frequencies(void *self, const Evaluation *evaluation, ExactSum *sum) {
    Tally tally = {0};
    run(self, (Pass){self, evaluation, add_frequencies, &tally}, NULL);
    exact_sum_merge(sum, &tally.potential);
}

bool bonded_create(Bonded *bonded, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    const Field *partners = bonds_partners(context->particles);
    if (!partners)
        return fail_at(
            error, given->key_place,
            "%s acts on bonds, and there are none; give particles.bonds, particles.sheet or a file with bonds",
            bonded->name);
    bonded->particles = context->particles;
    traits->needs_mass = traits->conserves_momentum = true;
    traits->velocity_dependent = bonded->damping != 0;
    traits->bytes_per_particle = 16 + 4.0 * partners->width;
    return true;
}

void bonded_destroy(void *self) {
    bond_links_destroy(&((Bonded *)self)->links);
}
