#include "io/readers/molecular/lammps_topology.h"

#include "io/readers/molecular/dressing.h"
#include "io/readers/molecular/lammps_styles.h"

#include <inttypes.h>
#include <string.h>

void lammps_atoms_destroy(LammpsAtoms *atoms) {
    blueprint_destroy(&atoms->blueprint);
    free(atoms->ids.items);
}

// NULL if they are none of ours. A file that states none is in the run's.
static const Units *units_in_file(const Outline *outline, const ParticleFile *file) {
    const StatedUnit *stated = outline->units.of;
    if (file->numbers_in || stated[MEASURE_LENGTH].kind == UNIT_UNSTATED)
        return file->numbers_in ? file->numbers_in : file->units;
    for (UnitSystem system = 0; unit_system_names[system]; system++) {
        const UnitSizes sizes = unit_sizes(units_of(system));
        bool agrees = true;
        for (Measure measure = MEASURE_LENGTH; measure <= MEASURE_MASS; measure++)
            agrees &= fabs(stated[measure].size - sizes.of[measure]) <= 1e-9 * sizes.of[measure];
        if (agrees)
            return units_of(system);
    }
    return NULL;
}

bool lammps_conversion(const Outline *outline, const Intake *intake, Conversion *to, Error *error) {
    const Units *run = intake->file->units, *own = units_in_file(outline, intake->file);
    *to = (Conversion){.length = 1, .energy = run->energy, .mass = 1, .charge = 1};
    if (own == run || (own && !own->metres && intake->file->numbers_in))
        return true;
    if (!own || own->kilojoule_per_mole == 0 || run->kilojoule_per_mole == 0)
        return fail_at(
            error, (Place){.file = intake->file->path, .line = 1},
            "the charges and coefficients cannot be converted from %s units to %s; set `units` to the file's",
            own ? own->name : "the file's", run->name);
    *to = (Conversion){.length = own->metres / run->metres,
                       .energy = run->kilojoule_per_mole / own->kilojoule_per_mole * run->energy,
                       .mass = own->kilograms / run->kilograms,
                       .charge = run->elementary_charge / own->elementary_charge};
    return true;
}

enum { MOST_COEFFICIENTS = 64 };

// The reading of one kind of coefficients, and of the terms that use them.
typedef struct {
    const Outline *outline;
    Intake *intake;
    Conversion to;
    Blueprint *blueprint;
    IdMap indices; // of the atoms
    CoeffsKind kind;
    const Section *section;
    const LammpsStyle *style;
    int64_t type_count;
    TermList *by_type;  // from 1; a type that has been read has an array
    double (*wells)[4]; // by pair of types: epsilon and sigma, and those of 1-4 pairs; NaN until they are known
    bool has_weights;   // of 1-4 pairs, among its dihedrals
    double cutoff;      // of the last pair that had one
} Reading;

static bool read_coefficients(Reading *reading, const Words *row, size_t first, double *given, size_t *count,
                              Error *error) {
    *count = row->count > first ? row->count - first : 0;
    if (!reading->style)
        reading->style = lammps_style_of(reading->kind, reading->section, *count, reading->intake, error);
    if (!reading->style)
        return false;
    if (*count < reading->style->fewest || *count > reading->style->most)
        return fail_at(error, row->items->place,
                       "the row has %zu coefficients, which does not suit the %s style %s", *count,
                       style_options[reading->kind].name, reading->style->name);
    for (size_t n = 0; n < *count; n++)
        if (!word_to_real(row->items[first + n], "a coefficient", &given[n], error))
            return false;
    return true;
}

static bool is_charmm(const Reading *reading) {
    return reading->style && text_equal(reading->style->name, "lj/charmm");
}

static double *wells_between(const Reading *reading, int64_t a, int64_t b) {
    return reading->wells[(a < b ? b - 1 : a - 1) * reading->type_count + (a < b ? a - 1 : b - 1)];
}

