// The error of the nonbonded forces on a sample of atoms, against the laws themselves: every pair in open
// space, and in a periodic box an Ewald sum with a splitting of its own.
#include "forces/force_check.h"
#include "forces/molecular/nonbonded.h"
#include "forces/molecular/plain_ewald.h"

// A force far above the typical one, as between atoms that overlap, need be good only to this part of itself.
static const double ROUNDING_IN_SINGLE = 3e-5, ROUNDING_IN_DOUBLE = 1e-11;
// In cutoffs. Rounding decides whether a pair so near the cutoff is within it.
static const double EDGE_IN_SINGLE = 1e-5, EDGE_IN_DOUBLE = 1e-11;

typedef struct {
    int64_t id;
    int type;
    int32_t role;
    double charge;
    Vec3 position, force;
} Probe;

enum { FORCE_SUMS = 3, EDGE_SUM = FORCE_SUMS, PROBE_SUMS };

typedef struct {
    const Nonbonded *nonbonded;
    const Particles *particles;
    const Vec3 *positions;
    PlainEwald ewald;
    double widest_exclusion; // in ids
    const Probe *probe;
    ExactSum *sums;
} Reference;

static double widest_exclusion(const Nonbonded *nonbonded) {
    const Particles *particles = nonbonded->context->particles;
    double widest = 0;
    for (size_t i = 0; nonbonded->exclusions && i < particles->store.count; i++)
        FOR_EACH_TERM (term, nonbonded->exclusions, i)
            if (term.kind == TERM_EXCLUSION)
                widest = greater(widest, term.differences[0]);
    return comm_greatest(particles->comm, widest);
}

static bool is_excluded(const Reference *reference, size_t i) {
    const Roles *roles = reference->nonbonded->exclusions;
    const double difference = (double)(reference->particles->id->int64s[i] - reference->probe->id);
    if (!roles || fabs(difference) > reference->widest_exclusion)
        return false;
    FOR_EACH_TERM_OF_ROLE (term, roles, difference > 0 ? reference->probe->role : roles->role->int32s[i])
        if (term.kind == TERM_EXCLUSION && term.differences[0] == fabs(difference))
            return true;
    return false;
}

// `separation` is from the probe.
static void add_force(const Reference *reference, double f_over_r, Vec3 separation) {
    for (int k = 0; k < 3 && f_over_r != 0; k++)
        exact_sum_add(&reference->sums[k], -f_over_r * separation.at[k]);
}

static double coulomb_strength(const Reference *reference, size_t i) {
    return reference->nonbonded->charges.constant * reference->probe->charge *
           reference->particles->charge->doubles[i];
}

static void add_pair(void *context, size_t i, Vec3 separation) {
    const Reference *reference = context;
    const Nonbonded *nonbonded = reference->nonbonded;
    const double distance2 = vec3_dot(separation, separation), r = sqrt(distance2),
                 x = reference->ewald.alpha * r;
    if (r == 0)
        return;
    const double screened = x > 0 ? erfc(x) + M_2_SQRTPI * x * exp(-x * x) : 1;
    double f_over_r = coulomb_strength(reference, i) * screened / (r * distance2);
    const double edge = nonbonded->cutoff * (nonbonded->near.force.single ? EDGE_IN_SINGLE : EDGE_IN_DOUBLE);
    if (nonbonded->topology && r < nonbonded->cutoff + edge && !is_excluded(reference, i)) {
        const double well = near_field_well(&nonbonded->near, reference->probe->type,
                                            reference->particles->type->int32s[i], distance2)
                                .f_over_r;
        if (r > nonbonded->cutoff - edge)
            exact_sum_add(&reference->sums[EDGE_SUM], fabs(well) * r);
        else
            f_over_r += well;
    }
    add_force(reference, f_over_r, separation);
}

static void sum_over_partners(Reference reference) {
    const Particles *particles = reference.particles;
    const Periods periods = periods_shortest(&particles->box);
    const bool is_periodic = box_any_periodic(&particles->box);
    if (is_periodic)
        periods_visit_near(&periods, reference.positions, particles->store.count, reference.probe->position,
                           reference.ewald.reach, add_pair, &reference);
    for (size_t i = 0; i < particles->store.count; i++) {
        const Vec3 separation = vec3_subtract(reference.positions[i], reference.probe->position);
        if (!is_periodic)
            add_pair(&reference, i, separation);
        if (is_excluded(&reference, i)) {
            const Vec3 nearest = periods_nearest_image(&periods, separation);
            const double r = vec3_norm(nearest);
            add_force(&reference, r > 0 ? -coulomb_strength(&reference, i) / (r * r * r) : 0, nearest);
        }
    }
}

