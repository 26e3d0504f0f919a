// Every term of the particles' topology.
#include "forces/molecular/bonded_terms.h"
#include "forces/molecular/conventions.h"
#include "forces/molecular/nonbonded.h"
#include "forces/molecular/sites.h"

typedef enum { SWITCH_CHARMM, SWITCH_ENERGY, SWITCH_FORCE } SwitchKind;

typedef struct {
    Nonbonded nonbonded;
    PairShift shift;
    double switch_from, restraints;
    SwitchKind switching;
    bool tail;
    Value *styles, *mixing, *scale_14; // for the reader of a LAMMPS file
    BondedTerms bonded;
    TermForces sites;
} ForceField;

static const Option options[] = {
    OPTION(Nonbonded, cutoff, OPTIONAL, "of Lennard-Jones, and of pme's pairs; without it, in open space, none",
           POSITIVE),
    OPTION(ForceField, shift, "none", "what of Lennard-Jones is made zero at the cutoff",
           .choices = pair_shift_names),
    OPTION(ForceField, switch_from, OPTIONAL, "or the distance from which it is brought smoothly to zero",
           POSITIVE),
    OPTION(ForceField, switching, OPTIONAL,
           "as LAMMPS's lj/charmm, or GROMACS's potential-switch or force-switch; without it, charmm",
           .choices = (const char *const[]){"charmm", "energy", "force", NULL}),
    OPTION(ForceField, tail, "false",
           "add the mean energy and pressure that Lennard-Jones loses to the cutoff"),
    NONBONDED_OPTIONS,
    OPTION(ForceField, restraints, "1", "a factor on the topology's position restraints; 0 lifts them",
           NOT_NEGATIVE),
    OPTION(ForceField, styles, OPTIONAL, "of a LAMMPS data file's coefficients, where it does not say",
           .members = style_options),
    OPTION(ForceField, mixing, OPTIONAL,
           "of its types: geometric or arithmetic; without it, as its pair style has"),
    OPTION(ForceField, scale_14, OPTIONAL, "of its 1-4 pairs, as special_bonds", .members = scale_14_options),
    {0},
};

static const char *const terms[] = {[ENERGY_LENNARD_JONES] = "lennard_jones",
                                    [ENERGY_COULOMB] = "coulomb",
                                    [ENERGY_LENNARD_JONES_14] = "lennard_jones_14",
                                    [ENERGY_COULOMB_14] = "coulomb_14",
                                    [ENERGY_BONDS] = "bonds",
                                    [ENERGY_ANGLES] = "angles",
                                    [ENERGY_UREY_BRADLEY] = "urey_bradley",
                                    [ENERGY_TORSIONS] = "torsions",
                                    [ENERGY_IMPROPERS] = "impropers",
                                    [ENERGY_CMAP] = "cmap",
                                    [ENERGY_RESTRAINTS] = "restraints",
                                    NULL};

static void describe(const void *self, const Units *units, ForceTraits *traits) {
    pair_force_describe(self, units, traits);
    traits->physics.needs_charges = true;
}

static bool check_options(const ForceField *field, const Box *box, const Value *given, Error *error) {
    const double cutoff = field->nonbonded.cutoff;
    const bool switches = !isnan(field->switch_from),
               is_periodic = box->periodic[0] && box->periodic[1] && box->periodic[2];
    if (isnan(cutoff) && (box_any_periodic(box) || switches || field->shift != SHIFT_NONE))
        return fail_at(error, given->key_place,
                       "force_field needs a 'cutoff' %s; give the one that its parameters were fitted with",
                       box_any_periodic(box) ? "in a periodic box" : "to shift or switch to");
    if (switches && field->switch_from >= cutoff)
        return fail_at(error, value_place_of(given, "switch_from"),
                       "'switch_from' must be below the cutoff, %g", cutoff);
    if (switches && field->shift != SHIFT_NONE)
        return fail_at(error, value_place_of(given, "shift"), "give either 'shift' or 'switch_from'");
    if (!switches && value_find(given, "switching"))
        return fail_at(error, value_place_of(given, "switching"),
                       "'switching' needs a 'switch_from' beside it");
    if (field->tail && !is_periodic)
        return fail_at(error, value_place_of(given, "tail"),
                       "the tail correction needs a box that is periodic on all axes");
    return true;
}

