// Pair potentials typed as formulas U(r), or given as tables, for all pairs of types or for each. Forward
// differentiation gives U' and U'' exactly, and with them the law:
//
//     f_over_r = -U' / r,   d(f_over_r) / d(r^2) = (U' / r - U'') / (2 r^2).
//
// The kernel takes it from a table (pair_table.h). The sums span a fixed range of forces, so a tail that decays
// below it is let go, for as long as the self-check finds stronger forces beside which it does not count.
#include "forces/pair/pair_table.h"
#include "forces/pair/sampled_potential.h"

// The potential of some pairs of types.
typedef struct {
    Value *potential, *table;
    double cutoff;
    Value *types;
    Formula *formula;
    Samples samples; // in place of that
    double energy_unit;
    Offsets offsets;
    double furthest; // at which it is evaluated
} Potential;

enum { NO_POTENTIAL = -1 };

typedef struct {
    PairForce force;
    Value *potential, *table, *pairs;
    double cutoff, tolerance;
    PairShift shift;
    bool exclude_bonded;
    LIST(Potential) potentials;
    TableLaw *laws; // for those of them that are used
    size_t law_count;
    int type_count;    // 1 if all pairs are alike
    int *potential_of; // each pair of types
    Contents contents;
    double negligible_force;
    bool keeps_tail; // that is below `negligible_force`
} Tabulated;

static const Option row_options[] = {
    OPTION(Potential, types, REQUIRED, "two types, such as [1, 2]"),
    OPTION(Potential, potential, OPTIONAL, "their energy, as a formula of r"),
    OPTION(Potential, table, OPTIONAL, "or as a table", .members = table_options),
    OPTION(Potential, cutoff, OPTIONAL, "without it, the force's own, or else the table's last distance",
           POSITIVE),
    {0},
};

static const Option options[] = {
    OPTION(Tabulated, potential, OPTIONAL, "a pair's energy, as a formula of r"),
    OPTION(Tabulated, table, OPTIONAL, "or as a table: a path, a map, or rows of [r, U] or [r, U, force]",
           .members = table_options),
    OPTION(Tabulated, cutoff, OPTIONAL, "a distance; a formula needs one", POSITIVE),
    OPTION(Tabulated, pairs, OPTIONAL, "a list of potentials for particular types", .members = row_options),
    OPTION(Tabulated, shift, "none", "what is made zero at the cutoff", .choices = pair_shift_names),
    OPTION(Tabulated, tolerance, "1.0e-10", "relative error of a pair's force", BETWEEN(1e-13, 1e-3)),
    OPTION(Tabulated, exclude_bonded, "true", "leave out pairs that are joined by a bond"),
    {0},
};

static const Saved saved[] = {SAVED(Tabulated, keeps_tail), {0}};

// A force is in range if its tolerance comes to this many of the finest quanta: twice what the table asks.
static const double TABLE_RESOLVED_QUANTA = 8;

// Up to this many particles, even a tail that is below the range of the sums goes to the formula.
enum { FEW_PARTICLES = 64 };

static Radial exact(const Potential *potential, double distance2) {
    double r = lesser(sqrt(distance2), potential->furthest), unit = potential->energy_unit;
    if (!potential->formula)
        return pair_shifted(samples_at(&potential->samples, r), distance2, potential->offsets);
    Jet u = formula_evaluate(potential->formula, &(Jet){r, 1, 1});
    return pair_shifted(radial_from_derivatives(r, unit * u.value, unit * u.along_a, unit * u.along_both),
                        distance2, potential->offsets);
}

static int *index_for(const Tabulated *pair, int type, int other_type) {
    return &pair->potential_of[pair->type_count > 1 ? (type - 1) * pair->type_count + other_type - 1 : 0];
}

// NULL for types that do not interact.
static const Potential *between(const Tabulated *pair, int type, int other_type) {
    const int index = *index_for(pair, type, other_type);
    return index == NO_POTENTIAL ? NULL : &pair->potentials.items[index];
}

static Radial law(const void *self, int type, int other_type, double distance2) {
    const Potential *potential = between(self, type, other_type);
    return potential && distance2 < potential->cutoff * potential->cutoff ? exact(potential, distance2)
                                                                          : (Radial){0};
}

static double shift_of(const void *self, int type, int other_type) {
    const Potential *potential = between(self, type, other_type);
    return potential ? potential->offsets.force : 0;
}

