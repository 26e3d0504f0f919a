#include "io/readers/molecular/prmtop.h"

#include "core/limits.h"
#include "io/readers/molecular/prmtop_sections.h"

#include <inttypes.h>
#include <string.h>

// The places in POINTERS of the counts that are used.
enum {
    ATOMS,
    WELL_TYPES,
    EXCLUSIONS = 10,
    RESIDUES,
    BOND_TYPES = 15,
    ANGLE_TYPES,
    TORSION_TYPES,
    HAS_BOX = 27,
    FEWEST_POINTERS = 30
};

static const double CHARGE_UNIT = 18.2223; // the root of Amber's own Coulomb constant
static const double USUAL_COULOMB_DIVISOR = 1.2, USUAL_WELL_DIVISOR = 2;

typedef struct {
    PrmtopSections sections;
    Conversion to;
    int64_t counts[FEWEST_POINTERS];
    MolecularSystem *system;
    Blueprint *blueprint;
    Error *error;
} Prmtop;

static const double *numbers(const Prmtop *file, const char *name, int64_t count) {
    return prmtop_numbers(&file->sections, name, count, file->error);
}

static const double *indices(const Prmtop *file, const char *name, int64_t count, int64_t least, int64_t most) {
    return prmtop_indices(&file->sections, name, count, (double)least, (double)most, file->error);
}

static int64_t length_of(const Prmtop *file, const char *name) {
    const PrmtopSection *section = prmtop_find(&file->sections, name);
    return section ? (int64_t)section->numbers.count : 0;
}

static Place place_of(const Prmtop *file, const char *name) {
    return prmtop_find(&file->sections, name)->place;
}

static bool refuse_unsupported(const Prmtop *file) {
    static const struct {
        const char *start, *what;
    } kinds[] = {{"CHARMM_", "CHARMM's terms, from chamber; take the GROMACS form of this system"},
                 {"AMOEBA_", "the AMOEBA force field"},
                 {"LENNARD_JONES_CCOEF", "the 12-6-4 potential"},
                 {"LENNARD_JONES_D", "the 12-6-4 potential"},
                 {"POLARIZABILITY", "polarisable atoms"},
                 {"HBOND_ACOEF", "10-12 hydrogen bonds"},
                 {"HBOND_BCOEF", "10-12 hydrogen bonds"},
                 {"LES_", "locally enhanced sampling"},
                 {"CAP_INFO", "a cap of water"},
                 {"PERT_", "perturbed atoms"}};
    FOR_EACH_IN_LIST (PrmtopSection, section, file->sections.list) {
        bool has_values = false;
        FOR_EACH_IN_LIST (double, number, section->numbers)
            has_values |= *number != 0;
        for (size_t n = 0; has_values && n < COUNT_OF(kinds); n++)
            if (starts_with(section->name, kinds[n].start))
                return fail_at(file->error, section->place, "%s is not supported: it stands for %s",
                               section->name, kinds[n].what);
    }
    return true;
}

static bool read_pointers(Prmtop *file) {
    const double *counts = indices(
        file, "POINTERS", (int64_t)greater((double)length_of(file, "POINTERS"), FEWEST_POINTERS), 0, INT32_MAX);
    for (int n = 0; counts && n < FEWEST_POINTERS; n++)
        file->counts[n] = (int64_t)counts[n];
    if (counts && (file->counts[ATOMS] == 0 || file->counts[RESIDUES] == 0))
        return fail_at(file->error, place_of(file, "POINTERS"), "there are no atoms");
    return counts;
}

// A type is a name with a well. `well_types` gains that of each new one.
static bool type_for(Prmtop *file, const char *name, double well_type, Numbers *well_types, int *type) {
    MolecularSystem *system = file->system;
    for (*type = 1; *type <= (int)well_types->count; ++*type)
        if (well_types->items[*type - 1] == well_type && text_equal(system->type_names.items[*type - 1], name))
            return true;
    if (*type > LIMIT_TYPES)
        return fail_at(file->error, place_of(file, "AMBER_ATOM_TYPE"),
                       "there are more types than the limit of %d", LIMIT_TYPES);
    LIST_PUSH(*well_types, well_type);
    LIST_PUSH(system->type_names, text_copy(name));
    return true;
}

