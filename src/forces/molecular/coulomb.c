// Charges alone: U = k q q' / r.
#include "core/limits.h"
#include "forces/molecular/nonbonded.h"
#include "particles/molecules.h"

#include <inttypes.h>

typedef enum { EXCLUDE_NONE, EXCLUDE_MOLECULE } Excluding;

typedef struct {
    Nonbonded nonbonded;
    Excluding exclude;
    Roles molecules;
} Coulomb;

static const Option options[] = {
    NONBONDED_OPTIONS,
    OPTION(Nonbonded, cutoff, OPTIONAL,
           "where pme goes over to its mesh, which changes only the speed; without it, a few spacings",
           POSITIVE),
    OPTION(Coulomb, exclude, "none", "pairs that are left out",
           .choices = (const char *const[]){"none", "molecule", NULL}),
    {0},
};

static void describe(const void *self, const Units *units, ForceTraits *traits) {
    traits->physics.needs_charges = true;
}

static bool exclude_molecules(Coulomb *coulomb, Particles *particles, Place place, Error *error) {
    Meeting meeting = molecules_meet(particles);
    const Member *members = meeting.members.items;
    const size_t count = meeting.members.count;
    TermList pairs = {0};
    for (size_t n = 0, first = 0; n < count && !error->status; n++) {
        first = members[n].molecule == members[first].molecule ? first : n;
        if (n - first >= LIMIT_EXCLUDED_MOLECULE)
            error_set_at(
                error, place,
                "molecule %" PRId64
                " has more than %d particles, too many to exclude; give a topology, and use force_field",
                members[n].molecule, LIMIT_EXCLUDED_MOLECULE);
        for (size_t m = first; m < n; m++)
            if (members[m].charge != 0 && members[n].charge != 0)
                LIST_PUSH(pairs, (Term){.kind = TERM_EXCLUSION, .ids = {members[m].id, members[n].id}});
    }
    meeting_destroy(&meeting);
    if (!comm_total(particles->comm, (int64_t)count))
        error_set_at(error, place, "no particle is in a molecule; give them a 'molecule', from 1");
    const bool ok = comm_agree(particles->comm, error);
    if (ok)
        coulomb->molecules = roles_create(particles, &pairs);
    free(pairs.items);
    return ok;
}

static void accelerate(void *self, const Request *request) {
    if (nonbonded_evaluate(self, request))
        nonbonded_finish(self, request);
}

static bool create(void *self, const ForceContext *context, const Value *given, ForceTraits *traits,
                   Error *error) {
    Coulomb *coulomb = self;
    if (charges_survey(context).squares == 0)
        return fail_at(error, given->key_place,
                       "coulomb needs charges, and no particle has one; give a 'charge' in the rows, the "
                       "lattice or the file");
    if (value_find(given, "cutoff") && !box_any_periodic(&context->particles->box))
        return fail_at(error, value_place_of(given, "cutoff"),
                       "in open space all pairs of charges count; leave the cutoff out");
    if (coulomb->exclude == EXCLUDE_MOLECULE) {
        if (!exclude_molecules(coulomb, context->particles, value_place_of(given, "exclude"), error))
            return false;
        coulomb->nonbonded.exclusions = &coulomb->molecules;
    }
    coulomb->nonbonded.accelerate = accelerate;
    return nonbonded_create(self, context, given, traits, error);
}

static void destroy(void *self) {
    free(((Coulomb *)self)->molecules.table.items);
    nonbonded_destroy(self);
}

const ForceType coulomb_force = {
    .name = "coulomb",
    .help = "U = k q q' / r between all charges: directly, by fast multipoles, or in a periodic box by a mesh",
    .options = options,
    .size = sizeof(Coulomb),
    .group = GROUP_LONG_RANGE,
    .terms = (const char *const[]){"coulomb", NULL},
    .describe = describe,
    .create = create,
    .accelerate = accelerate,
    .measure_error = nonbonded_measure_error,
    NONBONDED_FUNCTIONS,
    .destroy = destroy,
};
