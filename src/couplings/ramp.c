#include "couplings/ramp.h"

#include "core/text.h"

enum { RUN_TIME, STAGE_TIME };

bool ramp_read(Ramp *ramp, const Value *given, const char *name, Range range, const Constants *constants,
               double start_time, Error *error) {
    static const char *const variables[] = {[RUN_TIME] = "t", [STAGE_TIME] = "t_stage", NULL};
    ramp->given = given;
    if (given->kind != VALUE_SCALAR || text_to_real(given->text, &ramp->number))
        return read_real(given, name, range, &ramp->number, error);
    ramp->formula = formula_compile(given, variables, constants, error);
    if (!ramp->formula)
        return false;
    // A stage that is only being checked may not know when it will start.
    const double first = ramp_at(ramp, start_time, start_time);
    const bool has_floor = range.least != 0 || range.most != 0;
    if (!isnan(start_time) && (!isfinite(first) || (has_floor && first < range.least)))
        return fail_at(error, given->place, "'%s' cannot be %g, as this formula is at time %g", name, first,
                       start_time);
    return true;
}

void ramp_destroy(Ramp *ramp) {
    formula_destroy(ramp->formula);
}

double ramp_at(const Ramp *ramp, double time, double start_time) {
    if (!ramp->formula)
        return ramp->number;
    return formula_evaluate(ramp->formula, (Jet[]){[RUN_TIME] = {time}, [STAGE_TIME] = {time - start_time}})
        .value;
}

bool ramp_varies(const Ramp *ramp) {
    return ramp->formula && (formula_uses(ramp->formula, RUN_TIME) || formula_uses(ramp->formula, STAGE_TIME));
}

bool ramps_are_alike(const Ramp *a, const Ramp *b) {
    if (a->formula || b->formula)
        return text_equal(a->given->text, b->given->text);
    return a->number == b->number;
}
