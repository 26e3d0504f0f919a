#include "couplings/constraints/constraints.h"

#include "couplings/constraints/joining.h"

#include <inttypes.h>

typedef LIST(int64_t) Ids;

static double inverse_mass(const double *masses, const int32_t *pinned, uint32_t index) {
    return pinned && pinned[index] ? 0 : 1 / masses[index];
}

static void list_group(Constraints *constraints, size_t i, Ids *ids) {
    const int64_t leader = constraints->particles->id->int64s[i];
    RigidGroup group = {.first_member = (uint32_t)ids->count, .first_bond = (uint32_t)constraints->bonds.count};
    LIST_PUSH(*ids, leader);
    FOR_EACH_TERM (term, &constraints->roles, i) {
        if (term.kind == TERM_MEMBER)
            LIST_PUSH(*ids, role_term_id(term, leader, 1));
        else
            LIST_PUSH(constraints->bonds,
                      (RigidBond){.ends = {(int)term.parameters[0], (int)term.parameters[1]},
                                  .length = term.parameters[2]});
    }
    group.members = (int)(ids->count - group.first_member);
    group.bonds = (int)(constraints->bonds.count - group.first_bond);
    LIST_PUSH(constraints->groups, group);
}

static void drop_pinned_bonds(Constraints *constraints, RigidGroup *group) {
    const double *inverse_masses = constraints->inverse_masses + group->first_member;
    RigidBond *bonds = constraints->bonds.items + group->first_bond;
    int kept = 0;
    for (int b = 0; b < group->bonds; b++)
        if (inverse_masses[bonds[b].ends[0]] + inverse_masses[bonds[b].ends[1]] > 0)
            bonds[kept++] = bonds[b];
    constraints->pinned_bonds += group->bonds - kept;
    group->bonds = kept;
}

static bool is_water(const Constraints *constraints, const RigidGroup *group) {
    const double *inverse_masses = constraints->inverse_masses + group->first_member;
    const RigidBond *bonds = constraints->bonds.items + group->first_bond;
    return group->members == 3 && group->bonds == 3 && bonds[0].length == bonds[1].length &&
           inverse_masses[0] > 0 && inverse_masses[1] == inverse_masses[2];
}

static void weigh_members(Constraints *constraints, size_t count) {
    const Particles *particles = constraints->particles;
    double *masses = links_gather(&constraints->links, particles->mass);
    int32_t *pinned = particles->pinned ? links_gather(&constraints->links, particles->pinned) : NULL;
    RENEW(constraints->inverse_masses, count);
    for (size_t m = 0; m < count; m++)
        constraints->inverse_masses[m] = inverse_mass(masses, pinned, constraints->links.index[m]);
    free(masses);
    free(pinned);
}

void constraints_refresh(Constraints *constraints) {
    const Particles *particles = constraints->particles;
    if (links_are_current(&constraints->links, particles))
        return;
    Ids ids = {0};
    constraints->groups.count = constraints->bonds.count = constraints->water_count = 0;
    constraints->pinned_bonds = 0;
    for (size_t i = 0; i < particles->store.count; i++)
        if (constraints->roles.role->int32s[i] != 0) // the empty role comes first
            list_group(constraints, i, &ids);
    links_find(&constraints->links, particles, ids.items, ids.count);
    weigh_members(constraints, ids.count);
    free(ids.items);
    RENEW(constraints->axes, constraints->bonds.count);
    FOR_EACH_IN_LIST (RigidGroup, group, constraints->groups) {
        drop_pinned_bonds(constraints, group);
        if (is_water(constraints, group)) {
            const RigidGroup water = *group;
            *group = constraints->groups.items[constraints->water_count];
            constraints->groups.items[constraints->water_count++] = water;
        }
    }
}

bool constraints_create(Constraints *constraints, const ConstraintChoice *choice, bool will_move, Text *notes) {
    Particles *particles = constraints->particles;
    Error *error = constraints->error;
    if (choice->given && !particles_have_topology(particles))
        return fail_at(error, choice->given->key_place,
                       "constraints take their lengths from a topology; give particles.topology, or a LAMMPS "
                       "data file and force_field");
    if (!particles_have_topology(particles))
        return true;
    HeldList list = {0};
    TermList terms = {0};
    const bool ok =
        constraint_choice_list(choice, particles, &list, error) &&
        constraints_join(&list, particles->comm,
                         choice->given ? choice->given->place : (Place){.file = "particles.topology"}, &terms,
                         error);
    const bool has_any = ok && comm_total(particles->comm, (int64_t)terms.count);
    if (has_any && !choice->given && !will_move) {
        particles->topology.began_loose = true;
        text_add_line_once(notes, "without steps or 'constraints', the topology's own are not applied, nor "
                                  "counted in the pressure or the temperature");
    } else if (has_any && particles->topology.began_loose) {
        error_set_at(error, (Place){.file = "particles.topology"},
                     "this run began without steps, and so without the topology's constraints; to take steps, "
                     "start again with --fresh");
    } else if (has_any) {
        constraints->roles = roles_create(particles, &terms);
        constraints->count = constraints_within(constraints, 0);
    }
    if (constraints->count && !choice->given)
        text_add_line_once(notes,
                           "the topology's own %" PRId64
                           " constraints are held, as in GROMACS; for flexible water, define FLEXIBLE",
                           constraints->count);
    free(list.items);
    free(terms.items);
    return !error->status;
}

void constraints_destroy(Constraints *constraints) {
    free(constraints->roles.table.items);
    free(constraints->groups.items);
    free(constraints->bonds.items);
    free(constraints->inverse_masses);
    free(constraints->axes);
    links_destroy(&constraints->links);
}

int64_t constraints_within(Constraints *constraints, Group group) {
    constraints_refresh(constraints);
    int64_t *groups = group ? links_gather(&constraints->links, constraints->particles->groups) : NULL;
    int64_t by_ends_within[3] = {0};
    FOR_EACH_IN_LIST (RigidGroup, rigid, constraints->groups) {
        for (int b = 0; b < rigid->bonds; b++) {
            int within = 0;
            for (int end = 0; end < 2; end++) {
                const size_t member =
                    rigid->first_member + constraints->bonds.items[rigid->first_bond + b].ends[end];
                within += !groups || (groups[constraints->links.index[member]] & group) != 0;
            }
            by_ends_within[within]++;
        }
    }
    free(groups);
    comm_sum_integers(constraints->particles->comm, by_ends_within, 3);
    return by_ends_within[1] ? -1 : by_ends_within[2];
}
