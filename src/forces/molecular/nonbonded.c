#include "forces/molecular/nonbonded.h"

#include "forces/differences.h"

#include <string.h>

// Of the error that is allowed, for the polynomial of the near field.
static const double POLYNOMIAL_SHARE = 0.1;

static bool evaluate_near_field(Nonbonded *nonbonded, const Request *request, ExactSum *coulomb) {
    if (nonbonded->has_mesh)
        near_field_screen(&nonbonded->near, nonbonded->ewald.splitting.alpha,
                          POLYNOMIAL_SHARE * ewald_allowed_error(&nonbonded->ewald));
    Tally tally = {0};
    Request pairs = *request;
    pairs.out = nonbonded->force;
    pairs.overwrite = true;
    pairs.tally = request->tally ? &tally : NULL;
    if (!pair_force_evaluate(&nonbonded->near.force, &pairs))
        return false;
    if (request->tally) {
        tally_add_term(request->tally, 0, &tally.potential);
        exact_sum_merge(&request->tally->virial, &tally.virial);
        exact_sum_merge(coulomb, &nonbonded->near.force.coulomb);
    }
    return true;
}

// The solvers give the pull on a unit mass.
static void add_all_pairs(Nonbonded *nonbonded, const Request *request, ExactSum *coulomb) {
    const Particles *particles = nonbonded->context->particles;
    Tally tally = {0};
    const Request pulls = {.at = request->at,
                           .out = nonbonded->pull,
                           .tally = request->tally ? &tally : NULL,
                           .overwrite = true,
                           .error = request->error};
    if (nonbonded->fmm)
        fmm_accelerate(nonbonded->fmm, &pulls);
    else
        direct_accelerate(&nonbonded->direct, &pulls);
    for (size_t i = 0; i < particles->store.count; i++)
        if (particles->charge->doubles[i] != 0)
            nonbonded->force->vectors[i] = vec3_add_scaled(
                nonbonded->force->vectors[i], -particles->charge->doubles[i], nonbonded->pull->vectors[i]);
    exact_sum_merge(coulomb, &tally.potential);
}

static inline void excluded_pair(TermState *term) {
    const Nonbonded *nonbonded = term->pass->constants;
    const double *charges = term->pass->forces->charges, distance2 = vec3_dot(term->x[1], term->x[1]);
    const double strength = -nonbonded->charges.constant * charges[term->atoms[0]] * charges[term->atoms[1]];
    Radial far = {0};
    if (strength != 0 && nonbonded->has_mesh) {
        far = ewald_smooth_part(nonbonded->ewald.splitting.alpha, distance2);
    } else if (strength != 0) {
        far.energy = 1 / sqrt(distance2);
        far.f_over_r = far.energy / distance2;
    }
    term->coulomb = strength * far.energy;
    term_set_central(term, strength * far.f_over_r);
}

DEFINE_SWEEP(sweep_excluded, TERM_EXCLUSION, excluded_pair)

static void add_far_field(Nonbonded *nonbonded, const Request *request, ExactSum *coulomb) {
    if (nonbonded->has_mesh)
        ewald_add(&nonbonded->ewald, request, nonbonded->force->vectors, request->tally ? coulomb : NULL);
    else
        add_all_pairs(nonbonded, request, coulomb);
    if (!nonbonded->excluded.terms.kinds)
        return;
    ExactSum sums[TERM_SUMS];
    TermPass pass = term_pass_begin(&nonbonded->excluded, request, nonbonded);
    term_pass_compute(&pass, TERM_EXCLUSION, sweep_excluded, sums);
    term_pass_finish(&pass, nonbonded->force->vectors);
    if (request->tally)
        exact_sum_merge(coulomb, &sums[TERM_COULOMB]);
}

bool nonbonded_evaluate(Nonbonded *nonbonded, const Request *request) {
    const Particles *particles = nonbonded->context->particles;
    const TermBits far_field = nonbonded->has_mesh ? MESH_PART : (TermBits)1 << nonbonded->coulomb_term;
    ExactSum coulomb = {0};
    if (nonbonded->has_near_field && !(request->omitted_terms & 1)) {
        if (!evaluate_near_field(nonbonded, request, &coulomb))
            return false;
    } else {
        if (!particles_check_positions(particles, request->at.position, request->error))
            return false;
        memset(nonbonded->force->data, 0, particles->store.count * sizeof(Vec3));
    }
    if (nonbonded->charges.squares > 0 && !(request->omitted_terms & far_field))
        add_far_field(nonbonded, request, &coulomb);
    if (request->tally)
        tally_add_term(request->tally, nonbonded->coulomb_term, &coulomb);
    return true;
}

typedef struct {
    const Vec3 *forces;
    const double *masses;
    Vec3 *out;
    bool overwrite;
} Division;

static void divide_range(const void *context, size_t begin, size_t end) {
    const Division work = *(const Division *)context;
    for (size_t i = begin; i < end; i++)
        work.out[i] = vec3_add_scaled(work.overwrite ? vec3(0, 0, 0) : work.out[i],
                                      work.masses[i] > 0 ? 1 / work.masses[i] : 0, work.forces[i]);
}

void nonbonded_finish(const Nonbonded *nonbonded, const Request *request) {
    const Particles *particles = nonbonded->context->particles;
    threads_for(particles->store.count, STREAMING_GRAIN, divide_range,
                &(Division){.forces = nonbonded->force->vectors,
                            .masses = particles->mass->doubles,
                            .out = request->out->vectors,
                            .overwrite = request->overwrite});
}

// The move is long enough that a pair which crosses the cutoff adds little.
static Differences differences_of(Nonbonded *nonbonded) {
    const double move_in_spacings = 5e-4, width = well_scales(nonbonded->topology).width;
    const double length = width > 0 ? lesser(width, nonbonded->spacing) : nonbonded->spacing;
    return (Differences){.accelerate = nonbonded->accelerate,
                         .self = nonbonded,
                         .particles = nonbonded->context->particles,
                         .move = greater(move_in_spacings * length,
                                         LEAST_MOVE_IN_STEPS * nonbonded->context->clusters->coarse_spacing)};
}

void nonbonded_differentiate(void *self, const Request *request, const Direction *direction) {
    differences_differentiate(differences_of(self), request, direction);
}

void nonbonded_add_frequencies(void *self, const Request *request, ExactSum *sum) {
    differences_add_frequencies(differences_of(self), request, sum);
}

bool nonbonded_tune(void *self, int halvings) {
    Nonbonded *nonbonded = self;
    return nonbonded->has_mesh ? ewald_tune(&nonbonded->ewald, halvings) : fmm_tune(nonbonded->fmm, halvings);
}

void nonbonded_destroy(void *self) {
    Nonbonded *nonbonded = self;
    pair_force_destroy(&nonbonded->near);
    ewald_destroy(&nonbonded->ewald);
    direct_destroy(&nonbonded->direct);
    fmm_destroy(nonbonded->fmm);
    term_forces_destroy(&nonbonded->excluded);
}