// A potential such as Stillinger and Weber's vanishes towards its cutoff, where its formula is infinite.
static Radial approach_cutoff(Potential *potential) {
    const double cutoff2 = potential->cutoff * potential->cutoff;
    potential->furthest = potential->cutoff;
    Radial there = exact(potential, cutoff2);
    if (isfinite(there.energy + there.f_over_r))
        return there;
    const double just_inside = 1 - 1e-12;
    potential->furthest = just_inside * potential->cutoff;
    Radial inside = exact(potential, cutoff2);
    return inside.energy == 0 && inside.f_over_r == 0 ? inside : there;
}

static bool read_samples(Tabulated *pair, Potential *potential, const ForceContext *context, const Value *given,
                         Error *error) {
    const Samples *samples = &potential->samples;
    if (!samples_read(&potential->samples, potential->table, context, error))
        return false;
    contents_add(&pair->contents, (const double *)samples->items,
                 samples->count * (sizeof(Sample) / sizeof(double)));
    const double first = samples->items->r, last = samples->items[samples->count - 1].r, rounding = 1 + 1e-9;
    if (isnan(potential->cutoff))
        potential->cutoff = last;
    if (potential->cutoff > rounding * last || potential->cutoff <= first)
        return fail_at(error, value_place_of(given, "cutoff"),
                       "a cutoff of %g is outside the table, which goes from %g to %g", potential->cutoff,
                       first, last);
    return true;
}

static bool add_potential(Tabulated *pair, Potential given_potential, const ForceContext *context,
                          const Value *given, Error *error) {
    LIST_PUSH(pair->potentials, given_potential);
    Potential *potential = &pair->potentials.items[pair->potentials.count - 1];
    if (!potential->potential == !potential->table)
        return fail_at(error, given->place, "%s needs 'potential', a formula of r, or else 'table'",
                       potential->types ? "a row of 'pairs'" : "pair");
    if (potential->table && !read_samples(pair, potential, context, given, error))
        return false;
    if (isnan(potential->cutoff))
        return fail_at(error, given->place, "pair needs 'cutoff': a distance");
    if (potential->potential) {
        potential->formula =
            formula_compile(potential->potential, (const char *const[]){"r", NULL}, context->constants, error);
        if (!potential->formula)
            return false;
    }
    potential->energy_unit = context->units->energy;
    Radial at_cutoff = approach_cutoff(potential);
    if (!isfinite(at_cutoff.energy + at_cutoff.f_over_r))
        return fail_at(error, value_place_of(given, "potential"),
                       "the potential, or its force, is not finite at the cutoff");
    potential->offsets = pair_offsets(pair->shift, potential->cutoff, at_cutoff);
    return true;
}

static bool read_row(Tabulated *pair, Value *row, const ForceContext *context, Error *error) {
    Potential potential = {0};
    int types[2];
    if (!options_read(row_options, row, &potential, "a row of 'pairs'", error) ||
        !pair_read_types(context->particles, potential.types, types, error))
        return false;
    if (between(pair, types[0], types[1]))
        return fail_at(error, potential.types->place, "this pair of types is given twice");
    if (isnan(potential.cutoff))
        potential.cutoff = pair->cutoff;
    *index_for(pair, types[0], types[1]) = *index_for(pair, types[1], types[0]) = (int)pair->potentials.count;
    return add_potential(pair, potential, context, row, error);
}

// The force's own potential is for the pairs that no row names.
static bool read_potentials(Tabulated *pair, const ForceContext *context, const Value *given, Error *error) {
    const int types = pair->type_count = pair->pairs ? context->particles->type_count : 1;
    pair->potential_of = NEW(int, (size_t)types *types);
    for (int n = 0; n < types * types; n++)
        pair->potential_of[n] = NO_POTENTIAL;
    for (size_t row = 0; row < value_item_count(pair->pairs); row++)
        if (!read_row(pair, value_item(pair->pairs, row), context, error))
            return false;
    const int own = (int)pair->potentials.count;
    const bool has_own = pair->potential || pair->table || own == 0;
    for (int n = 0; n < types * types; n++) {
        if (pair->potential_of[n] == NO_POTENTIAL && has_own)
            pair->potential_of[n] = own;
        else if (pair->potential_of[n] == NO_POTENTIAL)
            text_add_line_once(context->notes,
                               "the pairs of types that pair.pairs does not list have no such force");
    }
    return !has_own ||
           add_potential(
               pair, (Potential){.potential = pair->potential, .table = pair->table, .cutoff = pair->cutoff},
               context, given, error);
}

