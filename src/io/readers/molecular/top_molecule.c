#include "io/readers/molecular/top_molecule.h"

#include <inttypes.h>
#include <string.h>

static bool read_atom(TopMolecule *molecule, const TopContext *context, const Words *words, Error *error) {
    enum { NUMBER, TYPE, RESIDUE, RESIDUE_NAME, NAME, CHARGE_GROUP, CHARGE, MASS, TYPE_B };
    const Word *word = words->items;
    const int64_t expected = (int64_t)molecule->blueprint.atoms.count + 1;
    if (words->count <= NAME)
        return fail_at(error, word->place,
                       "a row of [ atoms ] needs a number, a type, a residue's number and name, and a name");
    if (!word_to_integer(word[NUMBER], "the atom's number", expected, expected, &(int64_t){0}, error))
        return false;
    BlueprintAtom atom = {.type = top_find_atom_type(&context->parameters, word[TYPE].text)};
    if (atom.type < 0)
        return fail_at(error, word->place, "the atom type '%.60s' is not in any [ atomtypes ] above",
                       word[TYPE].text);
    const AtomType *type = &context->parameters.atom_types.items[atom.type];
    if (type->kind == 's')
        return fail_at(error, word->place, "'%.60s' is a shell, and polarisable models are not supported",
                       word[TYPE].text);
    double charge = type->charge, mass = type->mass;
    word[RESIDUE].text[strspn(word[RESIDUE].text, "-0123456789")] = '\0'; // any insertion code
    if (!word_to_integer(word[RESIDUE], "the residue", INT32_MIN, INT32_MAX, &atom.residue, error) ||
        (words->count > CHARGE && !word_to_real(word[CHARGE], "the charge", &charge, error)) ||
        (words->count > MASS && !word_to_mass(word[MASS], &mass, error)))
        return false;
    if (words->count > TYPE_B)
        text_add_line_once(context->parameters.notes,
                           "the topology has a second state, for free energies; the first is used");
    atom.charge = charge * context->to.charge;
    atom.mass = mass * context->to.mass;
    atom.is_hydrogen = atom_is_hydrogen(word[NAME].text, mass);
    c_snprintf(atom.name, sizeof atom.name, "%s", word[NAME].text);
    c_snprintf(atom.residue_name, sizeof atom.residue_name, "%s", word[RESIDUE_NAME].text);
    LIST_PUSH(molecule->blueprint.atoms, atom);
    return true;
}

// One interaction, while it is being read.
typedef struct {
    TopContext *context;
    Blueprint *blueprint;
    Place place;
    Term term; // with its atoms
} Line;

// Each turns that many of the file's parameters into terms.
typedef void Translation(Line *line, const double *given);

static void add(Line *line, TermKind kind, const double parameters[MOST_TERM_PARAMETERS]) {
    Term term = line->term;
    term.kind = kind;
    memcpy(term.parameters, parameters, sizeof term.parameters);
    LIST_PUSH(line->blueprint->terms, term);
}

#define ADD(line, kind, ...) add(line, kind, (const double[MOST_TERM_PARAMETERS]){__VA_ARGS__})

// An energy over a length to that power, in the run's units.
static double converted(const Line *line, double value, int power) {
    return value * line->context->to.energy / pow(line->context->to.length, power);
}

static double length_of(const Line *line, double nanometres) {
    return nanometres * line->context->to.length;
}

static void connection(Line *line, const double *given) {
    LIST_PUSH(line->blueprint->bonds, (Bond){.a = line->term.ids[0], .b = line->term.ids[1]});
}

static void harmonic_bond(Line *line, const double *given) {
    ADD(line, TERM_BOND, converted(line, given[1], 2), length_of(line, given[0]));
    connection(line, given);
}

static void quartic_bond(Line *line, const double *given) {
    ADD(line, TERM_QUARTIC_BOND, converted(line, given[1], 4), length_of(line, given[0]));
    connection(line, given);
}

static void spring(Line *line, const double *given) {
    ADD(line, TERM_BOND, converted(line, given[1], 2), length_of(line, given[0]), BOND_RESTRAINING);
}

static void fixed_distance(Line *line, const double *given) {
    ADD(line, TERM_FIXED_BOND, 0, length_of(line, given[0]));
}

static void fixed_bond(Line *line, const double *given) {
    fixed_distance(line, given);
    connection(line, given);
}

static void pair(Line *line, const double *given) {
    const Well well = top_well(&line->context->parameters, given, &line->context->to);
    ADD(line, TERM_PAIR_14, 0, line->context->parameters.coulomb_14, well.c12, well.c6);
}

static void harmonic_angle(Line *line, const double *given) {
    ADD(line, TERM_ANGLE, converted(line, given[1], 0), radians(given[0]));
}

