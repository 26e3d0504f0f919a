// The directives of a topology. Libraries hold many molecules that a system does not use, so a fault in one
// counts only if [ molecules ] names it.
#include "io/readers/molecular/top.h"

#include "core/ascii.h"
#include "core/limits.h"
#include "io/readers/molecular/top_molecule.h"

#include <string.h>

typedef enum {
    IN_PREFACE,
    IN_DEFAULTS,
    IN_ATOM_TYPES,
    IN_TABLE,
    IN_MOLECULE_TYPE,
    IN_PART,
    IN_MOLECULES,
    IN_IGNORED,
    IN_UNSUPPORTED
} Directive;

static const struct {
    const char *name;
    Directive directive;
    int which; // table or part
} directives[] = {
    {"defaults", IN_DEFAULTS},
    {"atomtypes", IN_ATOM_TYPES},
    {"bondtypes", IN_TABLE, TABLE_BONDS},
    {"constrainttypes", IN_TABLE, TABLE_CONSTRAINTS},
    {"angletypes", IN_TABLE, TABLE_ANGLES},
    {"pairtypes", IN_TABLE, TABLE_PAIRS},
    {"nonbond_params", IN_TABLE, TABLE_WELLS},
    {"cmaptypes", IN_TABLE, TABLE_MAPS},
    {"dihedraltypes", IN_TABLE, TABLE_DIHEDRALS},
    {"implicit_genborn_params", IN_IGNORED}, // as GROMACS does
    {"implicit_surface_params", IN_IGNORED},
    {"moleculetype", IN_MOLECULE_TYPE},
    {"atoms", IN_PART, PART_ATOMS},
    {"bonds", IN_PART, PART_BONDS},
    {"pairs", IN_PART, PART_PAIRS},
    {"angles", IN_PART, PART_ANGLES},
    {"dihedrals", IN_PART, PART_DIHEDRALS},
    {"cmap", IN_PART, PART_MAPS},
    {"constraints", IN_PART, PART_CONSTRAINTS},
    {"settles", IN_PART, PART_SETTLES},
    {"exclusions", IN_PART, PART_EXCLUSIONS},
    {"position_restraints", IN_PART, PART_RESTRAINTS},
    {"virtual_sites3", IN_PART, PART_SITES},
    {"dummies3", IN_PART, PART_SITES},
    {"system", IN_IGNORED},
    {"molecules", IN_MOLECULES},
};

enum { MOST_REACH = 16, LONGEST_DIRECTIVE = 60 };

typedef struct {
    TopContext context;
    LIST(TopMolecule) molecules; // which become the system's blueprints
    Directive directive;
    int which;
    char name[LONGEST_DIRECTIVE + 1]; // of the directive
    bool in_molecule;
    double atom_count;
} Top;

static bool begin_directive(Top *top, const Words *words, Error *error) {
    Text joined = {0};
    for (size_t n = 0; n < words->count; n++)
        text_append(&joined, "%s", words->items[n].text);
    const char *end = strchr(text_view(&joined), ']');
    c_snprintf(top->name, sizeof top->name, "%.*s", end ? (int)(end - text_view(&joined)) - 1 : 0,
               end ? text_view(&joined) + 1 : "");
    free(joined.characters);
    if (!*top->name)
        return fail_at(error, words->items->place, "a directive needs a name in brackets, such as [ atoms ]");
    top->directive = IN_UNSUPPORTED;
    for (size_t n = 0; n < COUNT_OF(directives); n++) {
        if (ascii_compare_caseless(top->name, directives[n].name) == 0) {
            top->directive = directives[n].directive;
            top->which = directives[n].which;
        }
    }
    top->in_molecule &= top->directive == IN_PART || top->directive == IN_UNSUPPORTED;
    if (top->directive == IN_PART && !top->in_molecule)
        return fail_at(error, words->items->place, "[ %s ] must follow a [ moleculetype ]%s", top->name,
                       top->context.system->runs.count ? "; [ intermolecular_interactions ] is not supported"
                                                       : "");
    if (top->directive != IN_DEFAULTS && !top->context.parameters.rule)
        return fail_at(error, words->items->place,
                       "[ %s ] comes before any [ defaults ]; include a force field above it, and give the "
                       ".top and not an .itp",
                       top->name);
    return true;
}

static TopMolecule *find_molecule(const Top *top, const char *name,
                                  int (*compare)(const char *, const char *)) {
    FOR_EACH_IN_LIST (TopMolecule, molecule, top->molecules)
        if (compare(molecule->name, name) == 0)
            return molecule;
    return NULL;
}

static bool begin_molecule(Top *top, const Words *words, Error *error) {
    const Word *word = words->items;
    const TopMolecule *earlier = find_molecule(top, word->text, strcmp);
    int64_t reach;
    if (words->count < 2)
        return fail_at(error, word->place,
                       "[ moleculetype ] needs a name, and the number of bonds over which pairs are excluded");
    if (earlier)
        return fail_at(error, word->place, "the molecule %.60s is also defined on line %ld of %s", word->text,
                       earlier->place.line, earlier->place.file);
    if (!word_to_integer(word[1], "nrexcl", 0, MOST_REACH, &reach, error))
        return false;
    LIST_PUSH(top->molecules,
              (TopMolecule){.name = text_copy(word->text), .place = word->place, .reach = (int)reach});
    top->in_molecule = true;
    return true;
}

static void read_part(Top *top, const Words *words) {
    TopMolecule *molecule = &top->molecules.items[top->molecules.count - 1];
    if (molecule->fault)
        return;
    Error fault = {0};
    if (top->directive == IN_UNSUPPORTED)
        error_set_at(&fault, words->items->place, "[ %s ] is not supported", top->name);
    else
        top_molecule_read(molecule, &top->context, (MoleculePart)top->which, words, &fault);
    if (fault.status)
        molecule->fault = memory_copy(&fault, 1, sizeof fault);
}

