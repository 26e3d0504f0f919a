// Choosing the solver, the cutoff and the precision of nonbonded.h, and refusing what none can do.
#include "forces/molecular/nonbonded.h"

const char *const coulomb_solver_names[] = {"auto", "direct", "fmm", "pme", NULL};

// In spacings, at a tolerance of 1e-4. The pairs and the mesh then take about equal times.
static const double USUAL_CUTOFF = 4;
// In sigmas, for wells that are to have none: they have fallen to 1e-12 of their depth.
static const double ALL_PAIRS_CUTOFF = 100;
// In sigmas. An atom that goes further in a step has passed through others, however long the cutoff.
static const double LONGEST_STEP = 3;
// In the strongest charge.
static const double NEUTRAL = 1e-3;

// Its rms is then good to about a twentieth. A measurement costs ten steps, and a liquid's error hardly
// changes.
enum { SAMPLE_SIZE = 256, STEPS_BETWEEN_MESH_TUNINGS = 4096 };
// Of the scratch, the slots of a water's excluded pairs, and its footing on the mesh.
enum { BYTES_PER_ATOM = 260 };

static bool check_space(const Nonbonded *nonbonded, const Value *given, Error *error) {
    const ForceContext *context = nonbonded->context;
    const bool *periodic = context->particles->box.periodic,
               is_periodic = box_any_periodic(&context->particles->box);
    const CoulombSolver solver = nonbonded->solver;
    if (context->units->coulomb == 0)
        return fail_at(error, given->key_place, "%s units have no charge; use reduced, real, metal or si",
                       context->units->name);
    if (is_periodic && !(periodic[0] && periodic[1] && periodic[2]))
        return fail_at(error, given->key_place,
                       "%s needs a box that is periodic on all three axes, or on none; for a slab, leave a "
                       "wide gap in a periodic box",
                       given->key ? given->key : "coulomb");
    if (is_periodic && (solver == COULOMB_DIRECT || solver == COULOMB_FMM))
        return fail_at(error, value_place_of(given, "solver"),
                       "%s has no periodic sum; use pme, or set box: {periodic: false}",
                       coulomb_solver_names[solver]);
    if (!is_periodic && solver == COULOMB_PME)
        return fail_at(error, value_place_of(given, "solver"), "pme needs a periodic box; use direct or fmm");
    if (solver == COULOMB_FMM && context->needs_derivatives)
        return fail_at(error, value_place_of(given, "solver"),
                       "fmm " NO_DERIVATIVES "; use solver: direct, or velocity_verlet with a fixed step");
    return true;
}

static double choose_cutoff(const Nonbonded *nonbonded) {
    const Periods periods = periods_shortest(&nonbonded->context->particles->box);
    if (!nonbonded->has_mesh)
        return ALL_PAIRS_CUTOFF *
               greater(well_scales(nonbonded->topology).width, nonbonded->spacing / ALL_PAIRS_CUTOFF);
    // Excluded pairs need a box of two cutoffs and any need an eighth of one, and a barostat may shrink it.
    const double longest = (nonbonded->exclusions ? 0.45 : 4) * periods_least_width(&periods);
    return lesser(USUAL_CUTOFF * nonbonded->spacing * sqrt(log10(nonbonded->tolerance) / -4), longest);
}

// What follows from the start is saved, as the particles have moved on by a resume.
static void settle(Nonbonded *nonbonded) {
    static const Saved saved[] = {
        SAVED(Nonbonded, spacing), SAVED(Nonbonded, cutoff), SAVED(Nonbonded, prefers_fmm), {0}};
    const ForceContext *context = nonbonded->context;
    const double slowed_by_signs = 1e-2; // as if the tolerance were so much tighter
    nonbonded->spacing = mean_spacing(context->particles);
    if (isnan(nonbonded->cutoff))
        nonbonded->cutoff = choose_cutoff(nonbonded);
    nonbonded->prefers_fmm = nonbonded->solver == COULOMB_FMM;
    if (nonbonded->solver == COULOMB_AUTO && !context->needs_derivatives)
        nonbonded->prefers_fmm = fmm_is_faster(context->particles, slowed_by_signs * nonbonded->tolerance);
    store_declare_record(&context->particles->store, context->owner, saved, nonbonded);
}

static bool create_mesh(Nonbonded *nonbonded, const Value *given, ForceTraits *traits, Text *description,
                        Error *error) {
    const Charges *charges = &nonbonded->charges;
    nonbonded->ewald = (Ewald){.context = nonbonded->context,
                               .charges = *charges,
                               .cutoff = nonbonded->cutoff,
                               .tolerance = nonbonded->tolerance,
                               .single = nonbonded->near.force.single};
    if (!ewald_create(&nonbonded->ewald, value_place_of(given, "cutoff"), error))
        return false;
    const MeshShape shape = ewald_mesh_shape(&nonbonded->ewald);
    traits->cost.bytes_per_particle += mesh_bytes(&shape, nonbonded->ewald.single) / charges->count;
    traits->capabilities.has_mesh = traits->capabilities.is_tunable = true;
    traits->capabilities.joined_terms = 1 | (TermBits)1 << nonbonded->coulomb_term;
    text_append(description, "pme from a cutoff of %.4g, rms force error within %g", nonbonded->cutoff,
                nonbonded->tolerance);
    const double unit =
        nonbonded->context->units->elementary_charge > 0 ? nonbonded->context->units->elementary_charge : 1;
    if (fabs(charges->total) > NEUTRAL * charges->strongest)
        text_add_line_once(nonbonded->context->notes,
                           "the net charge is %.6g, which a uniform background cancels", charges->total / unit);
    return true;
}