static void cosine_angle(Line *line, const double *given) {
    ADD(line, TERM_COSINE_ANGLE, converted(line, given[1], 0), radians(given[0]));
}

static void urey_bradley(Line *line, const double *given) {
    harmonic_angle(line, given);
    Line ends = *line;
    ends.term.ids[1] = line->term.ids[2];
    if (given[3] != 0)
        ADD(&ends, TERM_UREY_BRADLEY, converted(line, given[3], 2), length_of(line, given[2]));
}

static void add_periodic(Line *line, TermKind kind, const double *given) {
    if (given[1] != 0)
        ADD(line, kind, converted(line, given[1], 0), fabs(given[2]),
            radians(given[2] < 0 ? -given[0] : given[0]));
}

static void proper(Line *line, const double *given) {
    add_periodic(line, TERM_TORSION, given);
}

static void periodic_improper(Line *line, const double *given) {
    add_periodic(line, TERM_PERIODIC_IMPROPER, given);
}

static void harmonic_improper(Line *line, const double *given) {
    ADD(line, TERM_IMPROPER, converted(line, given[1], 0), radians(given[0]));
}

// Its angle is phi - pi.
static void ryckaert_bellemans(Line *line, const double *given) {
    double series[MOST_TERM_PARAMETERS];
    for (int n = 0; n < MOST_TERM_PARAMETERS; n++)
        series[n] = converted(line, n % 2 ? -given[n] : given[n], 0);
    add(line, TERM_COSINE_SERIES, series);
}

static void fourier(Line *line, const double *given) {
    for (int n = 1; n <= 4; n++)
        proper(line, (double[]){n % 2 ? 0 : 180, given[n - 1] / 2, n});
}

static void settle(Line *line, const double *given) {
    line->term.ids[1] = line->term.ids[0] + 1;
    line->term.ids[2] = line->term.ids[0] + 2;
    ADD(line, TERM_WATER, length_of(line, given[0]), length_of(line, given[1]), 1);
}

static void restraint(Line *line, const double *given) {
    ADD(line, TERM_RESTRAINT, converted(line, given[0], 2), converted(line, given[1], 2),
        converted(line, given[2], 2));
}

static void site(Line *line, const double *given) {
    ADD(line, TERM_SITE, given[0], given[1]);
}

static void correction_map(Line *line, const double *given) {
    TopContext *context = line->context;
    const size_t row = (size_t)(given - context->parameters.numbers.items);
    size_t map = 0;
    while (map < context->map_rows.count && context->map_rows.items[map] != row)
        map++;
    if (map == context->map_rows.count) {
        LIST_PUSH(context->map_rows, row);
        LIST_PUSH(context->map_starts,
                  molecular_system_add_map(context->system, (int)given[0], given + 2, context->to.energy));
    }
    ADD(line, TERM_CMAP, context->map_starts.items[map]);
}

enum { NO_TABLE = -1 };

static const struct {
    const char *name;
    int atoms, table;
} parts[] = {
    [PART_BONDS] = {"bonds", 2, TABLE_BONDS},       [PART_PAIRS] = {"pairs", 2, TABLE_PAIRS},
    [PART_ANGLES] = {"angles", 3, TABLE_ANGLES},    [PART_DIHEDRALS] = {"dihedrals", 4, TABLE_DIHEDRALS},
    [PART_MAPS] = {"cmap", 5, TABLE_MAPS},          [PART_CONSTRAINTS] = {"constraints", 2, TABLE_CONSTRAINTS},
    [PART_SETTLES] = {"settles", 1, NO_TABLE},      [PART_RESTRAINTS] = {"position_restraints", 1, NO_TABLE},
    [PART_SITES] = {"virtual_sites3", 4, NO_TABLE},
};

typedef struct {
    MoleculePart part;
    int number;
    size_t parameters;
    Translation *translate; // NULL for one that is not supported
    const char *name;       // of such a one
} Function;

