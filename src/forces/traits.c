#include "forces/traits.h"

ForceTraits force_traits_of_none(void) {
    return (ForceTraits){.physics.conserves_momentum = true, .capabilities.has_derivatives = true};
}

int64_t attraction_centre(const Attraction *attraction, const Particles *particles) {
    Particle heaviest = {.id = particles_heaviest(particles)};
    particles_fetch(particles, heaviest.id, particles->mass, &heaviest.mass);
    return attraction->fixed_gm >= attraction->constant * heaviest.mass ? NO_PARTICLE : heaviest.id;
}

Constants attraction_add_constants(const Attraction *attraction, const Units *units, const Constants *own) {
    const double c = attraction->light_speed > 0 ? attraction->light_speed : units_light_speed(units);
    Constants all = {0};
    LIST_ASSIGN(all, *own);
    LIST_PUSH(all, (Constant){.name = "G",
                              .value = attraction->constant > 0 ? attraction->constant : units->gravity});
    if (c > 0)
        LIST_PUSH(all, (Constant){.name = "c", .value = c});
    return all;
}

static void add_attraction(Attraction *all, const Attraction *one) {
    all->constant += one->constant;
    all->light_speed = greater(all->light_speed, one->light_speed);
    all->softening = greater(all->softening, one->softening);
    if (one->fixed_gm > all->fixed_gm) {
        all->fixed_gm = one->fixed_gm;
        all->fixed_centre = one->fixed_centre;
    }
}

static void add_physics(ForcePhysics *all, const ForcePhysics *one) {
    all->needs_mass |= one->needs_mass;
    all->needs_charges |= one->needs_charges;
    all->velocity_dependent |= one->velocity_dependent;
    all->asymmetric |= one->asymmetric;
    all->does_work |= one->does_work;
    all->may_have_peaks |= one->may_have_peaks;
    all->follows_several |= one->follows_several || (all->follows_body && one->follows_body &&
                                                     all->followed_body != one->followed_body);
    all->follows_body |= one->follows_body;
    if (one->follows_body)
        all->followed_body = one->followed_body;
    all->conserves_momentum &= one->conserves_momentum;
    all->friction += one->friction;
    all->cutoff = greater(all->cutoff, one->cutoff);
    all->tail.energy += one->tail.energy;
    all->tail.virial += one->tail.virial;
    all->tail.unbooked += one->tail.unbooked;
    add_attraction(&all->gravity, &one->gravity);
}

void force_traits_add(ForceTraits *all, const ForceTraits *one) {
    add_physics(&all->physics, &one->physics);
    all->capabilities.has_derivatives &= one->capabilities.has_derivatives;
    all->capabilities.remembers_last_call |= one->capabilities.remembers_last_call;
    all->capabilities.gives_masses |= one->capabilities.gives_masses;
    all->capabilities.is_grainy |= one->capabilities.is_grainy;
    all->capabilities.is_tunable |= one->capabilities.is_tunable;
    all->capabilities.places_sites |= one->capabilities.places_sites;
    // Forces may share their memory, so only the largest of these is certain.
    all->cost.least_bytes_per_particle =
        greater(all->cost.least_bytes_per_particle, one->cost.least_bytes_per_particle);
    all->cost.bytes_per_particle += one->cost.bytes_per_particle;
    all->cost.bytes_per_rank += one->cost.bytes_per_rank;
    all->cost.derivative_pairs += one->cost.derivative_pairs;
}