static Probe *gather_probes(const Nonbonded *nonbonded, const Vec3 *positions, int sample_size, size_t *count) {
    const Particles *particles = nonbonded->context->particles;
    LIST(Probe) own = {0};
    for (size_t i = 0; i < particles->store.count; i++)
        if (force_samples(nonbonded->context, i, sample_size))
            LIST_PUSH(own, (Probe){.id = particles->id->int64s[i],
                                   .type = particles->type->int32s[i],
                                   .role = nonbonded->exclusions ? nonbonded->exclusions->role->int32s[i] : 0,
                                   .charge = particles->charge->doubles[i],
                                   .position = positions[i],
                                   .force = nonbonded->force->vectors[i]});
    Probe *all = comm_concatenate(particles->comm, own.items, own.count, sizeof *all, count);
    free(own.items);
    return all;
}

static double typical_force(const Nonbonded *nonbonded) {
    if (nonbonded->charges.squares == 0)
        return well_scales(nonbonded->topology).contact;
    return charges_typical_force(&nonbonded->charges, nonbonded->has_mesh
                                                          ? mean_spacing(nonbonded->context->particles)
                                                          : nonbonded->spacing);
}

// A force that is not finite does not count, as it fails the run anyway.
static double rms_error(const Nonbonded *nonbonded, const Probe *probes, const double (*plain)[PROBE_SUMS],
                        size_t count) {
    const double typical = typical_force(nonbonded),
                 rounding = nonbonded->near.force.single ? ROUNDING_IN_SINGLE : ROUNDING_IN_DOUBLE;
    ExactSum squares = {0};
    for (size_t n = 0; n < count; n++) {
        const Vec3 force = vec3(plain[n][0], plain[n][1], plain[n][2]);
        const double miss = greater(vec3_norm(vec3_subtract(probes[n].force, force)) - plain[n][EDGE_SUM], 0),
                     error = miss / greater(typical, vec3_norm(force) * rounding / nonbonded->tolerance);
        if (isfinite(error))
            exact_sum_add(&squares, error * error);
    }
    return count ? sqrt(exact_sum_value(&squares) / (double)count) : 0;
}

double nonbonded_measure_error(void *self, const Request *request, int sample_size) {
    Nonbonded *nonbonded = self;
    const Particles *particles = nonbonded->context->particles;
    if (!nonbonded_evaluate(nonbonded, request))
        return NAN;
    const double with_rounding = 1.01;
    Reference reference = {.nonbonded = nonbonded,
                           .particles = particles,
                           .positions = request->at.position->vectors,
                           .ewald.reach = with_rounding * nonbonded->cutoff,
                           .widest_exclusion = widest_exclusion(nonbonded)};
    size_t count;
    Probe *probes = gather_probes(nonbonded, reference.positions, sample_size, &count);
    if (nonbonded->has_mesh)
        reference.ewald = plain_ewald_create(particles, reference.positions, &nonbonded->charges,
                                             nonbonded->tolerance, (double)count + 1, reference.ewald.reach);
    ExactSum *sums = NEW(ExactSum, count * PROBE_SUMS);
#pragma omp parallel for schedule(dynamic) firstprivate(reference)
    for (size_t n = 0; n < count; n++) {
        reference.probe = &probes[n];
        reference.sums = sums + n * PROBE_SUMS;
        sum_over_partners(reference);
        if (comm_owner_of_key(particles->comm, n) == particles->comm->rank)
            add_force(&reference, -probes[n].charge, plain_ewald_field(&reference.ewald, probes[n].position));
    }
    double *plain = NEW(double, count *PROBE_SUMS);
    comm_sum_exactly(particles->comm, sums, plain, count * PROBE_SUMS);
    const double error = rms_error(nonbonded, probes, (const double(*)[PROBE_SUMS])plain, count);
    free(reference.ewald.waves.items);
    free(probes);
    free(sums);
    free(plain);
    return error;
}