static bool read_atoms(Prmtop *file, Numbers *well_types) {
    const int64_t count = file->counts[ATOMS], residues = file->counts[RESIDUES];
    const ShortLabel *names = prmtop_labels(&file->sections, "ATOM_NAME", count, file->error),
                     *type_names = prmtop_labels(&file->sections, "AMBER_ATOM_TYPE", count, file->error),
                     *residue_names = prmtop_labels(&file->sections, "RESIDUE_LABEL", residues, file->error);
    const double *charges = numbers(file, "CHARGE", count), *masses = numbers(file, "MASS", count),
                 *types = indices(file, "ATOM_TYPE_INDEX", count, 1, file->counts[WELL_TYPES]),
                 *firsts = indices(file, "RESIDUE_POINTER", residues, 1, count);
    if (!names || !type_names || !residue_names || !charges || !masses || !types || !firsts)
        return false;
    for (int64_t a = 0, residue = 0; a < count; a++) {
        while (residue + 1 < residues && firsts[residue + 1] <= (double)a + 1)
            residue++;
        if (masses[a] < 0)
            return fail_at(file->error, place_of(file, "MASS"), "atom %" PRId64 " has a negative mass", a + 1);
        BlueprintAtom atom = {.is_hydrogen = atom_is_hydrogen(names[a].characters, masses[a]),
                              .charge = charges[a] / CHARGE_UNIT * file->to.charge,
                              .mass = masses[a] * file->to.mass,
                              .residue = residue};
        memcpy(atom.name, names[a].characters, LABEL_BYTES);
        memcpy(atom.residue_name, residue_names[residue].characters, RESIDUE_NAME_BYTES);
        if (!type_for(file, type_names[a].characters, types[a], well_types, &atom.type))
            return false;
        LIST_PUSH(file->blueprint->atoms, atom);
    }
    return true;
}

// A negative index is of a 10-12 term, which has been found to be zero.
static bool read_wells(Prmtop *file, Numbers well_types) {
    const int64_t types = file->counts[WELL_TYPES], pairs = types * (types + 1) / 2;
    const double *places = indices(file, "NONBONDED_PARM_INDEX", types * types, -INT32_MAX, pairs),
                 *repulsions = numbers(file, "LENNARD_JONES_ACOEF", pairs),
                 *dispersions = numbers(file, "LENNARD_JONES_BCOEF", pairs);
    if (!places || !repulsions || !dispersions)
        return false;
    const int count = (int)well_types.count;
    const double length6 = pow(file->to.length, 6);
    molecular_system_begin_tables(file->system, count);
    for (int a = 0; a < count; a++) {
        for (int b = 0; b <= a; b++) {
            const int64_t n =
                (int64_t)places[types * ((int64_t)well_types.items[a] - 1) + (int64_t)well_types.items[b] - 1] -
                1;
            const Well well = n < 0 ? (Well){0}
                                    : (Well){.c12 = repulsions[n] * file->to.energy * length6 * length6,
                                             .c6 = dispersions[n] * file->to.energy * length6};
            topology_set_wells(&file->system->tables, count, a + 1, b + 1, well, well);
        }
    }
    return true;
}

// A list of terms: for each, its atoms as 3 (id - 1), of which some signs are flags, and then its type from 1.
typedef struct {
    const double *entries;
    int64_t count;
    int atoms;
} Listed;

static bool read_list(const Prmtop *file, const char *name, int atoms, int64_t count, int64_t types,
                      Listed *list) {
    *list = (Listed){.entries = indices(file, name, count * (atoms + 1), -INT32_MAX, INT32_MAX),
                     .count = count,
                     .atoms = atoms};
    for (int64_t n = 0; list->entries && n < count * (atoms + 1); n++) {
        const int64_t entry = (int64_t)list->entries[n];
        const bool is_type = n % (atoms + 1) == atoms;
        if (is_type ? entry < 1 || entry > types : entry % 3 != 0 || llabs(entry) / 3 >= file->counts[ATOMS])
            return fail_at(file->error, place_of(file, name),
                           "entry %" PRId64 " of %s is %" PRId64 ", which names no %s", n + 1, name, entry,
                           is_type ? "parameters" : "atom");
    }
    return list->entries;
}