static const Function functions[] = {
    {PART_BONDS, 1, 2, harmonic_bond},
    {PART_BONDS, 2, 2, quartic_bond},
    {PART_BONDS, 3, .name = "Morse"},
    {PART_BONDS, 4, .name = "cubic"},
    {PART_BONDS, 5, 0, connection},
    {PART_BONDS, 6, 2, spring},
    {PART_BONDS, 7, .name = "FENE"},
    {PART_BONDS, 8, .name = "tabulated"},
    {PART_BONDS, 9, .name = "tabulated"},
    {PART_BONDS, 10, .name = "a restraint"},
    {PART_PAIRS, 1, 2, pair},
    {PART_PAIRS, 2, .name = "with charges of their own"},
    {PART_ANGLES, 1, 2, harmonic_angle},
    {PART_ANGLES, 2, 2, cosine_angle},
    {PART_ANGLES, 3, .name = "bond-bond"},
    {PART_ANGLES, 4, .name = "bond-angle"},
    {PART_ANGLES, 5, 4, urey_bradley},
    {PART_ANGLES, 6, .name = "quartic"},
    {PART_ANGLES, 8, .name = "tabulated"},
    {PART_ANGLES, 9, .name = "linear"},
    {PART_ANGLES, 10, .name = "restricted bending"},
    {PART_DIHEDRALS, 1, 3, proper},
    {PART_DIHEDRALS, 2, 2, harmonic_improper},
    {PART_DIHEDRALS, 3, 6, ryckaert_bellemans},
    {PART_DIHEDRALS, 4, 3, periodic_improper},
    {PART_DIHEDRALS, 5, 4, fourier},
    {PART_DIHEDRALS, 8, .name = "tabulated"},
    {PART_DIHEDRALS, 9, 3, proper},
    {PART_DIHEDRALS, 10, .name = "restricted"},
    {PART_DIHEDRALS, 11, .name = "combined bending and torsion"},
    {PART_MAPS, 1, 2, correction_map},
    {PART_CONSTRAINTS, 1, 1, fixed_bond},
    {PART_CONSTRAINTS, 2, 1, fixed_distance},
    {PART_SETTLES, 1, 2, settle},
    {PART_RESTRAINTS, 1, 3, restraint},
    {PART_RESTRAINTS, 2, .name = "flat-bottomed"},
    {PART_SITES, 1, 2, site},
    {PART_SITES, 2, .name = "3fd"},
    {PART_SITES, 3, .name = "3fad"},
    {PART_SITES, 4, .name = "3out"},
};

static const Function *find_function(MoleculePart part, int64_t number, Place place, Error *error) {
    for (const Function *function = functions; function < functions + COUNT_OF(functions); function++) {
        if (function->part != part || function->number != number)
            continue;
        if (function->translate)
            return function;
        error_set_at(error, place, "function %" PRId64 " of [ %s ], %s, is not supported", number,
                     parts[part].name, function->name);
    }
    error_set_at(error, place, "[ %s ] has no function %" PRId64, parts[part].name, number);
    return NULL;
}

// Any more numbers are those of a second state.
static bool translate(Line *line, const Function *function, const double *given, size_t count, Place place,
                      Error *error) {
    if (count < function->parameters)
        return fail_at(error, place, "function %d of [ %s ] needs %zu parameters, and this has %zu",
                       function->number, parts[function->part].name, function->parameters, count);
    const bool is_periodic = function->translate == proper || function->translate == periodic_improper;
    if (is_periodic && (given[2] != floor(given[2]) || fabs(given[2]) > MOST_MULTIPLICITY))
        return fail_at(error, place, "the multiplicity is %g; it must be a whole number up to %d", given[2],
                       MOST_MULTIPLICITY);
    if (function->part == PART_MAPS && !(given[0] == given[1] && given[0] >= 1 && given[0] == floor(given[0]) &&
                                         given[0] * given[0] + 2 == (double)count))
        return fail_at(error, place,
                       "a map needs its size twice, and then an energy for each point of that square");
    if (function->part == PART_SETTLES && (line->term.ids[0] + 2 >= (int64_t)line->blueprint->atoms.count ||
                                           !(given[1] > 0 && given[1] < 2 * given[0])))
        return fail_at(
            error, place,
            "[ settles ] needs an oxygen with two atoms after it, and two lengths that make a triangle");
    function->translate(line, given);
    return true;
}

static bool fail_missing(const Line *line, const Function *function, const int *types, Error *error) {
    const TopParameters *parameters = &line->context->parameters;
    Text names = {0};
    for (int n = 0; n < parts[function->part].atoms; n++)
        text_append(&names, " %.20s",
                    parameters->names.items[parameters->atom_types.items[types[n]].bonded_name]);
    error_set_at(
        error, line->place,
        "this row of [ %s ] has no parameters, and the force field has none of function %d for the types%s",
        parts[function->part].name, function->number, text_view(&names));
    free(names.characters);
    return false;
}

static bool translate_by_types(Line *line, const Function *function, Error *error) {
    TopParameters *parameters = &line->context->parameters;
    const int table = parts[function->part].table;
    int types[MOST_TERM_ATOMS] = {0};
    for (int n = 0; n < parts[function->part].atoms; n++)
        types[n] = line->blueprint->atoms.items[line->term.ids[n]].type;
    static const double none[MOST_TERM_PARAMETERS];
    FoundRows found = {0};
    if (table != NO_TABLE &&
        top_find_rows(parameters, (ParameterTable)table, function->number, types, &found, error))
        FOR_EACH_IN_LIST (const ParameterRow *, row, found)
            translate(line, function, (*row)->count ? parameters->numbers.items + (*row)->first : none,
                      (*row)->count, (*row)->place, error);
    if (!found.count && function->part == PART_PAIRS && parameters->generates_pairs)
        ADD(line, TERM_PAIR_14, parameters->well_14, parameters->coulomb_14);
    else if (!found.count)
        fail_missing(line, function, types, error);
    free(found.items);
    return !error->status;
}

