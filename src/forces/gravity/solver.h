// What the two gravity solvers have in common.
#pragma once

#include "forces/force.h"
#include "forces/gravity/p2p.h"

typedef struct {
    const ForceContext *context;
    double constant, softening2;
    // Charges may stand in for the masses. Their pulls cancel, so an error is judged against a typical one.
    bool of_charges;
    double typical_pull;
} GravitySettings;

static inline const double *gravity_strengths(const GravitySettings *settings) {
    const Particles *particles = settings->context->particles;
    return (settings->of_charges ? particles->charge : particles->mass)->doubles;
}

static inline PullLaw gravity_law(const GravitySettings *settings, const Request *request) {
    return (PullLaw){.softening2 = settings->softening2, .with_potential = request->tally != NULL};
}

static inline bool pull_is_finite(Pull pull) {
    return isfinite(pull.acceleration.x + pull.acceleration.y + pull.acceleration.z);
}

// Gives pulls[n] to particle indices[n]. Returns whether all are finite.
static inline bool gravity_apply_pulls(const Request *request, const uint32_t *indices, const Pull *pulls,
                                       size_t begin, size_t end) {
    const bool overwrite = request->overwrite;
    Vec3 *out = request->out->vectors;
    double probe = 0; // a singular pull is so on every axis
    for (size_t n = begin; n < end; n++) {
        out[indices[n]] = overwrite ? pulls[n].acceleration : vec3_add(out[indices[n]], pulls[n].acceleration);
        probe += pulls[n].acceleration.x;
    }
    return isfinite(probe);
}

// Explains a pull that is not finite, if the cause is a source at the target's own position.
void gravity_report_collision(Vec3 target, int64_t target_id, Bodies sources, const int64_t *source_ids,
                              Error *error);

// Adds the energy of pulls[n] on particle indices[n].
void gravity_add_energy(const GravitySettings *settings, const uint32_t *indices, const Pull *pulls,
                        size_t count, Tally *tally);