// Sets its type, from 0.
static Term listed_term(Listed list, int64_t index, TermKind kind, int64_t *type) {
    const double *entries = list.entries + index * (list.atoms + 1);
    Term term = {.kind = kind};
    for (int n = 0; n < list.atoms; n++)
        term.ids[n] = llabs((int64_t)entries[n]) / 3;
    *type = (int64_t)entries[list.atoms] - 1;
    return term;
}

static bool has_site(const Prmtop *file, const Term *term) {
    for (int n = 0; n < TERM_SHAPES[term->kind].atoms; n++)
        if (file->blueprint->atoms.items[term->ids[n]].mass == 0)
            return true;
    return false;
}

// The bonds of extra points only say where they are.
static bool read_bonds(Prmtop *file, const char *name, int64_t count, BondClass class, TermList *of_sites) {
    const int64_t types = file->counts[BOND_TYPES];
    const double *stiffnesses = numbers(file, "BOND_FORCE_CONSTANT", types),
                 *lengths = numbers(file, "BOND_EQUIL_VALUE", types);
    Listed list;
    if (!stiffnesses || !lengths || !read_list(file, name, 2, count, types, &list))
        return false;
    for (int64_t n = 0, type; n < count; n++) {
        Term term = listed_term(list, n, TERM_BOND, &type);
        term.parameters[STIFFNESS] =
            2 * stiffnesses[type] * file->to.energy / (file->to.length * file->to.length);
        term.parameters[REST] = lengths[type] * file->to.length;
        term.parameters[BOND_CLASS] = class;
        TermList *terms = has_site(file, &term) ? of_sites : &file->blueprint->terms;
        LIST_PUSH(*terms, term);
        if (terms != of_sites)
            LIST_PUSH(file->blueprint->bonds, (Bond){.a = term.ids[0], .b = term.ids[1]});
    }
    return true;
}

static bool read_angles(Prmtop *file, const char *name, int64_t count) {
    const int64_t types = file->counts[ANGLE_TYPES];
    const double *stiffnesses = numbers(file, "ANGLE_FORCE_CONSTANT", types),
                 *angles = numbers(file, "ANGLE_EQUIL_VALUE", types);
    Listed list;
    if (!stiffnesses || !angles || !read_list(file, name, 3, count, types, &list))
        return false;
    for (int64_t n = 0, type; n < count; n++) {
        Term term = listed_term(list, n, TERM_ANGLE, &type);
        term.parameters[STIFFNESS] = 2 * stiffnesses[type] * file->to.energy;
        term.parameters[REST] = angles[type];
        if (!has_site(file, &term))
            LIST_PUSH(file->blueprint->terms, term);
    }
    return true;
}

// Older files have none, and a type that no pair uses has zero.
static double weight_14(const double *divisors, int64_t type, double usual) {
    return 1 / (divisors && divisors[type] != 0 ? divisors[type] : usual);
}

// A negative fourth atom marks an improper, and a negative third one a torsion whose 1-4 pair is counted
// elsewhere.
static bool read_torsions(Prmtop *file, const char *name, int64_t count) {
    const int64_t types = file->counts[TORSION_TYPES];
    const double *heights = numbers(file, "DIHEDRAL_FORCE_CONSTANT", types),
                 *phases = numbers(file, "DIHEDRAL_PHASE", types),
                 *periods = indices(file, "DIHEDRAL_PERIODICITY", types, -MOST_MULTIPLICITY, MOST_MULTIPLICITY),
                 *of_coulomb =
                     length_of(file, "SCEE_SCALE_FACTOR") ? numbers(file, "SCEE_SCALE_FACTOR", types) : NULL,
                 *of_wells =
                     length_of(file, "SCNB_SCALE_FACTOR") ? numbers(file, "SCNB_SCALE_FACTOR", types) : NULL;
    Listed list;
    if (!heights || !phases || !periods || file->error->status ||
        !read_list(file, name, 4, count, types, &list))
        return false;
    for (int64_t n = 0, type; n < count; n++) {
        const double *signs = list.entries + 5 * n;
        Term term = listed_term(list, n, signs[3] < 0 ? TERM_PERIODIC_IMPROPER : TERM_TORSION, &type);
        memcpy(term.parameters, (double[]){heights[type] * file->to.energy, fabs(periods[type]), phases[type]},
               3 * sizeof(double));
        if (heights[type] != 0)
            LIST_PUSH(file->blueprint->terms, term);
        if (signs[2] >= 0 && signs[3] >= 0)
            LIST_PUSH(file->blueprint->terms,
                      (Term){.kind = TERM_PAIR_14,
                             .ids = {term.ids[0], term.ids[3]},
                             .parameters = {weight_14(of_wells, type, USUAL_WELL_DIVISOR),
                                            weight_14(of_coulomb, type, USUAL_COULOMB_DIVISOR)}});
    }
    return true;
}

