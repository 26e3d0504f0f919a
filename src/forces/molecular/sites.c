#include "forces/molecular/sites.h"

void sites_place(TermForces *sites, const Request *request) {
    TermPass pass = term_pass_begin(sites, request, NULL);
    const LinkedTerms *terms = &sites->terms;
    for (size_t t = 0; t < terms->of[TERM_SITE].count; t++) {
        const uint32_t *atoms = terms->links.index + linked_term_slot(terms, TERM_SITE, t);
        const double *weights = terms->parameters[t];
        const Vec3 base = *linked_vector(&pass.positions, atoms[1]);
        Vec3 offset = vec3(0, 0, 0);
        for (int n = 0; n < 2; n++)
            offset = vec3_add_scaled(
                offset, weights[n],
                near_separation(&pass.images, *linked_vector(&pass.positions, atoms[2 + n]), base));
        pass.positions.local[atoms[0]] = vec3_add(base, offset);
    }
    free(pass.positions.remote);
}

static inline void pass_on(TermState *term) {
    const Vec3 force = ((const Vec3 *)term->pass->constants)[term->atoms[0]];
    const double *weights = term->parameters;
    term->f[0] = vec3_scale(-1, force);
    term->f[1] = vec3_scale(1 - weights[0] - weights[1], force);
    term->f[2] = vec3_scale(weights[0], force);
    term->f[3] = vec3_scale(weights[1], force);
}

DEFINE_SWEEP(sweep_sites, TERM_SITE, pass_on)

void sites_pass_on(TermForces *sites, const Request *request, Vec3 *forces) {
    TermPass pass = term_pass_begin(sites, request, forces);
    term_pass_compute(&pass, TERM_SITE, sweep_sites, NULL);
    term_pass_finish(&pass, forces);
}
