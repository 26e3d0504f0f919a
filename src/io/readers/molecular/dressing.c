#include "io/readers/molecular/dressing.h"

#include <inttypes.h>
#include <string.h>

void blueprint_emit(const Blueprint *blueprint, int64_t atom, int64_t first_id, const int64_t *ids,
                    Extras *extras) {
    const TermList terms = blueprint_terms_of(blueprint, atom);
    const BondList bonds = blueprint_bonds_of(blueprint, atom);
    FOR_EACH_IN_LIST (Term, own, terms) {
        Term term = *own;
        for (int n = 0; n < TERM_SHAPES[term.kind].atoms; n++)
            term.ids[n] = ids ? ids[term.ids[n]] : first_id + term.ids[n];
        LIST_PUSH(extras->terms, term);
    }
    FOR_EACH_IN_LIST (Bond, bond, bonds)
        LIST_PUSH(extras->bonds,
                  ids ? (Bond){ids[bond->a], ids[bond->b]} : (Bond){first_id + bond->a, first_id + bond->b});
}

void molecular_system_give_tables(MolecularSystem *system, Particles *particles) {
    particles_allow_charges(particles);
    particles_add_attribute(particles, ATTRIBUTE_ROLE, 1);
    LIST_ASSIGN(particles->topology.wells, system->tables.wells);
    LIST_ASSIGN(particles->topology.maps, system->tables.maps);
}

// Where a run begins, and what each of its copies adds.
typedef struct {
    int64_t id, molecule, residue;
} Counts;

typedef struct {
    const Blueprint *blueprint;
    Counts first, each;
} Stretch;

static Counts counts_of(const Blueprint *blueprint) {
    Counts counts = {.id = (int64_t)blueprint->atoms.count};
    FOR_EACH_IN_LIST (BlueprintAtom, atom, blueprint->atoms) {
        const int64_t residues = atom->residue - blueprint->atoms.items->residue + 1;
        counts.molecule = atom->molecule >= counts.molecule ? atom->molecule + 1 : counts.molecule;
        counts.residue = residues > counts.residue ? residues : counts.residue;
    }
    return counts;
}

// A last one marks the end.
static Stretch *lay_out(const MolecularSystem *system) {
    Stretch *stretches = NEW(Stretch, system->runs.count + 1);
    stretches->first = (Counts){.id = 1, .molecule = 1, .residue = 1};
    for (size_t r = 0; r < system->runs.count; r++) {
        Stretch *stretch = &stretches[r];
        const int64_t count = system->runs.items[r].count;
        stretch->blueprint = &system->blueprints.items[system->runs.items[r].blueprint];
        stretch->each = counts_of(stretch->blueprint);
        stretch[1].first = (Counts){.id = stretch->first.id + count * stretch->each.id,
                                    .molecule = stretch->first.molecule + count * stretch->each.molecule,
                                    .residue = stretch->first.residue + count * stretch->each.residue};
    }
    return stretches;
}

static const Stretch *stretch_of(const Stretch *stretches, size_t count, int64_t id) {
    size_t low = 0;
    for (size_t high = count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (stretches[middle].first.id <= id)
            low = middle;
        else
            high = middle;
    }
    return &stretches[low];
}

typedef struct {
    Fitting fitting;
    Particles *particles;
    Extras *extras;
    NameList names;
    bool had_residues;
} Dressing;

static bool dress_atom(Dressing *dressing, const Stretch *stretch, size_t i, const char *old_name,
                       Error *error) {
    Particles *particles = dressing->particles;
    const int64_t id = particles->id->int64s[i], copy = (id - stretch->first.id) / stretch->each.id,
                  index = (id - stretch->first.id) % stretch->each.id;
    const BlueprintAtom *atoms = stretch->blueprint->atoms.items, *atom = &atoms[index];
    const bool can_compare =
        dressing->fitting.checks_names && atom->mass > 0 && atom_initial(old_name) && atom_initial(atom->name);
    if (can_compare && atom_initial(old_name) != atom_initial(atom->name))
        return fail_at(error, dressing->fitting.place,
                       "atom %" PRId64
                       " is '%.16s' in the coordinates, but '%s' of %s in %s; both must list the "
                       "atoms in one order. If they do, set topology.check_names: false",
                       id, old_name, atom->name, atom->residue_name, dressing->fitting.path);
    dressing->extras->renamed += *old_name && !text_equal(old_name, atom->name);
    particles->type->int32s[i] = atom->type;
    particles->mass->doubles[i] = atom->mass;
    particles->charge->doubles[i] = atom->charge;
    particles->molecule->int64s[i] = stretch->first.molecule + copy * stretch->each.molecule + atom->molecule;
    if (atom->mass == 0)
        particles->velocity->vectors[i] = vec3(0, 0, 0);
    const int64_t residue =
        stretch->first.residue + copy * stretch->each.residue + atom->residue - atoms->residue;
    if (!dressing->had_residues)
        particles_set_residue(particles, i, residue, atom->residue_name);
    name_list_add(&dressing->names, i, atom->name);
    blueprint_emit(stretch->blueprint, index, id - index, NULL, dressing->extras);
    return true;
}

static bool dress_all(Dressing *dressing, const Stretch *stretches, size_t count, Error *error) {
    const Fitting fitting = dressing->fitting;
    const NameList *old = &dressing->extras->names;
    if (stretches[count].first.id - 1 != fitting.total)
        return fail_at(error, fitting.place,
                       "%s has %" PRId64 " atoms, but the coordinates have %" PRId64
                       "; check that they belong together, and any counts of molecules",
                       fitting.path, stretches[count].first.id - 1, fitting.total);
    const char *old_name = old->characters.items;
    for (size_t i = 0; i < dressing->particles->store.count; i++) {
        const int64_t id = dressing->particles->id->int64s[i];
        if (id < 1 || id > fitting.total)
            return fail_at(error, fitting.place,
                           "a topology needs ids from 1 without gaps, and one is %" PRId64, id);
        if (!dress_atom(dressing, stretch_of(stretches, count, id), i, i < old->count ? old_name : "", error))
            return false;
        if (i < old->count)
            old_name += strlen(old_name) + 1;
    }
    return true;
}

bool molecular_system_dress(MolecularSystem *system, Fitting fitting, Particles *particles, Extras *extras,
                            Error *error) {
    Dressing dressing = {.fitting = fitting,
                         .particles = particles,
                         .extras = extras,
                         .had_residues = particles->residue != NULL};
    molecular_system_give_tables(system, particles);
    particles_allow_residues(particles);
    particles->type_names.length = 0;
    names_set_types(particles, system->type_names.items, system->type_names.count);
    if (vec3_norm(particles->box.size) == 0 && box_any_periodic(&system->box)) {
        particles->box = system->box;
        text_append(&extras->notes, "the coordinates have no box, so that of the topology is taken\n");
    }
    extras->bonds.count = 0;
    Stretch *stretches = lay_out(system);
    const bool ok = dress_all(&dressing, stretches, system->runs.count, error);
    free(stretches);
    free(extras->names.characters.items);
    extras->names = dressing.names;
    return ok;
}
