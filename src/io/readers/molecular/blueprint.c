#include "io/readers/molecular/blueprint.h"

#include "core/ascii.h"

void blueprint_destroy(Blueprint *blueprint) {
    free(blueprint->atoms.items);
    free(blueprint->terms.items);
    free(blueprint->bonds.items);
}

void molecular_system_destroy(MolecularSystem *system) {
    FOR_EACH_IN_LIST (Blueprint, blueprint, system->blueprints)
        blueprint_destroy(blueprint);
    FOR_EACH_IN_LIST (char *, name, system->type_names)
        free(*name);
    free(system->blueprints.items);
    free(system->runs.items);
    free(system->type_names.items);
    free(system->tables.wells.items);
    free(system->tables.maps.items);
}

bool conversion_choose(const Units *units, double metres, double kilojoules_per_mole, Place place,
                       Conversion *conversion, Error *error) {
    if (units->kilojoule_per_mole == 0)
        return fail_at(error, place,
                       "a topology cannot be converted to %s units; set `units` to real, metal or si",
                       units->name);
    *conversion = (Conversion){.length = metres / units->metres,
                               .energy = kilojoules_per_mole * units->kilojoule_per_mole * units->energy,
                               .mass = units_of(UNITS_REAL)->kilograms / units->kilograms,
                               .charge = units->elementary_charge};
    return true;
}

char atom_initial(const char *name) {
    while (*name && !ascii_is_letter(*name))
        name++;
    return ascii_lower(*name);
}

bool atom_is_hydrogen(const char *name, double daltons) {
    const double heaviest = 4.5; // it may have been given four times its mass, for longer steps
    return daltons > 0 && daltons < heaviest &&
           (!*name || atom_initial(name) == 'h' || atom_initial(name) == 'd');
}

void blueprint_exclude(Blueprint *blueprint, int64_t a, int64_t b) {
    if (a != b)
        LIST_PUSH(blueprint->terms, (Term){.kind = TERM_EXCLUSION, .ids = {a < b ? a : b, a < b ? b : a}});
}

// Atom a is bonded to partners[starts[a]] up to partners[starts[a + 1]].
typedef struct {
    size_t *starts;
    int64_t *partners;
} Graph;

static Graph graph_of(const Blueprint *blueprint) {
    Graph graph = {.starts = NEW(size_t, blueprint->atoms.count + 1),
                   .partners = NEW(int64_t, 2 * blueprint->bonds.count)};
    FOR_EACH_IN_LIST (Bond, bond, blueprint->bonds) {
        graph.starts[bond->a]++;
        graph.starts[bond->b]++;
    }
    for (size_t a = 0; a < blueprint->atoms.count; a++)
        graph.starts[a + 1] += graph.starts[a];
    FOR_EACH_IN_LIST (Bond, bond, blueprint->bonds) {
        graph.partners[--graph.starts[bond->a]] = bond->b;
        graph.partners[--graph.starts[bond->b]] = bond->a;
    }
    return graph;
}

// A search by breadth, with its arrays.
typedef struct {
    Graph graph;
    int64_t *found;
    int *depths; // in bonds, plus one; zero for an atom that has not been reached
} Search;

static Search search_begin(const Blueprint *blueprint) {
    return (Search){.graph = graph_of(blueprint),
                    .found = NEW(int64_t, blueprint->atoms.count),
                    .depths = NEW(int, blueprint->atoms.count)};
}

static size_t search_from(Search *search, int64_t start, int reach) {
    size_t count = 0;
    search->found[count++] = start;
    search->depths[start] = 1;
    for (size_t next = 0; next < count && search->depths[search->found[next]] <= reach; next++) {
        const int64_t atom = search->found[next];
        for (size_t n = search->graph.starts[atom]; n < search->graph.starts[atom + 1]; n++) {
            const int64_t partner = search->graph.partners[n];
            if (!search->depths[partner]) {
                search->depths[partner] = search->depths[atom] + 1;
                search->found[count++] = partner;
            }
        }
    }
    return count;
}

static void search_end(Search *search) {
    free(search->graph.starts);
    free(search->graph.partners);
    free(search->found);
    free(search->depths);
}

void blueprint_exclude_bonded(Blueprint *blueprint, int reach, const Term *pair) {
    Search search = search_begin(blueprint);
    for (int64_t a = 0; a < (int64_t)blueprint->atoms.count; a++) {
        for (size_t n = search_from(&search, a, reach); n-- > 0;) {
            const int64_t b = search.found[n];
            if (b > a)
                blueprint_exclude(blueprint, a, b);
            if (b > a && pair && search.depths[b] == reach + 1) {
                Term term = *pair;
                term.ids[0] = a;
                term.ids[1] = b;
                LIST_PUSH(blueprint->terms, term);
            }
            search.depths[b] = 0;
        }
    }
    search_end(&search);
}