static bool read_well(void *context, const Words *row, Error *error) {
    Reading *reading = context;
    const size_t named = reading->section == &reading->outline->sections[SECTION_PAIR_IJ_COEFFS] ? 2 : 1;
    int64_t types[2];
    double given[MOST_COEFFICIENTS] = {0};
    size_t count;
    if (!read_coefficients(reading, row, named, given, &count, error) ||
        !word_to_integer(row->items[0], "the type", 1, reading->type_count, &types[0], error) ||
        !word_to_integer(row->items[named - 1], "the type", 1, reading->type_count, &types[1], error))
        return false;
    if (given[0] < 0 || given[1] < 0 || given[2] < 0 || given[3] < 0 || (is_charmm(reading) && count == 3))
        return fail_at(error, row->items->place,
                       "the row needs an epsilon and a sigma, neither of them negative");
    if (count > 2 && !is_charmm(reading)) {
        if (reading->cutoff > 0 && given[2] != reading->cutoff)
            return fail_at(error, row->items->place,
                           "the pairs have different cutoffs, and force_field has only one");
        reading->cutoff = given[2];
        intake_note(reading->intake, "left unused: the cutoff among the pair coefficients, %g", given[2]);
    }
    const double *of_14 = is_charmm(reading) && count == 4 ? given + 2 : given;
    memcpy(wells_between(reading, types[0], types[1]), (double[]){given[0], given[1], of_14[0], of_14[1]},
           sizeof *reading->wells);
    return true;
}

// Scaled pairs have the wells of all others, and only charmm's dihedrals use those of 1-4 pairs.
static bool mix_wells(const Reading *reading, MolecularSystem *system, Error *error) {
    const Conventions *conventions = reading->intake->file->conventions;
    const bool is_arithmetic =
        conventions->mixing == MIXING_OF_STYLE ? is_charmm(reading) : conventions->mixing == MIXING_ARITHMETIC;
    const int count = (int)reading->type_count;
    molecular_system_begin_tables(system, count);
    for (int a = 1; a <= count; a++) {
        for (int b = 1; b <= a; b++) {
            const double *given = wells_between(reading, a, b), *first = wells_between(reading, a, a),
                         *second = wells_between(reading, b, b);
            if (isnan(*first))
                return fail_at(error, reading->section->heading, "type %d has no row here", a);
            if (isnan(*given) && conventions->mixing == MIXING_OF_STYLE && *first * *second > 0 &&
                first[1] != second[1])
                intake_note(reading->intake,
                            "sigmas are mixed by the %s mean, as that pair style does unless pair_modify says "
                            "otherwise",
                            is_arithmetic ? "arithmetic" : "geometric");
            Well wells[2];
            for (int n = 0; n < 4; n += 2) {
                const double sigma =
                    is_arithmetic ? (first[n + 1] + second[n + 1]) / 2 : sqrt(first[n + 1] * second[n + 1]);
                wells[n / 2] =
                    isnan(*given)
                        ? well_of(sqrt(first[n] * second[n]) * reading->to.energy, sigma * reading->to.length)
                        : well_of(given[n] * reading->to.energy, given[n + 1] * reading->to.length);
            }
            topology_set_wells(&system->tables, count, a, b, wells[0], wells[reading->has_weights]);
        }
    }
    return true;
}

static bool fail_without(const Outline *outline, SectionKind kind, Error *error) {
    return fail_at(error, outline->end,
                   "the file has no %s, which force_field needs; LAMMPS's write_data adds them",
                   section_names[kind]);
}

static bool read_wells(Reading *reading, Lines *lines, MolecularSystem *system, Error *error) {
    const Outline *outline = reading->outline;
    const size_t pairs = (size_t)(outline->atom_types * outline->atom_types);
    reading->kind = COEFFS_PAIR;
    reading->style = NULL;
    reading->type_count = outline->atom_types;
    reading->section =
        &outline->sections[outline->sections[SECTION_PAIR_IJ_COEFFS].rows ? SECTION_PAIR_IJ_COEFFS
                                                                          : SECTION_PAIR_COEFFS];
    if (!reading->section->rows)
        return fail_without(outline, SECTION_PAIR_COEFFS, error);
    reading->wells = memory_zeroed(pairs, sizeof *reading->wells);
    for (size_t n = 0; n < pairs; n++)
        reading->wells[n][0] = NAN;
    const bool ok =
        section_read(reading->section, lines, read_well, reading, error) && mix_wells(reading, system, error);
    free(reading->wells);
    return ok;
}