static bool read_index(const Blueprint *blueprint, Word word, int64_t *index, Error *error) {
    if (!word_to_integer(word, "the atom", 1, (int64_t)blueprint->atoms.count, index, error))
        return false;
    --*index;
    return true;
}

static bool read_interaction(Line *line, MoleculePart part, const Words *words, Error *error) {
    const size_t atoms = (size_t)parts[part].atoms;
    if (words->count < atoms)
        return fail_at(error, line->place, "a row of [ %s ] needs %zu atoms", parts[part].name, atoms);
    for (size_t n = 0; n < atoms; n++) {
        if (!read_index(line->blueprint, words->items[n], &line->term.ids[n], error))
            return false;
        for (size_t before = 0; before < n; before++)
            if (line->term.ids[before] == line->term.ids[n])
                return fail_at(error, line->place, "the row names atom %" PRId64 " twice",
                               line->term.ids[n] + 1);
    }
    int64_t number = 1;
    if (words->count > atoms &&
        !word_to_integer(words->items[atoms], "the function", 1, INT8_MAX, &number, error))
        return false;
    const Function *function = find_function(part, number, line->place, error);
    if (!function)
        return false;
    double given[MOST_TERM_PARAMETERS] = {0};
    size_t count = 0;
    for (; part != PART_MAPS && count < function->parameters && atoms + 1 + count < words->count; count++)
        if (!word_to_real(words->items[atoms + 1 + count], "a parameter, or a name that no #define gives,",
                          &given[count], error))
            return false;
    if (count == 0 && function->parameters > 0)
        return translate_by_types(line, function, error);
    return translate(line, function, given, count, line->place, error);
}

static bool read_exclusions(Blueprint *blueprint, const Words *words, Error *error) {
    int64_t first, other;
    if (!read_index(blueprint, words->items[0], &first, error))
        return false;
    for (size_t n = 1; n < words->count; n++) {
        if (!read_index(blueprint, words->items[n], &other, error))
            return false;
        blueprint_exclude(blueprint, first, other);
    }
    return true;
}

bool top_molecule_read(TopMolecule *molecule, TopContext *context, MoleculePart part, const Words *words,
                       Error *error) {
    if (part == PART_ATOMS)
        return read_atom(molecule, context, words, error);
    if (part == PART_EXCLUSIONS)
        return read_exclusions(&molecule->blueprint, words, error);
    return read_interaction(
        &(Line){.context = context, .blueprint = &molecule->blueprint, .place = words->items->place}, part,
        words, error);
}

static bool check_sites(const TopMolecule *molecule, Error *error) {
    const Blueprint *blueprint = &molecule->blueprint;
    const BlueprintAtom *atoms = blueprint->atoms.items;
    int *placings = NEW(int, blueprint->atoms.count);
    FOR_EACH_IN_LIST (Term, term, blueprint->terms) {
        const bool is_site = term->kind == TERM_SITE,
                   needs_masses = is_site || term->kind == TERM_WATER || term->kind == TERM_FIXED_BOND;
        placings[term->ids[0]] += is_site;
        for (int n = is_site; needs_masses && n < TERM_SHAPES[term->kind].atoms; n++)
            if (atoms[term->ids[n]].mass == 0)
                error_set_at(error, molecule->place,
                             "atom %s of %.60s has no mass, and so can neither place a site nor be constrained",
                             atoms[term->ids[n]].name, molecule->name);
    }
    for (size_t a = 0; a < blueprint->atoms.count; a++)
        if (placings[a] != (atoms[a].mass == 0))
            error_set_at(
                error, molecule->place,
                "atom %zu, %s, of %.60s must either have a mass or be placed by one row of [ virtual_sites3 ]",
                a + 1, atoms[a].name, molecule->name);
    free(placings);
    return !error->status;
}

// As in GROMACS, [ settles ] excludes nothing.
bool top_molecule_finish(TopMolecule *molecule, const TopContext *context, Error *error) {
    Blueprint *blueprint = &molecule->blueprint;
    if (!blueprint->atoms.count)
        return fail_at(error, molecule->place, "the molecule %.60s has no [ atoms ]", molecule->name);
    if (!check_sites(molecule, error))
        return false;
    blueprint_exclude_bonded(blueprint, molecule->reach, NULL);
    FOR_EACH_IN_LIST (Term, term, blueprint->terms)
        for (int n = 1; term->kind == TERM_WATER && n < 3; n++)
            LIST_PUSH(blueprint->bonds, (Bond){.a = term->ids[0], .b = term->ids[n]});
    blueprint_finish(blueprint, context->to.mass);
    return true;
}
