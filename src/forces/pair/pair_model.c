// Setting a pair force up for the kernel: its quantum, its units, and its parameters in them.
//
// With F the strongest force that the kernel takes, rounded down to a power of two, the quantum is F / 2^50, or
// F / 2^25 in single precision. The kernel's unit of length is 1, or in single precision the step of the grid,
// and its unit of force is the quantum. So f_over_r x separation is a number of quanta, with no further
// product. For Lennard-Jones,
//
//     f_over_r = 48 epsilon / sigma^2 ((sigma / r)^14 - (sigma / r)^8 / 2) = (s^3 - A) s^4,   s = S / r^2,
//
// if S = sigma^2 (48 epsilon / sigma^2)^(1/7) and A = (S / sigma^2)^3 / 2. Folding the prefactor into S saves
// the kernel a product for each pair.
#include "forces/pair/pair_force.h"

#include "core/threads.h"
#include "particles/bonds.h"
#include "particles/names.h"

static const double SINGLE_TOLERANCE = 1e-4;
// The check of each costs about as much as a twentieth of a step of the melt.
enum { SAMPLE_SIZE = 64 };

// Bytes for each particle: the least with its lists, those besides the lists, and those of the lists for each
// neighbour. The estimate is 334 MB for the million-atom melt, which takes 305.
static const double LEAST_BYTES = 170, BYTES_BESIDES_LISTS = 110, BYTES_PER_NEIGHBOUR = 1.6;

const char *const pair_shift_names[] = {"none", "energy", "force", NULL};

Offsets pair_offsets(PairShift shift, double cutoff, Radial at_cutoff) {
    double force = shift == SHIFT_FORCE ? at_cutoff.f_over_r * cutoff : 0;
    return (Offsets){.energy = shift == SHIFT_NONE ? 0 : at_cutoff.energy + force * cutoff, .force = force};
}

Radial pair_shifted(Radial radial, double distance2, Offsets offsets) {
    radial.energy -= offsets.energy;
    if (offsets.force == 0)
        return radial;
    double r = sqrt(distance2);
    return (Radial){.energy = radial.energy + offsets.force * r,
                    .f_over_r = radial.f_over_r - offsets.force / r,
                    .f_over_r_slope = radial.f_over_r_slope + offsets.force / (2 * r * distance2)};
}

static double power_of_two_below(double number) {
    return ldexp(1, ilogb(number));
}

void pair_force_describe(const void *self, const Units *units, ForceTraits *traits) {
    traits->cost.least_bytes_per_particle = LEAST_BYTES;
}

bool pair_force_create(PairForce *force, const ForceContext *context, PairSettings settings, const Value *given,
                       ForceTraits *traits, Error *error) {
    const Particles *particles = context->particles;
    settings.exclude_bonded &= particles->bond_partners != NULL;

    bool single = settings.suits_single && pair_force_may_be_single(context);
    if (context->mixed_precision && !single)
        c_snprintf(traits->description, sizeof traits->description,
                   "in double precision, as single does not suit it");
    ClusterNeeds needs = {.cutoff = settings.cutoff,
                          .coarse = single,
                          .tells_images = settings.exclude_bonded || settings.exclusions,
                          .has_molecules = settings.exclusions != NULL};
    if (!clusters_require(context->clusters, needs, value_place_of(given, "cutoff"), error))
        return false;

    double strongest = power_of_two_below(settings.strongest > 0 ? settings.strongest : 1);
    if (single)
        strongest /= SINGLE_NARROWING;
    double quantum = strongest / (single ? QUANTA_IN_SINGLE : QUANTA_IN_DOUBLE);
    double step = single ? context->clusters->grid.spacing[0] : 1;
    int words = pair_words(settings.form);
    *force = (PairForce){.law = settings.law,
                         .shift_of = settings.shift_of,
                         .single = single,
                         .words = words,
                         .tolerance = single ? SINGLE_TOLERANCE : settings.tolerance,
                         .resolution = words > 1 ? quantum / PAIR_FINE_QUANTA : quantum,
                         .strongest = strongest,
                         .length_unit = step,
                         .f_over_r_unit = quantum / step};

    int types = settings.form == PAIR_TABLE ? 1 : particles->type_count;
    int stride = (types / PAIR_TYPE_PADDING + 1) * PAIR_TYPE_PADDING;
    force->model = (PairModel){.form = settings.form,
                               .type_count = types,
                               .stride = stride,
                               .parameters = NEW(double, (size_t)(types + 1) * PAIR_PARAMETER_COUNT * stride),
                               .quantum = quantum,
                               .energy_unit = force->f_over_r_unit * force->length_unit * force->length_unit};
    force->list = (NeighbourList){.clusters = context->clusters,
                                  .cutoff = settings.cutoff,
                                  .exclude_bonded = settings.exclude_bonded,
                                  .exclusions = settings.exclusions,
                                  .row_size = pair_row_size(context->simd, single),
                                  .count_visits = !single};
    force->worker_count = threads_count();
    force->workers = NEW(PairWorker, force->worker_count);

    double neighbours = neighbour_list_estimate(particles, settings.cutoff);
    traits->cost.bytes_per_particle = BYTES_BESIDES_LISTS + BYTES_PER_NEIGHBOUR * neighbours;
    traits->physics.needs_mass = traits->capabilities.can_overwrite = traits->physics.conserves_momentum = true;
    traits->cost.derivative_pairs = neighbours;
    traits->physics.cutoff = settings.cutoff;
    traits->accuracy = (Accuracy){.tolerance = force->tolerance, .sample_size = SAMPLE_SIZE};
    return true;
}