// GROMACS's users think in nanometres.
static bool check_cutoff(const ForceField *field, const Topology *topology, const Value *given, Error *error) {
    const double width = well_scales(topology).width;
    if (field->nonbonded.cutoff < width)
        return fail_at(
            error, value_place_of(given, "cutoff"),
            "a cutoff of %g is less than the atoms' own size, %.3g; in real and metal units it is in angstroms",
            field->nonbonded.cutoff, width);
    return true;
}

static Taper choose_taper(const ForceField *field, const ForceContext *context, const Value *given) {
    static const TaperKind kinds[] = {
        [SWITCH_CHARMM] = TAPER_CHARMM, [SWITCH_ENERGY] = TAPER_ENERGY, [SWITCH_FORCE] = TAPER_FORCE};
    if (isnan(field->switch_from))
        return field->shift == SHIFT_NONE ? (Taper){0} : taper_shifting(field->shift == SHIFT_FORCE);
    if (!value_find(given, "switching"))
        text_add_line_once(context->notes, "Lennard-Jones is switched as in LAMMPS's lj/charmm; for CHARMM36's "
                                           "force switch, set switching: force");
    return taper_switching(kinds[field->switching], field->switch_from / field->nonbonded.cutoff);
}

static void accelerate(void *self, const Request *request) {
    ForceField *field = self;
    if (field->sites.terms.kinds)
        sites_place(&field->sites, request);
    if (!nonbonded_evaluate(&field->nonbonded, request))
        return;
    Vec3 *forces = field->nonbonded.force->vectors;
    bonded_terms_add(&field->bonded, request, forces);
    if (field->sites.terms.kinds)
        sites_pass_on(&field->sites, request, forces);
    nonbonded_finish(&field->nonbonded, request);
}

// The bonded terms have no other form than their formulas.
static double measure_error(void *self, const Request *request, int sample_size) {
    ForceField *field = self;
    if (field->sites.terms.kinds)
        sites_place(&field->sites, request);
    return nonbonded_measure_error(self, request, sample_size);
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    ForceField *field = self;
    const Particles *particles = context->particles;
    const Topology *topology = &particles->topology;
    if (!particles_have_topology(particles))
        return fail_at(error, given->key_place,
                       "force_field needs a topology; give particles.topology, or a LAMMPS data file with its "
                       "coefficients");
    if (!check_options(field, &particles->box, given, error) || !check_cutoff(field, topology, given, error))
        return false;
    Nonbonded *nonbonded = &field->nonbonded;
    nonbonded->topology = topology;
    nonbonded->exclusions = &topology->roles;
    nonbonded->taper = choose_taper(field, context, given);
    nonbonded->coulomb_term = ENERGY_COULOMB;
    nonbonded->accelerate = accelerate;
    if (!nonbonded_create(nonbonded, context, given, traits, error))
        return false;
    field->bonded = bonded_terms_create(particles, nonbonded->charges.constant, field->restraints);
    field->sites = term_forces_create(particles, &topology->roles, KIND(TERM_SITE));
    if (field->tail)
        traits->physics.tail = near_field_tail(&nonbonded->near, particles);
    traits->physics.conserves_momentum = !(field->bonded.forces.terms.kinds & KIND(TERM_RESTRAINT));
    if (field->restraints != 1 && field->restraints != 0 && traits->physics.conserves_momentum)
        text_add_line_once(context->notes,
                           "the topology has no position restraints; GROMACS's need topology.define: [POSRES]");
    traits->capabilities.places_sites = true;
    return true;
}

static void destroy(void *self) {
    ForceField *field = self;
    bonded_terms_destroy(&field->bonded);
    term_forces_destroy(&field->sites);
    nonbonded_destroy(self);
}

const ForceType force_field_force = {
    .name = FORCE_FIELD_NAME,
    .help = "Every term of a molecular topology from GROMACS, Amber or LAMMPS",
    .options = options,
    .size = sizeof(ForceField),
    .group = GROUP_SHORT_RANGE,
    .terms = terms,
    .describe = describe,
    .create = create,
    .accelerate = accelerate,
    .measure_error = measure_error,
    NONBONDED_FUNCTIONS,
    .destroy = destroy,
};
