#include "couplings/constraints/choice.h"

#include <inttypes.h>

const Option constraint_options[] = {
    OPTION(ConstraintChoice, bond_types, OPTIONAL, "those that keep their rest length"),
    OPTION(ConstraintChoice, angle_types, OPTIONAL, "and their rest angle; both arms must be held too"),
    {0},
};

static bool check_types(Value *types, Error *error) {
    for (size_t n = 0; n < value_item_count(types); n++)
        if (!read_integer(value_item(types, n), types->key, (Range){.least = 1, .most = INT32_MAX},
                          &(int64_t){0}, error))
            return false;
    return true;
}

bool constraint_choice_read(ConstraintChoice *choice, Value *given, Error *error) {
    *choice = (ConstraintChoice){.given = given};
    if (!given)
        return true;
    if (given->kind == VALUE_MAP) {
        choice->holding = HOLD_TYPES;
        return options_read(constraint_options, given, choice, "constraints", error) &&
               check_types(choice->bond_types, error) && check_types(choice->angle_types, error);
    }
    if (given->kind == VALUE_SCALAR && text_equal(given->text, "water"))
        choice->holding = HOLD_WATER;
    else if (given->kind == VALUE_SCALAR && text_equal(given->text, "hydrogen_bonds"))
        choice->holding = HOLD_HYDROGEN_BONDS;
    else
        return fail_at(error, given->place, "'constraints' must be " CONSTRAINTS_HELP ", not %s",
                       value_name(given).characters);
    return true;
}

// The types that the input lists, and how often each has been met.
typedef struct {
    Value *given;
    size_t count;
    int64_t *types, *met;
} Wanted;

static Wanted wanted_of(Value *given) {
    const size_t count = value_item_count(given);
    Wanted wanted = {.given = given, .count = count, .types = NEW(int64_t, count), .met = NEW(int64_t, count)};
    for (size_t n = 0; n < count; n++)
        text_to_integer(value_item(given, n)->text, &wanted.types[n]);
    return wanted;
}

static bool wants(Wanted *wanted, double type) {
    bool found = false;
    for (size_t n = 0; n < wanted->count; n++) {
        wanted->met[n] += (double)wanted->types[n] == type;
        found |= (double)wanted->types[n] == type;
    }
    return found;
}

static void finish_wanted(Wanted *wanted, const Comm *comm, const char *what, Error *error) {
    comm_sum_integers(comm, wanted->met, wanted->count);
    for (size_t n = 0; n < wanted->count; n++)
        if (!wanted->met[n])
            error_set_at(error, value_item(wanted->given, n)->place,
                         "no %s has the type %" PRId64 "; these are the types of a LAMMPS data file", what,
                         wanted->types[n]);
    free(wanted->types);
    free(wanted->met);
}

static void hold(HeldList *list, int64_t a, int64_t b, int64_t middle, double size) {
    const int64_t lower = a < b ? a : b;
    LIST_PUSH(*list, (Held){.ends = {lower, a < b ? b : a}, .middle = middle, .group = lower, .size = size});
}

static void list_term(Holding holding, Wanted wanted[2], const Term *term, HeldList *list) {
    const int64_t *ids = term->ids;
    const double *parameters = term->parameters;
    if (term->kind == TERM_WATER &&
        (parameters[2] != 0 || holding == HOLD_WATER || holding == HOLD_HYDROGEN_BONDS)) {
        hold(list, ids[0], ids[1], -1, parameters[0]);
        hold(list, ids[0], ids[2], -1, parameters[0]);
        hold(list, ids[1], ids[2], -1, parameters[1]);
    } else if (KIND(term->kind) & BOND_KINDS) {
        const bool is_of_hydrogen =
            holding == HOLD_HYDROGEN_BONDS && parameters[BOND_CLASS] == BOND_TO_HYDROGEN;
        if (wants(&wanted[0], parameters[BOND_TYPE]) || is_of_hydrogen || term->kind == TERM_FIXED_BOND)
            hold(list, ids[0], ids[1], -1, parameters[REST]);
    } else if (KIND(term->kind) & ANGLE_KINDS && wants(&wanted[1], parameters[ANGLE_TYPE])) {
        hold(list, ids[0], ids[2], ids[1], parameters[REST]);
    }
}

bool constraint_choice_list(const ConstraintChoice *choice, const Particles *particles, HeldList *list,
                            Error *error) {
    Wanted wanted[2] = {wanted_of(choice->bond_types), wanted_of(choice->angle_types)};
    for (size_t i = 0; i < particles->store.count; i++) {
        FOR_EACH_TERM (term, &particles->topology.roles, i) {
            const Term full = role_term_in_full(term, particles->id->int64s[i]);
            list_term(choice->holding, wanted, &full, list);
        }
    }
    finish_wanted(&wanted[0], particles->comm, "bond", error);
    finish_wanted(&wanted[1], particles->comm, "angle", error);
    if (choice->given && !comm_total(particles->comm, (int64_t)list->count))
        error_set_at(error, choice->given->place, "the topology has %s, so there is nothing to constrain",
                     choice->holding == HOLD_WATER ? "no molecule of an oxygen and two hydrogens"
                                                   : "no such bond");
    return error->status == STATUS_OK;
}