static bool read_exclusions(Prmtop *file) {
    const int64_t atoms = file->counts[ATOMS], total = file->counts[EXCLUSIONS];
    const double *counts = indices(file, "NUMBER_EXCLUDED_ATOMS", atoms, 0, total),
                 *partners = indices(file, "EXCLUDED_ATOMS_LIST", total, 0, atoms);
    if (!counts || !partners)
        return false;
    for (int64_t a = 0, next = 0; a < atoms; a++) {
        if (next + (int64_t)counts[a] > total)
            return fail_at(file->error, place_of(file, "NUMBER_EXCLUDED_ATOMS"),
                           "these counts add up to more than EXCLUDED_ATOMS_LIST has");
        for (const int64_t end = next + (int64_t)counts[a]; next < end; next++)
            if (partners[next] != 0)
                blueprint_exclude(file->blueprint, a, (int64_t)partners[next] - 1);
    }
    return true;
}

static bool read_maps(Prmtop *file, Numbers *starts) {
    enum { ENTRIES = 6 };
    const double *counts = indices(file, "CMAP_COUNT", 2, 0, INT32_MAX);
    const double *sizes =
                     counts ? indices(file, "CMAP_RESOLUTION", (int64_t)counts[1], 1, MOST_MAP_SIZE) : NULL,
                 *entries =
                     sizes ? indices(file, "CMAP_INDEX", ENTRIES * (int64_t)counts[0], 1, INT32_MAX) : NULL;
    for (int map = 0; entries && map < (int)counts[1]; map++) {
        char name[WIDEST_COLUMN];
        c_snprintf(name, sizeof name, "CMAP_PARAMETER_%02d", map + 1);
        const double *energies = numbers(file, name, (int64_t)(sizes[map] * sizes[map]));
        if (!energies)
            return false;
        LIST_PUSH(*starts, molecular_system_add_map(file->system, (int)sizes[map], energies, file->to.energy));
    }
    for (int64_t n = 0; entries && n < (int64_t)counts[0]; n++, entries += ENTRIES) {
        Term term = {.kind = TERM_CMAP};
        bool exists = entries[ENTRIES - 1] <= (double)starts->count;
        for (int a = 0; a < ENTRIES - 1; a++) {
            term.ids[a] = (int64_t)entries[a] - 1;
            exists &= term.ids[a] < file->counts[ATOMS];
        }
        if (!exists || !starts->items)
            return fail_at(file->error, place_of(file, "CMAP_INDEX"),
                           "term %" PRId64 " names an atom or a map that does not exist", n + 1);
        term.parameters[0] = starts->items[(size_t)entries[ENTRIES - 1] - 1];
        LIST_PUSH(file->blueprint->terms, term);
    }
    return entries;
}