static bool read_type(void *context, const Words *row, Error *error) {
    Reading *reading = context;
    int64_t type;
    double given[MOST_COEFFICIENTS] = {0};
    size_t count;
    if (!read_coefficients(reading, row, 1, given, &count, error) ||
        !word_to_integer(row->items[0], "the type", 1, reading->type_count, &type, error))
        return false;
    TermList *terms = &reading->by_type[type];
    if (terms->items)
        return fail_at(error, row->items->place,
                       "type %" PRId64 " already has its coefficients; list each once", type);
    LIST_RESERVE(*terms, 1);
    if (!reading->style->translate(given, count, &reading->to, terms))
        return fail_at(error, row->items->place, "these coefficients do not suit the %s style %s",
                       style_options[reading->kind].name, reading->style->name);
    FOR_EACH_IN_LIST (Term, term, *terms) {
        if (KIND(term->kind) & (BOND_KINDS | ANGLE_KINDS))
            term->parameters[KIND(term->kind) & BOND_KINDS ? BOND_TYPE : ANGLE_TYPE] = (double)type;
        reading->has_weights |= term->kind == TERM_PAIR_14;
    }
    return true;
}

static bool read_atoms_of(const Reading *reading, const Word *words, size_t count, int64_t *indices,
                          Error *error) {
    for (size_t n = 0; n < count; n++) {
        int64_t id;
        if (!word_to_id(words[n], &id, error))
            return false;
        indices[n] = id_map_find(&reading->indices, id);
        if (indices[n] == ID_ABSENT)
            return fail_at(error, words[n].place, "no row of Atoms has the id %" PRId64, id);
        for (size_t before = 0; before < n; before++)
            if (indices[before] == indices[n])
                return fail_at(error, words[n].place, "the row names atom %" PRId64 " twice", id);
    }
    return true;
}

static bool read_term(void *context, const Words *row, Error *error) {
    Reading *reading = context;
    const size_t atoms = reading->kind == COEFFS_IMPROPER ? 4 : (size_t)reading->kind + 1;
    int64_t type, ids[MOST_TERM_ATOMS] = {0};
    if (row->count != atoms + 2)
        return fail_at(error, row->items->place,
                       "the row has %zu columns; it needs an id, a type and %zu atoms", row->count, atoms);
    if (!word_to_integer(row->items[1], "the type", 1, reading->type_count, &type, error) ||
        !read_atoms_of(reading, row->items + 2, atoms, ids, error))
        return false;
    FOR_EACH_IN_LIST (Term, pattern, reading->by_type[type]) {
        Term term = *pattern;
        memcpy(term.ids, ids, sizeof ids);
        term.ids[TERM_SHAPES[term.kind].atoms - 1] = ids[atoms - 1];
        LIST_PUSH(reading->blueprint->terms, term);
    }
    if (reading->kind == COEFFS_BOND)
        LIST_PUSH(reading->blueprint->bonds, (Bond){.a = ids[0], .b = ids[1]});
    return true;
}

static bool read_kind(Reading *reading, CoeffsKind kind, Lines *lines, Error *error) {
    const Section *sections = reading->outline->sections,
                  *terms =
                      &sections[kind == COEFFS_BOND ? SECTION_BONDS : SECTION_ANGLES + kind - COEFFS_ANGLE];
    if (!terms->rows)
        return true;
    reading->kind = kind;
    reading->style = NULL;
    reading->section = &sections[SECTION_PAIR_COEFFS + kind];
    reading->type_count = reading->section->rows;
    if (!reading->type_count)
        return fail_without(reading->outline, (SectionKind)(SECTION_PAIR_COEFFS + kind), error);
    reading->by_type = NEW(TermList, reading->type_count + 1);
    const bool ok = section_read(reading->section, lines, read_type, reading, error) &&
                    section_read(terms, lines, read_term, reading, error);
    for (int64_t type = 1; type <= reading->type_count; type++)
        free(reading->by_type[type].items);
    free(reading->by_type);
    return ok;
}