void blueprint_number_molecules(Blueprint *blueprint) {
    Search search = search_begin(blueprint);
    for (int64_t a = 0, molecule = 0; a < (int64_t)blueprint->atoms.count; a++) {
        if (search.depths[a])
            continue;
        for (size_t n = search_from(&search, a, INT32_MAX); n-- > 0;)
            blueprint->atoms.items[search.found[n]].molecule = molecule;
        molecule++;
    }
    search_end(&search);
}

// What is known of a water, by its oxygen.
typedef struct {
    int64_t hydrogens[2];
    double bonds[2], base, angle;
    int bond_count;
    bool is_declared;
} Water;

static bool is_oxygen(const BlueprintAtom *atom, double dalton) {
    const double lightest = 9.5, heaviest = 18.5; // which allows for mass that it has given its hydrogens
    return atom->mass > lightest * dalton && atom->mass < heaviest * dalton &&
           (!*atom->name || atom_initial(atom->name) == 'o');
}

// Sets oxygen_of for the atoms of each group of an oxygen and two hydrogens that are bonded to nothing else.
static void find_water_atoms(const Blueprint *blueprint, double dalton, int64_t *oxygen_of) {
    Search search = search_begin(blueprint);
    const BlueprintAtom *atoms = blueprint->atoms.items;
    for (int64_t a = 0; a < (int64_t)blueprint->atoms.count; a++) {
        if (!is_oxygen(&atoms[a], dalton))
            continue;
        const size_t count = search_from(&search, a, 2);
        const bool is_water =
            count == 3 && atoms[search.found[1]].is_hydrogen && atoms[search.found[2]].is_hydrogen;
        for (size_t n = 0; n < count; n++) {
            search.depths[search.found[n]] = 0;
            if (is_water)
                oxygen_of[search.found[n]] = a;
        }
    }
    search_end(&search);
}

static void describe_water(Water *water, int64_t oxygen, const Term *term) {
    if (term->kind == TERM_WATER) {
        water->is_declared = true;
    } else if (KIND(term->kind) & ANGLE_KINDS && term->ids[1] == oxygen) {
        water->angle = term->parameters[REST];
    } else if (KIND(term->kind) & BOND_KINDS && term->ids[0] != oxygen && term->ids[1] != oxygen) {
        water->base = term->parameters[REST];
    } else if (KIND(term->kind) & BOND_KINDS && water->bond_count < 2) {
        water->hydrogens[water->bond_count] = term->ids[term->ids[0] == oxygen];
        water->bonds[water->bond_count++] = term->parameters[REST];
    }
}

// Leaves oxygen_of only for those that have a rigid shape.
static void add_waters(Blueprint *blueprint, int64_t *oxygen_of) {
    Water *waters = NEW(Water, blueprint->atoms.count);
    FOR_EACH_IN_LIST (Term, term, blueprint->terms)
        if (oxygen_of[term->ids[0]] >= 0)
            describe_water(&waters[oxygen_of[term->ids[0]]], oxygen_of[term->ids[0]], term);
    for (size_t a = 0; a < blueprint->atoms.count; a++) {
        Water *water = &waters[a];
        water->base = water->base > 0 ? water->base : 2 * water->bonds[0] * sin(water->angle / 2);
        if (water->is_declared || water->bond_count != 2 || water->bonds[0] != water->bonds[1] ||
            !(water->base > 0))
            continue;
        water->is_declared = true;
        LIST_PUSH(blueprint->terms, (Term){.kind = TERM_WATER,
                                           .ids = {(int64_t)a, water->hydrogens[0], water->hydrogens[1]},
                                           .parameters = {water->bonds[0], water->base}});
    }
    for (size_t a = 0; a < blueprint->atoms.count; a++)
        if (oxygen_of[a] >= 0 && !waters[oxygen_of[a]].is_declared)
            oxygen_of[a] = -1;
    free(waters);
}

