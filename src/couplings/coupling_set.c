#include "couplings/coupling_set.h"

Coupling *coupling_set_add(CouplingSet *set, const CouplingType *type) {
    LIST_PUSH(set->list, (Coupling){.type = type, .self = memory_zeroed(1, type->size)});
    return &set->list.items[set->list.count - 1];
}

static bool add_given(CouplingSet *set, const CouplingType *type, Value *given, Place place, Error *error) {
    Coupling *coupling = coupling_set_add(set, type);
    coupling->given = given;
    coupling->place = place;
    return options_read(type->options, given, coupling->self, type->name, error);
}

bool coupling_set_read(CouplingSet *set, Value *root, Error *error) {
    for (const Catalogue *const *kind = coupling_kinds; *kind; kind++) {
        Value *choice = value_find(root, (*kind)->kind), *given;
        if (!choice)
            continue;
        const CouplingType *type = read_selection(choice, *kind, &given, error);
        if (!type || !add_given(set, type, given, choice->key_place, error))
            return false;
    }
    Value *deform = value_find(value_find(root, "box"), "deform");
    return !deform || add_given(set, &deformation_coupling, deform, deform->key_place, error);
}

static void add_traits(CouplingTraits *all, const CouplingTraits *one) {
    all->needs_mass |= one->needs_mass;
    all->is_thermostat |= one->is_thermostat;
    all->adds_noise |= one->adds_noise;
    all->moves_centre |= one->moves_centre;
    all->moves_particles |= one->moves_particles;
    all->needs_virial |= one->needs_virial;
    all->strained |= one->strained;
    all->has_ledger |= one->has_ledger;
    all->removed_degrees += one->removed_degrees;
}

static Freedom count_freedom(const CouplingSet *set) {
    const Particles *particles = set->context.particles;
    bool conserves_momentum = set->context.forces->traits.physics.conserves_momentum &&
                              !particles->pinned_total && !set->traits.adds_noise && !set->traits.moves_centre;
    double degrees = particles_degrees_of_freedom(particles, conserves_momentum);
    return (Freedom){.degrees = greater(degrees - (double)set->traits.removed_degrees, 1),
                     .conserves_momentum = conserves_momentum};
}

bool coupling_set_create(CouplingSet *set, CouplingContext context, Error *error) {
    set->context = context;
    set->context.freedom = &set->freedom;
    set->context.now = &set->now;
    set->now = (Moment){.time = context.start_time, .thermal_energy = NAN};
    FOR_EACH_COUPLING (coupling, set) {
        const CouplingType *type = coupling->type;
        coupling->traits.has_ledger = type->removed_energy != NULL;
        if (!type->create(coupling->self, &set->context, coupling->given, &coupling->traits, error))
            return false;
        if (coupling->traits.needs_mass && context.particles->massless)
            return fail_at(error, coupling->place, "%s cannot act on massless particles; give them a mass",
                           type->name);
        if (set->traits.strained & coupling->traits.strained)
            return fail_at(error, coupling->place,
                           "%s and the barostat both set %s; leave it to one, as with a null in the barostat's "
                           "pressure: [null, 0, 0]",
                           type->name,
                           TENSOR_NAMES[__builtin_ctz(set->traits.strained & coupling->traits.strained)]);
        add_traits(&set->traits, &coupling->traits);
        for (Hook hook = 0; hook < HOOK_COUNT; hook++)
            set->uses[hook] |= type->hooks[hook] != NULL;
    }
    static const Saved saved[] = {SAVED(Moment, virial), SAVED(Moment, lifted), {0}};
    if (set->traits.needs_virial)
        store_declare_record(&context.particles->store, "couplings", saved, &set->now);
    set->freedom = count_freedom(set);
    return true;
}

void coupling_set_destroy(CouplingSet *set) {
    FOR_EACH_COUPLING (coupling, set) {
        if (coupling->type->destroy)
            coupling->type->destroy(coupling->self);
        free(coupling->self);
    }
    free(set->list.items);
}

void coupling_set_apply(const CouplingSet *set, Hook hook, double h) {
    FOR_EACH_COUPLING (coupling, set)
        if (coupling->type->hooks[hook])
            coupling->type->hooks[hook](coupling->self, h);
}

void coupling_set_take_virial(CouplingSet *set, Pace pace, VirialTensor *tensor) {
    if (pace == PACE_SLOW) {
        set->slow_virial = tensor_total(set->context.particles->comm, tensor);
        return;
    }
    set->now.virial = force_set_virial(set->context.forces, tensor);
    if (pace == PACE_FAST)
        set->now.virial = matrix_add_scaled(set->now.virial, 1, set->slow_virial);
    coupling_set_apply(set, HOOK_AFTER_FORCES, 0);
}

void coupling_set_declare_slow_virial(CouplingSet *set) {
    static const Saved saved[] = {SAVED(CouplingSet, slow_virial), {0}};
    if (set->traits.needs_virial)
        store_declare_record(&set->context.particles->store, "couplings", saved, set);
}

double coupling_set_removed_energy(const CouplingSet *set) {
    double total = 0 - set->now.lifted;
    FOR_EACH_COUPLING (coupling, set)
        if (coupling->type->removed_energy)
            total += coupling->type->removed_energy(coupling->self);
    return total;
}

void coupling_set_warn(const CouplingSet *set, Text *warnings) {
    FOR_EACH_COUPLING (coupling, set)
        if (coupling->type->warn)
            coupling->type->warn(coupling->self, warnings);
}
