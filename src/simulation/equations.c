#include "simulation/equations.h"

#include "core/limits.h"

static const char PRIMES[] = "''''''''''''''''";
enum { HIGHEST_ORDER = sizeof PRIMES - 1 };

static bool declare(Equations *equations, Value *member, const Constants *constants, Error *error) {
    EquationInput given = {0};
    if (!formula_is_name(member->key) || text_equal(member->key, "t"))
        return fail_at(error, member->key_place,
                       "'%.60s' cannot name a variable; use letters, digits and _, and not t", member->key);
    if (!options_read(equation_options, member, &given, member->key, error))
        return false;
    size_t order = value_item_count(given.initial);
    if (order < 1 || order > HIGHEST_ORDER || equations->initial.count + order > LIMIT_EQUATION_STATE)
        return fail_at(error, given.initial->place,
                       "'initial' needs 1 to %d values, within the limit of %d in all", HIGHEST_ORDER,
                       LIMIT_EQUATION_STATE);
    LIST_PUSH(equations->list,
              (Variable){.name = member->key, .order = (int)order, .first = (int)equations->initial.count});
    for (size_t d = 0; d < order; d++) {
        double value;
        if (!formula_read_number(value_item(given.initial, d), constants, &value, error))
            return false;
        LIST_PUSH(equations->initial, value);
        LIST_PUSH(equations->names, text_format("%s%.*s", member->key, (int)d, PRIMES));
    }
    return true;
}

static bool compile(Equations *equations, const Input *input, Error *error) {
    Value *const *members = input->equations->children.items;
    LIST_PUSH(equations->names, text_copy("t"));
    for (size_t v = 0; v < input->equations->children.count; v++)
        if (!declare(equations, members[v], &input->constant_values, error))
            return false;
    LIST_PUSH(equations->names, NULL);
    for (size_t v = 0; v < equations->list.count; v++) {
        equations->list.items[v].derivative =
            formula_compile(value_find(members[v], "derivative"), (const char *const *)equations->names.items,
                            &input->constant_values, error);
        if (!equations->list.items[v].derivative)
            return false;
    }
    equations->values = NEW(Jet, equations->names.count);
    return true;
}

double *equations_entry(const System *system, State state, const Variable *variable, int d) {
    return system->part_count == 2 ? &state.part[d]->doubles[variable->first / 2]
                                   : &state.position->doubles[variable->first + d];
}

bool equations_create(Equations *equations, const Input *input, System *system, Error *error) {
    if (!compile(equations, input, error))
        return false;
    system->part_count = 2;
    FOR_EACH_VARIABLE (variable, equations)
        if (variable->order != 2)
            system->part_count = 1;
    system->may_depend_on_time = system->may_have_jumps = true;
    system->size = system->width = (int)equations->initial.count / system->part_count;
    for (int slope = 2; system->part_count == 2 && slope <= (int)equations->initial.count; slope += 2)
        FOR_EACH_VARIABLE (variable, equations)
            system->velocity_dependent |= formula_uses(variable->derivative, slope);

    store_declare_ids(system->store);
    system->state = system_declare_state(system, SYSTEM_OWNER, "state");
    if (!system->store->restoring && system->comm->rank == 0) {
        store_resize(system->store, 1);
        FOR_EACH_VARIABLE (variable, equations)
            for (int d = 0; d < variable->order; d++)
                *equations_entry(system, system->state, variable, d) =
                    equations->initial.items[variable->first + d];
    }
    return true;
}

void equations_destroy(Equations *equations) {
    for (size_t v = 0; v < equations->list.count; v++)
        formula_destroy(equations->list.items[v].derivative);
    for (size_t n = 0; n < equations->names.count; n++)
        free(equations->names.items[n]);
    free(equations->list.items);
    free(equations->names.items);
    free(equations->initial.items);
    free(equations->values);
}

static void load_values(const Equations *equations, const System *system, double time, State at,
                        const Direction *direction) {
    State moves =
        direction ? (State){.position = (Field *)direction->position, .velocity = (Field *)direction->velocity}
                  : (State){0};
    equations->values[0] = (Jet){time};
    FOR_EACH_VARIABLE (variable, equations) {
        for (int d = 0; d < variable->order; d++) {
            bool moves_it = moves.part[system->part_count == 2 ? d : POSITION];
            equations->values[1 + variable->first + d] =
                (Jet){*equations_entry(system, at, variable, d),
                      moves_it ? *equations_entry(system, moves, variable, d) : 0};
        }
    }
}

void equations_evaluate(const Equations *equations, const System *system, const Request *request,
                        const Direction *direction) {
    if (!system->store->count)
        return;
    load_values(equations, system, request->time, request->at, direction);
    double *next = request->out->doubles;
    FOR_EACH_VARIABLE (variable, equations) {
        for (int d = system->part_count; d <= variable->order; d++) {
            Jet rate = d < variable->order ? equations->values[1 + variable->first + d]
                                           : formula_evaluate(variable->derivative, equations->values);
            *next++ = direction ? rate.along_a : rate.value;
        }
    }
}

// From the Frobenius norm of the Jacobian, which unlike its largest eigenvalue is smooth.
double equations_frequency(const Equations *equations, const System *system, const Request *request) {
    double sum = 0;
    if (system->store->count) {
        load_values(equations, system, request->time, request->at, NULL);
        for (size_t moved = 1; moved <= equations->initial.count; moved += system->part_count) {
            equations->values[moved].along_a = 1;
            FOR_EACH_VARIABLE (variable, equations)
                sum += pow(formula_evaluate(variable->derivative, equations->values).along_a, 2);
            equations->values[moved].along_a = 0;
        }
    }
    return pow(comm_greatest(system->comm, sum), 0.5 / system->part_count);
}

const Variable *equations_find_runaway(const Equations *equations, const System *system) {
    FOR_EACH_VARIABLE (variable, equations)
        for (int d = 0; system->store->count && d < variable->order; d++)
            if (!isfinite(*equations_entry(system, system->state, variable, d)))
                return variable;
    return NULL;
}