// Returns how many of the potentials any pair of types has; those are the first.
static size_t find_laws(Tabulated *pair) {
    size_t count = 0;
    pair->laws = NEW(TableLaw, pair->potentials.count);
    for (int n = 0; n < pair->type_count * pair->type_count; n++) {
        const int index = pair->potential_of[n];
        if (index == NO_POTENTIAL)
            continue;
        count += pair->laws[index].cutoff == 0;
        pair->laws[index] = (TableLaw){.types = {n / pair->type_count + 1, n % pair->type_count + 1},
                                       .cutoff = pair->potentials.items[index].cutoff};
    }
    return count;
}

// Returns the part of the pairs that go to the law.
static double build_tables(Tabulated *pair) {
    const double left_out = pair_table_build(&pair->force, pair->laws, pair->law_count,
                                             pair->keeps_tail ? 0 : pair->negligible_force);
    for (int n = 0; n < pair->type_count * pair->type_count; n++)
        if (pair->potential_of[n] != NO_POTENTIAL)
            pair_table_assign(&pair->force, n / pair->type_count + 1, n % pair->type_count + 1,
                              &pair->laws[pair->potential_of[n]]);
    return left_out;
}

// A tail that is below the range of the sums goes to the formula, for as long as nothing stronger acts.
static bool tune(void *self, int halvings) {
    Tabulated *pair = self;
    if (pair->keeps_tail == (halvings > 0))
        return false;
    pair->keeps_tail = halvings > 0;
    build_tables(pair);
    return true;
}

static void locate(void *self, const char *input_path) {
    const Tabulated *pair = self;
    if (pair->table)
        samples_locate(pair->table, input_path);
    for (size_t row = 0; row < value_item_count(pair->pairs); row++)
        if (value_find(value_item(pair->pairs, row), "table"))
            samples_locate(value_find(value_item(pair->pairs, row), "table"), input_path);
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Tabulated *pair = self;
    read_potentials(pair, context, given, error);
    if (!comm_agree(context->particles->comm, error))
        return false;
    pair->law_count = find_laws(pair);
    TableRange range = pair_table_range(&pair->force, law, pair->laws, pair->law_count);
    PairSettings settings = {.law = law,
                             .shift_of = shift_of,
                             .form = pair->type_count > 1 ? PAIR_TABLES : PAIR_TABLE,
                             .strongest = range.strongest,
                             .tolerance = pair->tolerance,
                             .exclude_bonded = pair->exclude_bonded};
    for (size_t n = 0; n < pair->law_count; n++)
        settings.cutoff = greater(settings.cutoff, pair->laws[n].cutoff);
    if (!pair_force_create(&pair->force, context, settings, given, traits, error))
        return false;
    FOR_EACH_IN_LIST (Potential, potential, pair->potentials)
        pair->force.has_inner_limit |= potential->table != NULL;
    if (pair->force.has_inner_limit && !contents_remember(&pair->contents, context, given->place, error))
        return false;
    if (range.drops_tail && context->particles->total > FEW_PARTICLES) {
        pair->negligible_force = TABLE_RESOLVED_QUANTA * pair->force.resolution / pair->tolerance;
        store_declare_record(&context->particles->store, context->owner, saved, pair);
        traits->capabilities.is_tunable = true;
    }
    traits->accuracy.negligible_force = pair->negligible_force;
    traits->accuracy.likely_cause = "the potential has a feature too narrow for its table, or terms that "
                                    "cancel to rounding; smooth the feature, or rewrite the terms";
    const double left_out = build_tables(pair);
    c_snprintf(traits->description, sizeof traits->description,
               "table from r = %.3g, force error within %.2g; %.2f%% goes to the formula",
               pair->laws->inner_radius, pair->tolerance, 100 * left_out);
    return true;
}

static void destroy(void *self) {
    Tabulated *pair = self;
    FOR_EACH_IN_LIST (Potential, potential, pair->potentials) {
        formula_destroy(potential->formula);
        free(potential->samples.items);
    }
    free(pair->potentials.items);
    free(pair->laws);
    free(pair->potential_of);
    pair_force_destroy(self);
}

const ForceType tabulated_force = {
    .name = "pair",
    .help = "Any pair potential, as a formula or a table",
    .options = options,
    .size = sizeof(Tabulated),
    .group = GROUP_SHORT_RANGE,
    .locate = locate,
    .create = create,
    PAIR_FUNCTIONS,
    .tune = tune,
    .destroy = destroy,
};