static void classify_bonds(Blueprint *blueprint, double dalton) {
    int64_t *oxygen_of = NEW(int64_t, blueprint->atoms.count);
    for (size_t a = 0; a < blueprint->atoms.count; a++)
        oxygen_of[a] = -1;
    find_water_atoms(blueprint, dalton, oxygen_of);
    add_waters(blueprint, oxygen_of);
    FOR_EACH_IN_LIST (Term, term, blueprint->terms) {
        if (!(KIND(term->kind) & BOND_KINDS) || term->parameters[BOND_CLASS] == BOND_RESTRAINING)
            continue;
        if (oxygen_of[term->ids[0]] >= 0)
            term->parameters[BOND_CLASS] = BOND_IN_WATER;
        else if (blueprint->atoms.items[term->ids[0]].is_hydrogen ||
                 blueprint->atoms.items[term->ids[1]].is_hydrogen)
            term->parameters[BOND_CLASS] = BOND_TO_HYDROGEN;
    }
    free(oxygen_of);
}

static int compare_numbers(int64_t a, int64_t b) {
    return (a > b) - (a < b);
}

static int compare_terms(const void *first, const void *second) {
    const Term *a = first, *b = second;
    if (a->ids[0] != b->ids[0])
        return compare_numbers(a->ids[0], b->ids[0]);
    return a->kind != b->kind ? compare_numbers(a->kind, b->kind) : compare_numbers(a->ids[1], b->ids[1]);
}

static int compare_bonds(const void *first, const void *second) {
    return compare_numbers(((const Bond *)first)->a, ((const Bond *)second)->a);
}

void blueprint_finish(Blueprint *blueprint, double dalton) {
    classify_bonds(blueprint, dalton);
    Term *terms = LIST_RESERVE(blueprint->terms, blueprint->terms.count);
    qsort(terms, blueprint->terms.count, sizeof *terms, compare_terms);
    size_t kept = 0;
    for (size_t t = 0; t < blueprint->terms.count; t++)
        if (!(kept && terms[t].kind == TERM_EXCLUSION && compare_terms(&terms[t], &terms[kept - 1]) == 0))
            terms[kept++] = terms[t];
    blueprint->terms.count = kept;
    // Amber holds water's angle with a spring between its hydrogens, which no picture should show.
    Bond *bonds = LIST_RESERVE(blueprint->bonds, blueprint->bonds.count);
    kept = 0;
    int *counts = NEW(int, blueprint->atoms.count);
    FOR_EACH_IN_LIST (Bond, bond, blueprint->bonds) {
        counts[bond->a]++;
        counts[bond->b]++;
    }
    FOR_EACH_IN_LIST (Bond, bond, blueprint->bonds)
        if (!blueprint->atoms.items[bond->a].is_hydrogen || !blueprint->atoms.items[bond->b].is_hydrogen ||
            counts[bond->a] == 1)
            bonds[kept++] = *bond;
    free(counts);
    blueprint->bonds.count = kept;
    qsort(bonds, kept, sizeof *bonds, compare_bonds);
}

// The first of the items, which are in order of the id that each has at `offset`, whose id is not below this
// one.
static size_t first_from(const void *items, size_t count, size_t size, size_t offset, int64_t id) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (*(const int64_t *)((const char *)items + middle * size + offset) < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

TermList blueprint_terms_of(const Blueprint *blueprint, int64_t atom) {
    const TermList all = blueprint->terms;
    const size_t first = first_from(all.items, all.count, sizeof(Term), offsetof(Term, ids), atom);
    return (TermList){.items = all.items + first,
                      .count = first_from(all.items, all.count, sizeof(Term), offsetof(Term, ids), atom + 1) -
                               first};
}

BondList blueprint_bonds_of(const Blueprint *blueprint, int64_t atom) {
    const BondList all = blueprint->bonds;
    const size_t first = first_from(all.items, all.count, sizeof(Bond), offsetof(Bond, a), atom);
    return (BondList){.items = all.items + first,
                      .count =
                          first_from(all.items, all.count, sizeof(Bond), offsetof(Bond, a), atom + 1) - first};
}

void molecular_system_begin_tables(MolecularSystem *system, int type_count) {
    const size_t count = (size_t)type_count * type_count * 2 * sizeof(Well) / sizeof(double);
    system->tables.wells = (Numbers){.items = NEW(double, count), .count = count, .capacity = count};
    if (!system->tables.maps.count)
        LIST_PUSH(system->tables.maps, 0);
}

double molecular_system_add_map(MolecularSystem *system, int size, const double *energies, double unit) {
    Numbers *maps = &system->tables.maps;
    maps->count -= maps->count > 0;
    const size_t start = maps->count;
    LIST_PUSH(*maps, size);
    for (int n = 0; n < size * size; n++)
        LIST_PUSH(*maps, unit * energies[n]);
    LIST_PUSH(*maps, 0);
    return (double)start;
}