static bool add_run(Top *top, const Words *words, Error *error) {
    const Word *word = words->items;
    const TopMolecule *molecule = find_molecule(top, word->text, strcmp);
    molecule = molecule ? molecule : find_molecule(top, word->text, ascii_compare_caseless);
    int64_t count;
    if (words->count < 2)
        return fail_at(error, word->place, "a row of [ molecules ] needs a name and a count");
    if (!molecule)
        return fail_at(error, word->place,
                       "no [ moleculetype ] above is named '%.60s'; an #include may be missing", word->text);
    if (!word_to_integer(word[1], "the count", 0, (int64_t)LIMIT_PARTICLES, &count, error))
        return false;
    if (count && molecule->fault) {
        *error = *molecule->fault;
        return false;
    }
    top->atom_count += (double)count * (double)molecule->blueprint.atoms.count;
    if (top->atom_count > LIMIT_PARTICLES)
        return fail_at(error, word->place, "there are more atoms than the limit of %g", LIMIT_PARTICLES);
    if (count)
        LIST_PUSH(top->context.system->runs,
                  (BlueprintRun){.blueprint = (size_t)(molecule - top->molecules.items), .count = count});
    return true;
}

static bool read_line(Top *top, const Words *words, Error *error) {
    TopParameters *parameters = &top->context.parameters;
    if (*words->items->text == '[')
        return begin_directive(top, words, error);
    if (top->in_molecule && top->directive != IN_MOLECULE_TYPE) {
        read_part(top, words);
        return true;
    }
    switch (top->directive) {
    case IN_DEFAULTS:
        return top_read_defaults(parameters, words, error);
    case IN_ATOM_TYPES:
        return top_read_atom_type(parameters, words, error);
    case IN_TABLE:
        return top_read_row(parameters, (ParameterTable)top->which, words, error);
    case IN_MOLECULE_TYPE:
        return begin_molecule(top, words, error);
    case IN_MOLECULES:
        return add_run(top, words, error);
    case IN_UNSUPPORTED:
        return fail_at(error, words->items->place, "[ %s ] is not supported", top->name);
    default:
        return true;
    }
}

// The run's types are those that its atoms have, in order of first appearance. `used` gains each one's atom
// type.
static bool number_types(const Top *top, TopMolecule *molecule, Numbers *used, Error *error) {
    const TopParameters *parameters = &top->context.parameters;
    FOR_EACH_IN_LIST (BlueprintAtom, atom, molecule->blueprint.atoms) {
        size_t type = 0;
        while (type < used->count && used->items[type] != atom->type)
            type++;
        if (type == LIMIT_TYPES)
            return fail_at(error, molecule->place, "there are more types than the limit of %d", LIMIT_TYPES);
        if (type == used->count) {
            LIST_PUSH(*used, atom->type);
            LIST_PUSH(top->context.system->type_names,
                      text_copy(parameters->names.items[parameters->atom_types.items[atom->type].name]));
        }
        atom->type = (int)type + 1;
    }
    return true;
}

static bool fill_wells(Top *top, Numbers used, Place place, Error *error) {
    MolecularSystem *system = top->context.system;
    const int count = (int)used.count;
    molecular_system_begin_tables(system, count);
    for (int a = 0; a < count; a++) {
        for (int b = 0; b <= a; b++) {
            Well well;
            if (!top_well_between(&top->context.parameters, (int)used.items[a], (int)used.items[b],
                                  &top->context.to, &well, error))
                return false;
            if (!isfinite(well.c12 + well.c6))
                return fail_at(error, place,
                               "the types %.60s and %.60s have no finite Lennard-Jones parameters together",
                               system->type_names.items[a], system->type_names.items[b]);
            topology_set_wells(&system->tables, count, a + 1, b + 1, well, well);
        }
    }
    return true;
}

static bool finish(Top *top, Place end, Error *error) {
    MolecularSystem *system = top->context.system;
    if (!system->runs.count)
        return fail_at(error, end,
                       "the topology ends without any [ molecules ]; it may be cut short, or be only an .itp");
    Numbers used = {0};
    bool *is_finished = NEW(bool, top->molecules.count);
    FOR_EACH_IN_LIST (BlueprintRun, run, system->runs) {
        TopMolecule *molecule = &top->molecules.items[run->blueprint];
        if (!is_finished[run->blueprint] &&
            !(top_molecule_finish(molecule, &top->context, error) && number_types(top, molecule, &used, error)))
            break;
        is_finished[run->blueprint] = true;
    }
    if (!error->status)
        fill_wells(top, used, end, error);
    free(is_finished);
    free(used.items);
    return !error->status;
}

bool top_read(TopLines *lines, const Units *units, MolecularSystem *system, Text *notes, Error *error) {
    Top top = {.context = {.parameters.notes = notes, .system = system}};
    bool ok = conversion_choose(units, 1e-9, 1, (Place){.file = lines->paths.items[0]}, &top.context.to, error);
    while (ok && top_lines_next(lines, error))
        ok = read_line(&top, &lines->words, error);
    ok = !error->status && finish(&top, lines->place, error);
    FOR_EACH_IN_LIST (TopMolecule, molecule, top.molecules) {
        LIST_PUSH(system->blueprints, molecule->blueprint);
        free(molecule->name);
        free(molecule->fault);
    }
    free(top.molecules.items);
    free(top.context.map_rows.items);
    free(top.context.map_starts.items);
    top_parameters_destroy(&top.context.parameters);
    return ok;
}