void pair_force_store(PairForce *force, int type, int other_type, PairParameter which, double value) {
    size_t index = pair_parameter_index(&force->model, type, other_type, which);
    if (force->single)
        ((float *)force->model.parameters)[index] = (float)value;
    else
        ((double *)force->model.parameters)[index] = value;
}

static double unit_of(const PairForce *force, PairParameter which) {
    switch (which) {
    case PAIR_FORCE_SHIFT:
        return force->f_over_r_unit * force->length_unit;
    case PAIR_TABLE_START:
        return 1;
    case PAIR_ENERGY_SHIFT:
        return force->model.energy_unit;
    default:
        return force->length_unit * force->length_unit;
    }
}

void pair_force_set(PairForce *force, int type, int other_type, PairParameter which, double value) {
    value /= unit_of(force, which);
    if (which == PAIR_CLOSE2)
        force->model.widest_close2 = greater(force->model.widest_close2, value);
    pair_force_store(force, type, other_type, which, value);
}

// The attraction follows from the scale as it is rounded, so that the well's minimum stays where it belongs.
void pair_force_set_well(PairForce *force, int type, int other_type, double epsilon, double sigma) {
    long double sigma2 = (long double)sigma * sigma, width2 = sigma2 / force->length_unit / force->length_unit;
    long double exact = width2 * powl(48 * (epsilon / sigma2) / force->f_over_r_unit, 1.0L / 7);
    double scale = force->single ? (float)exact : (double)exact;
    pair_force_store(force, type, other_type, PAIR_SCALE, scale);
    pair_force_store(force, type, other_type, PAIR_ATTRACTION, (double)(powl(scale / width2, 3) / 2));
}

void pair_force_bound_energy(PairForce *force, double energy) {
    energy = greater(energy, force->strongest * force->list.cutoff);
    force->model.energy_bound = 4 * power_of_two_below(energy / force->model.energy_unit);
}

void pair_force_destroy(void *self) {
    PairForce *force = self;
    for (int w = 0; w < force->worker_count; w++) {
        free(force->workers[w].allocation);
        free(force->workers[w].visits);
        free(force->workers[w].close.items);
    }
    free(force->workers);
    free(force->types);
    free(force->charges);
    free(force->model.charged.has_well);
    free(force->ghost_replies);
    free(force->export_replies);
    free(force->model.parameters);
    free(force->model.table);
    neighbour_list_destroy(&force->list);
}

bool pair_read_types(const Particles *particles, Value *given, int types[2], Error *error) {
    if (value_item_count(given) != 2)
        return fail_at(error, given->place, "'types' needs two types, such as [1, 2]");
    return names_read_type(particles, value_item(given, 0), &types[0], error) &&
           names_read_type(particles, value_item(given, 1), &types[1], error);
}
