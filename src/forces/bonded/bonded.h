// Forces along bonds. Each particle sums over its own partners, in the order of their ids, so a bond is
// computed at both ends and nothing is sent back. Such a force starts its struct with a Bonded and uses these
// functions.
#pragma once

#include "core/id_map.h"
#include "core/threads.h"
#include "forces/force.h"
#include "forces/radial.h"
#include "particles/bonds.h"

enum {
    BOND_GRAIN = STREAMING_GRAIN / 8
}; // as a particle's bonds are several times the work of a streamed item

// An energy of NaN marks a bond that cannot be so long. Otherwise the energy may be left out unless it is
// wanted.
typedef Radial BondLaw(const void *self, double distance2, double initial_length, bool with_energy);

// A bond's end, linearised.
typedef struct {
    Vec3 separation;
    double f_over_r, f_over_r_slope, damping; // the last for each unit of distance^2
} Stiffness;

typedef struct {
    BondLaw *law;
    RangeWork *add_forces; // bonded_add_forces with the same law, which the compiler can then inline
    double damping;        // force for each unit of the rate of stretching
    const char *name;
    const Particles *particles;
    Links links;
    Stiffness *stiffnesses; // shaped like the partners; an iterative solver uses them many times
    uint64_t linearised_arrangement;
} Bonded;

bool bonded_create(Bonded *bonded, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error);
void bonded_accelerate(void *self, const Request *request);
void bonded_differentiate(void *self, const Request *request, const Direction *direction);
void bonded_add_frequencies(void *self, const Request *request, ExactSum *sum);
void bonded_warn(void *self, const Request *request, Text *warnings);
void bonded_destroy(void *self);

#define BONDED_FUNCTIONS                                                                                       \
    .accelerate = bonded_accelerate, .differentiate = bonded_differentiate,                                    \
    .add_frequencies = bonded_add_frequencies, .warn = bonded_warn, .destroy = bonded_destroy

// One sweep over the bonds.
typedef struct {
    const Bonded *bonded;
    const Request *request;
    LinkedVectors position, velocity; // the second only with damping
    const uint32_t *partners;
    const double *initial_lengths;
    size_t width;
    Periods periods;
    double own_image2; // a separation with a smaller square is its own nearest image
} BondPass;

// Collective.
BondPass bond_pass_begin(Bonded *bonded, const Request *request, bool with_positions);
void bond_pass_end(BondPass *pass);

#define FOR_EACH_BOND(slot, pass, i)                                                                           \
    for (size_t slot = (i) * (pass).width;                                                                     \
         (slot) < ((i) + 1) * (pass).width && (pass).partners[slot] != ID_ABSENT; (slot)++)

static inline Vec3 bond_separation(const BondPass *pass, size_t i, size_t slot) {
    Vec3 separation = bonded_difference(&pass->position, i, pass->partners[slot]);
    bool is_nearest = vec3_dot(separation, separation) < pass->own_image2;
    return __builtin_expect(is_nearest, 1) ? separation : periods_nearest_image(&pass->periods, separation);
}

__attribute__((cold)) void bonded_report_broken(const BondPass *pass, size_t slot, double distance2);
void bonded_merge_tally(const BondPass *pass, const Tally *tally, const VirialTensor *tensor);

static inline __attribute__((always_inline)) void bonded_sweep(const BondPass *shared, size_t begin, size_t end,
                                                               BondLaw *law, double damping, Tally *tally,
                                                               VirialTensor *tensor) {
    const BondPass pass = *shared;
    const double *masses = pass.bonded->particles->mass->doubles;
    Vec3 *restrict out = pass.request->out->vectors;
    for (size_t i = begin; i < end; i++) {
        Vec3 force = vec3(0, 0, 0);
        FOR_EACH_BOND (slot, pass, i) {
            Vec3 separation = bond_separation(&pass, i, slot);
            double distance2 = vec3_dot(separation, separation);
            Radial radial = law(pass.bonded, distance2, pass.initial_lengths[slot], tally);
            if (isnan(radial.energy)) {
                bonded_report_broken(shared, slot, distance2);
                continue;
            }
            if (damping != 0 && distance2 > 0)
                radial.f_over_r -=
                    damping * vec3_dot(separation, bonded_difference(&pass.velocity, i, pass.partners[slot])) /
                    distance2;
            force = vec3_add_scaled(force, radial.f_over_r, separation);
            if (tally) {
                exact_sum_add(&tally->potential, radial.energy / 2);
                exact_sum_add(&tally->virial, radial.f_over_r * distance2 / 2);
            }
            if (tensor)
                tensor_add_central(tensor, radial.f_over_r / 2, separation);
        }
        out[i] = vec3_add_scaled(out[i], 1 / masses[i], force);
    }
}

static inline __attribute__((always_inline)) void bonded_add_forces(const BondPass *pass, size_t begin,
                                                                    size_t end, BondLaw *law) {
    if (pass->request->tally || pass->request->tensor) {
        Tally tally = {0};
        VirialTensor tensor = {.skips_shear = pass->request->tensor && pass->request->tensor->skips_shear};
        bonded_sweep(pass, begin, end, law, pass->bonded->damping, pass->request->tally ? &tally : NULL,
                     pass->request->tensor ? &tensor : NULL);
        bonded_merge_tally(pass, &tally, &tensor);
    } else if (pass->bonded->damping != 0) {
        bonded_sweep(pass, begin, end, law, pass->bonded->damping, NULL, NULL);
    } else { // the usual case, with constants for the compiler
        bonded_sweep(pass, begin, end, law, 0, NULL, NULL);
    }
}