// Of four-site water alone: on the bisector, as far from the oxygen as their bond is long.
static bool place_extra_points(Prmtop *file, TermList of_sites) {
    Blueprint *blueprint = file->blueprint;
    TermList sites = {0};
    bool *is_taken = NEW(bool, blueprint->atoms.count);
    FOR_EACH_IN_LIST (Term, bond, of_sites) {
        const int end = blueprint->atoms.items[bond->ids[1]].mass == 0;
        const int64_t site = bond->ids[end], oxygen = bond->ids[!end];
        const TermList led = blueprint_terms_of(blueprint, oxygen);
        FOR_EACH_IN_LIST (Term, water, led) {
            if (water->kind != TERM_WATER || is_taken[oxygen] || is_taken[site])
                continue;
            const double *sides = water->parameters,
                         weight = bond->parameters[REST] / sqrt(4 * sides[0] * sides[0] - sides[1] * sides[1]);
            LIST_PUSH(sites, (Term){.kind = TERM_SITE,
                                    .ids = {site, oxygen, water->ids[1], water->ids[2]},
                                    .parameters = {weight, weight}});
            blueprint->atoms.items[site].molecule = blueprint->atoms.items[oxygen].molecule;
            is_taken[oxygen] = is_taken[site] = true;
        }
    }
    for (size_t a = 0; a < blueprint->atoms.count; a++)
        if (blueprint->atoms.items[a].mass == 0 && !is_taken[a])
            error_set_at(file->error, place_of(file, "MASS"),
                         "atom %zu, %s, is an extra point; only the one of four-site water is supported", a + 1,
                         blueprint->atoms.items[a].name);
    FOR_EACH_IN_LIST (Term, site, sites)
        LIST_PUSH(blueprint->terms, *site);
    if (sites.count)
        blueprint_finish(blueprint, file->to.mass);
    free(sites.items);
    free(is_taken);
    return !file->error->status;
}

static bool read_terms(Prmtop *file) {
    const int64_t *counts = file->counts + 2; // each kind with hydrogen, and then without
    TermList of_sites = {0};
    Numbers map_starts = {0};
    bool ok = read_bonds(file, "BONDS_INC_HYDROGEN", counts[0], BOND_TO_HYDROGEN, &of_sites) &&
              read_bonds(file, "BONDS_WITHOUT_HYDROGEN", counts[1], BOND_HEAVY, &of_sites) &&
              read_angles(file, "ANGLES_INC_HYDROGEN", counts[2]) &&
              read_angles(file, "ANGLES_WITHOUT_HYDROGEN", counts[3]) &&
              read_torsions(file, "DIHEDRALS_INC_HYDROGEN", counts[4]) &&
              read_torsions(file, "DIHEDRALS_WITHOUT_HYDROGEN", counts[5]) && read_exclusions(file) &&
              (!length_of(file, "CMAP_COUNT") || read_maps(file, &map_starts));
    if (ok) {
        blueprint_number_molecules(file->blueprint);
        blueprint_finish(file->blueprint, file->to.mass);
        ok = place_extra_points(file, of_sites);
    }
    free(of_sites.items);
    free(map_starts.items);
    return ok;
}

// The one angle is all three of a truncated octahedron, and otherwise the second.
static bool read_box(Prmtop *file) {
    const double *cell = file->counts[HAS_BOX] ? numbers(file, "BOX_DIMENSIONS", 4) : NULL;
    if (!cell || !(cell[1] > 0))
        return !file->error->status;
    const double others = file->counts[HAS_BOX] == 2 ? cell[0] : 90;
    return box_from_cell(&file->system->box, vec3_scale(file->to.length, vec3(cell[1], cell[2], cell[3])),
                         vec3(others, cell[0], others), place_of(file, "BOX_DIMENSIONS"), file->error);
}

bool prmtop_read(Lines *lines, const Units *units, MolecularSystem *system, Error *error) {
    LIST_PUSH(system->blueprints, (Blueprint){0});
    LIST_PUSH(system->runs, (BlueprintRun){.count = 1});
    Prmtop file = {.system = system, .blueprint = system->blueprints.items, .error = error};
    Numbers well_types = {0};
    const bool ok = conversion_choose(units, 1e-10, 4.184, (Place){.file = lines->path}, &file.to, error) &&
                    prmtop_sections_read(&file.sections, lines, error) && refuse_unsupported(&file) &&
                    read_pointers(&file) && read_atoms(&file, &well_types) && read_wells(&file, well_types) &&
                    read_terms(&file) && read_box(&file);
    free(well_types.items);
    prmtop_sections_destroy(&file.sections);
    return ok;
}
