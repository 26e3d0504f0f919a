#include "core/random.h"
#include "simulation/making.h"

// One force of each group but gravity's, which has no periodic sum.
static const char POLYMER[] =
    "particles: {lattice: {kind: sc, cells: 7, spacing: 1.1, chain_length: 7}, temperature: 1}\n"
    "forces: {lennard_jones: {shift: force}, springs: {stiffness: 30, length: 0.9}, uniform: {acceleration: "
    "[1, 2, 3]}, drag: {rate: 0.5}}\n"
    "time: {step: 0.001, steps: 1}\n";

static Made *made;
static Simulation *simulation;
static Particles *particles;

static void set_up(void) {
    made = make(POLYMER);
    simulation = &made->simulation;
    particles = &simulation->particles;
    for (size_t i = 0; i < particles->store.count; i++) {
        Random random = random_stream(1, RANDOM_PROBE, (int64_t)i, 0);
        particles->position->vectors[i] =
            vec3_add_scaled(particles->position->vectors[i], 0.1, random_direction(&random));
    }
}

static void tear_down(void) {
    unmake(made);
}

TestSuite(requests, .init = set_up, .fini = tear_down);

static const Field *answer(Request request) {
    request.at = simulation->system.state;
    request.out = system_scratch(&simulation->system);
    request.error = &made->error;
    force_set_accelerate(&simulation->forces, &request);
    cr_assert_eq(made->error.status, STATUS_OK, "%s", made->error.message);
    return request.out;
}

Test(requests, groups_are_left_out_and_add_up) {
    const Field *all = answer((Request){0}), *none = answer((Request){.omitted = ~0U});
    const Field *external = answer((Request){.omitted = ~(unsigned)GROUP_EXTERNAL});
    const Field *friction = answer((Request){.omitted = ~(unsigned)GROUP_FRICTION});
    const Field *inner = answer((Request){.omitted = GROUP_EXTERNAL | GROUP_FRICTION});
    for (size_t i = 0; i < particles->store.count; i++) {
        for (int k = 0; k < 3; k++) {
            cr_assert_eq(none->vectors[i].at[k], 0);
            cr_assert_eq(external->vectors[i].at[k], k + 1);
            cr_assert_eq(friction->vectors[i].at[k], -0.5 * particles->velocity->vectors[i].at[k]);
            cr_assert_eq(all->vectors[i].at[k],
                         inner->vectors[i].at[k] + external->vectors[i].at[k] + friction->vectors[i].at[k]);
        }
    }
}

// The first evaluation rearranges the particles, and the flags with them.
Test(requests, active_particles_get_the_same_bits_and_others_nothing) {
    Field *active = store_scratch(&particles->store, ELEMENT_FLAG, 1);
    for (size_t i = 0; i < particles->store.count; i++)
        active->flags[i] = particles->id->int64s[i] % 3 == 0;
    const Field *some = answer((Request){.active = active}), *all = answer((Request){0});
    for (size_t i = 0; i < particles->store.count; i++)
        for (int k = 0; k < 3; k++)
            cr_assert_eq(some->vectors[i].at[k], particles->id->int64s[i] % 3 == 0 ? all->vectors[i].at[k] : 0);
}

// Of the pairs and bonds, with x_a moved by strain x x_b. The box is opened, so that it need not follow.
static double energy_under_strain(int a, int b, double strain) {
    Field *strained = system_scratch(&simulation->system);
    for (size_t i = 0; i < particles->store.count; i++) {
        strained->vectors[i] = particles->position->vectors[i];
        strained->vectors[i].at[a] += strain * particles->position->vectors[i].at[b];
    }
    Tally tally = {0};
    Request request =
        simulation_observation(simulation, (State){.position = strained, .velocity = particles->velocity},
                               system_scratch(&simulation->system));
    request.omitted = GROUP_EXTERNAL;
    request.tally = &tally;
    force_set_accelerate(&simulation->forces, &request);
    return exact_sum_value(&tally.potential);
}

Test(requests, the_virial_tensor_is_the_response_of_the_energy_to_strain) {
    static const int axes[TENSOR_COMPONENTS][2] = {
        [XX] = {0, 0}, [YY] = {1, 1}, [ZZ] = {2, 2}, [XY] = {0, 1}, [XZ] = {0, 2}, [YZ] = {1, 2}};
    memset(particles->box.periodic, 0, sizeof particles->box.periodic);
    clusters_require(&simulation->forces.clusters, (ClusterNeeds){.cutoff = 0}, (Place){0}, &(Error){0});
    VirialTensor tensor = {0};
    answer((Request){.tensor = &tensor});
    const double strain = 1e-6;
    for (int c = 0; c < TENSOR_COMPONENTS; c++) {
        double rise = energy_under_strain(axes[c][0], axes[c][1], strain) -
                      energy_under_strain(axes[c][0], axes[c][1], -strain);
        double found = exact_sum_value(&tensor.at[c]);
        cr_assert_gt(fabs(found), 1);
        // An energy of about 1e3 is rounded to 1e-13, which the difference makes 1e-7.
        cr_assert_float_eq(found, -rise / (2 * strain), 1e-5, "component %d is %.9g", c, found);
    }
}

Test(requests, the_trace_of_the_tensor_is_the_virial_in_a_periodic_box) {
    VirialTensor tensor = {0};
    Tally tally = {.tensor = &tensor};
    answer((Request){.tally = &tally});
    double trace = 0, virial = exact_sum_value(&tally.virial);
    for (int c = XX; c <= ZZ; c++)
        trace += exact_sum_value(&tensor.at[c]);
    cr_assert_float_eq(trace, virial, 1e-10 * fabs(virial));
}

static bool create_nothing(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                           Error *error) {
    return true;
}

Test(requests, a_force_without_derivatives_is_refused_by_what_needs_them) {
    static const ForceType plain = {.name = "plain", .group = GROUP_EXTERNAL, .create = create_nothing};
    Value *given = value_create(VALUE_MAP, (Place){.file = "here"});
    for (int needs = 0; needs < 2; needs++) {
        ForceSet set = {0};
        Error error = {0};
        cr_assert(force_set_add(&set, &plain, given, simulation->units, &error));
        bool ok =
            force_set_create(&set, (ForceContext){.particles = particles, .needs_derivatives = needs}, &error);
        cr_assert_eq(ok, !needs);
        cr_assert(ok ? !set.traits.capabilities.has_derivatives
                     : strstr(error.message, "here: plain gives no derivatives") != NULL);
        force_set_destroy(&set);
    }
    value_destroy(given);
}