// As special_bonds 0 0 and the weights of 1-4 pairs.
static bool exclude_neighbours(const Reading *reading, Error *error) {
    const Conventions *conventions = reading->intake->file->conventions;
    const Term pair = {.kind = TERM_PAIR_14, .parameters = {conventions->lennard_jones, conventions->coulomb}};
    const bool has_weight = conventions->lennard_jones != 0 || conventions->coulomb != 0;
    if (has_weight && reading->has_weights)
        return fail_at(
            error, value_place_of(conventions->given, "scale_14"),
            "the file's charmm dihedrals have weights for 1-4 pairs, so 'scale_14' would count them twice");
    const bool is_in_full = conventions->lennard_jones == 1 && conventions->coulomb == 1;
    blueprint_exclude_bonded(reading->blueprint, is_in_full ? 2 : 3, has_weight && !is_in_full ? &pair : NULL);
    if (!conventions->has_scale_14 && !reading->has_weights &&
        reading->outline->sections[SECTION_DIHEDRALS].rows)
        intake_note(reading->intake, "1-4 pairs are left out, as in LAMMPS without special_bonds; "
                                     "force_field.scale_14 gives them weights");
    return true;
}

static void emit(const Reading *reading, const LammpsAtoms *atoms, MolecularSystem *system) {
    Intake *intake = reading->intake;
    const Units *units = intake->file->units;
    const double dalton =
        units->kilograms > 0 ? units_of(UNITS_REAL)->kilograms / units->kilograms / reading->to.mass : 0;
    FOR_EACH_IN_LIST (BlueprintAtom, atom, reading->blueprint->atoms)
        atom->is_hydrogen = dalton > 0 && atom_is_hydrogen("", atom->mass / dalton);
    blueprint_finish(reading->blueprint, dalton);
    molecular_system_give_tables(system, intake->particles);
    intake->extras->bonds.count = 0;
    for (size_t a = 0; a < atoms->ids.count; a++)
        if (intake_owns(intake, atoms->ids.items[a]))
            blueprint_emit(reading->blueprint, (int64_t)a, 0, atoms->ids.items, intake->extras);
}

static bool check_atoms(const Outline *outline, const LammpsAtoms *atoms, Error *error) {
    const double largest_id = 0x1p52; // as roles hold their differences in doubles
    if (!outline->sections[SECTION_MASSES].rows)
        return fail_without(outline, SECTION_MASSES, error);
    for (size_t a = 0; a < atoms->ids.count; a++)
        if (atoms->blueprint.atoms.items[a].mass == 0 || (double)atoms->ids.items[a] > largest_id)
            return fail_at(error, outline->sections[SECTION_ATOMS].heading,
                           "atom %" PRId64 " has no mass, or too large an id for a force field",
                           atoms->ids.items[a]);
    return true;
}

bool lammps_topology_read(const Outline *outline, Lines *lines, LammpsAtoms *atoms, Intake *intake,
                          Error *error) {
    Reading reading = {.outline = outline,
                       .intake = intake,
                       .blueprint = &atoms->blueprint,
                       .indices = id_map_create(atoms->ids.items, atoms->ids.count)};
    MolecularSystem system = {0};
    bool ok = check_atoms(outline, atoms, error) && lammps_conversion(outline, intake, &reading.to, error);
    for (CoeffsKind kind = COEFFS_BOND; ok && kind < COEFFS_KINDS; kind++)
        ok = read_kind(&reading, kind, lines, error);
    ok = ok && read_wells(&reading, lines, &system, error) && exclude_neighbours(&reading, error);
    if (ok)
        emit(&reading, atoms, &system);
    molecular_system_destroy(&system);
    id_map_destroy(&reading.indices);
    return ok;
}