static void create_open_solver(Nonbonded *nonbonded, ForceTraits *traits, Text *description) {
    const Charges *charges = &nonbonded->charges;
    Particles *particles = nonbonded->context->particles;
    nonbonded->pull = store_scratch(&particles->store, ELEMENT_DOUBLE, 3);
    nonbonded->direct.settings =
        (GravitySettings){.context = nonbonded->context,
                          .constant = charges->constant,
                          .of_charges = true,
                          .typical_pull = charges_typical_force(charges, nonbonded->spacing) /
                                          sqrt(charges->squares / charges->count)};
    if (!nonbonded->prefers_fmm) {
        traits->cost.derivative_pairs += charges->count;
        traits->cost.bytes_per_rank += 2 * sizeof(Body) * charges->count;
        text_append(description, "all pairs of charges, exact");
        return;
    }
    ForceTraits of_fmm = *traits;
    nonbonded->fmm = fmm_create(nonbonded->direct.settings, nonbonded->tolerance, &of_fmm);
    traits->capabilities = of_fmm.capabilities;
    traits->cost.bytes_per_particle += of_fmm.cost.bytes_per_particle;
    text_append(description, "%s", of_fmm.description);
}

static bool create_near_field(Nonbonded *nonbonded, const Value *given, ForceTraits *traits, Error *error) {
    const NearSettings settings = {.topology = nonbonded->topology,
                                   .exclusions = nonbonded->exclusions,
                                   .charges = nonbonded->has_mesh ? nonbonded->charges : (Charges){0},
                                   .taper = nonbonded->taper,
                                   .cutoff = nonbonded->cutoff,
                                   .spacing = nonbonded->spacing,
                                   .tolerance = nonbonded->tolerance};
    if (!near_field_create(&nonbonded->near, nonbonded->context, settings, given, traits, error))
        return false;
    const double width = well_scales(nonbonded->topology).width;
    if (!value_find(given, "cutoff") && !nonbonded->has_mesh) {
        traits->physics.cutoff = width > 0 ? LONGEST_STEP * width : nonbonded->cutoff;
        traits->cost.derivative_pairs = nonbonded->charges.count / 2;
        traits->cost.bytes_per_particle +=
            nonbonded->charges.count / 2; // 4 bytes for each eight pairs, and the outer list
    }
    return true;
}

bool nonbonded_create(Nonbonded *nonbonded, const ForceContext *context, const Value *given,
                      ForceTraits *traits, Error *error) {
    Particles *particles = context->particles;
    nonbonded->context = context;
    nonbonded->charges = charges_survey(context);
    const bool has_charges = nonbonded->charges.squares > 0;
    if (has_charges && !check_space(nonbonded, given, error))
        return false;
    if (nonbonded->exclusions && !(roles_kinds(nonbonded->exclusions) & KIND(TERM_EXCLUSION)))
        nonbonded->exclusions = NULL;
    nonbonded->has_mesh = has_charges && box_any_periodic(&particles->box);
    nonbonded->has_near_field = nonbonded->has_mesh || nonbonded->topology;
    settle(nonbonded);
    if (nonbonded->has_near_field && !create_near_field(nonbonded, given, traits, error))
        return false;
    nonbonded->force = store_scratch(&particles->store, ELEMENT_DOUBLE, 3);
    nonbonded->excluded = term_forces_create(particles, nonbonded->exclusions, KIND(TERM_EXCLUSION));
    Text description = {0};
    bool ok = true;
    if (nonbonded->has_mesh)
        ok = create_mesh(nonbonded, given, traits, &description, error);
    else if (has_charges)
        create_open_solver(nonbonded, traits, &description);
    else
        text_append(&description, "without charges");
    if (*traits->description)
        text_append(&description, ", %s", traits->description);
    c_snprintf(traits->description, sizeof traits->description, "%s", text_view(&description));
    free(description.characters);
    traits->physics.needs_mass = traits->physics.conserves_momentum = true;
    traits->capabilities.can_overwrite = traits->capabilities.is_grainy = true;
    traits->cost.bytes_per_particle += BYTES_PER_ATOM;
    traits->accuracy = (Accuracy){
        .tolerance = nonbonded->tolerance,
        .sample_size = SAMPLE_SIZE,
        .steps_between_tunings = nonbonded->has_mesh ? STEPS_BETWEEN_MESH_TUNINGS : 0,
        .likely_cause =
            "the charges are far denser in places than on average, or overlap; use precision: double, "
            "a longer cutoff or a looser tolerance"};
    return ok;
}
