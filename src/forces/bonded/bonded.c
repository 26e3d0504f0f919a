#include "forces/bonded/bonded.h"

#include <inttypes.h>

enum { BYTES_OF_ID_MAP = 16 }; // for each particle, at most, while the links are found

BondPass bond_pass_begin(Bonded *bonded, const Request *request, bool with_positions) {
    const Particles *particles = bonded->particles;
    const Field *lengths = particles->bond_lengths;
    const Periods periods =
        box_any_periodic(&particles->box) ? periods_shortest(&particles->box) : (Periods){0};
    const double shortest = periods_least_width(&periods);
    bond_links_refresh(&bonded->links, particles);
    return (BondPass){.bonded = bonded,
                      .request = request,
                      .position = links_fetch(&bonded->links, with_positions ? request->at.position : NULL),
                      .velocity =
                          links_fetch(&bonded->links, bonded->damping != 0 ? request->at.velocity : NULL),
                      .partners = bonded->links.index,
                      .initial_lengths = lengths->doubles,
                      .width = (size_t)lengths->width,
                      .periods = periods,
                      .own_image2 = shortest * shortest / 4};
}

void bond_pass_end(BondPass *pass) {
    free(pass->position.remote);
    free(pass->velocity.remote);
}

void bonded_report_broken(const BondPass *pass, size_t slot, double distance2) {
    const Particles *particles = pass->bonded->particles;
#pragma omp critical(bonded)
    error_set(pass->request->error, STATUS_FAILED,
              "the %s bond between particles %" PRId64 " and %" PRId64
              " cannot have a length of %g; take a smaller "
              "step, or relax the start with 'minimise'",
              pass->bonded->name, particles->id->int64s[slot / pass->width],
              particles->bond_partners->int64s[slot], sqrt(distance2));
}

void bonded_merge_tally(const BondPass *pass, const Tally *tally, const VirialTensor *tensor) {
#pragma omp critical(bonded)
    {
        if (pass->request->tally)
            tally_merge(pass->request->tally, tally);
        if (pass->request->tensor)
            tensor_merge(pass->request->tensor, tensor);
    }
}

void bonded_accelerate(void *self, const Request *request) {
    Bonded *bonded = self;
    BondPass pass = bond_pass_begin(bonded, request, true);
    threads_for(bonded->particles->store.count, BOND_GRAIN, bonded->add_forces, &pass);
    bond_pass_end(&pass);
}

static void count_image(void *count, size_t index, Vec3 separation) {
    ++*(int *)count;
}

static bool is_ambiguous(const BondPass *pass, Vec3 separation) {
    const double nearly_as_near = 1.1, reach = nearly_as_near * vec3_norm(separation);
    int images = 0;
    if (reach * reach > pass->own_image2)
        periods_visit_near(&pass->periods, &separation, 1, vec3(0, 0, 0), reach, count_image, &images);
    return images > 1;
}

void bonded_warn(void *self, const Request *request, Text *warnings) {
    Bonded *bonded = self;
    const Particles *particles = bonded->particles;
    if (!box_any_periodic(&particles->box))
        return;
    BondPass pass = bond_pass_begin(bonded, request, true);
    int64_t lowest = INT64_MAX;
    for (size_t i = 0; i < particles->store.count; i++)
        FOR_EACH_BOND (slot, pass, i)
            if (particles->id->int64s[i] < lowest && is_ambiguous(&pass, bond_separation(&pass, i, slot)))
                lowest = particles->id->int64s[i];
    bond_pass_end(&pass);
    lowest = comm_least(particles->comm, lowest);
    if (lowest != INT64_MAX)
        text_add_line_once(warnings,
                           "a bond of particle %" PRId64
                           " reaches about half way across the box, and joins whichever image is nearer; use a "
                           "larger box, as `replicate` makes",
                           lowest);
}

bool bonded_create(Bonded *bonded, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    const Field *partners = context->particles->bond_partners;
    if (!partners)
        return fail_at(
            error, given->key_place,
            "%s acts on bonds, and there are none; give particles.bonds, particles.sheet or a file with bonds",
            bonded->name);
    bonded->particles = context->particles;
    traits->physics.needs_mass = traits->physics.conserves_momentum = true;
    traits->physics.velocity_dependent = bonded->damping != 0;
    double slot_bytes = sizeof *bonded->links.index + (context->needs_derivatives ? sizeof(Stiffness) : 0);
    traits->cost.bytes_per_particle = BYTES_OF_ID_MAP + slot_bytes * partners->width;
    return true;
}

void bonded_destroy(void *self) {
    Bonded *bonded = self;
    links_destroy(&bonded->links);
    free(bonded->stiffnesses);
}
