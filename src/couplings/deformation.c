// box.deform: the box follows engineering strains that are formulas of time, and carries the particles with it.
// With x, y and z the stretches, its edges are those of the start times
//
//         | 1 + x    0      0   |
//     F = |  xy    1 + y    0   |
//         |  xz     yz    1 + z |.
//
// Each step applies the change in F, so a barostat can work on the other axes. Velocities are left as they are,
// and so are those relative to the flow, as under LAMMPS's `remap x`.
#include "couplings/cell_work.h"
#include "couplings/pressure_target.h"

typedef struct {
    Value *x, *y, *z, *xy, *xz, *yz;
    const CouplingContext *context;
    Ramp ramps[TENSOR_COMPONENTS];
    CellWork work;
} Deformation;

const Option deformation_options[] = {
    OPTION(Deformation, x, OPTIONAL, "the stretch along x, as a part of the first length: a formula of t"),
    OPTION(Deformation, y, OPTIONAL, "along y"),
    OPTION(Deformation, z, OPTIONAL, "along z"),
    OPTION(Deformation, xy, OPTIONAL, "the shift along x for each unit of the first y"),
    OPTION(Deformation, xz, OPTIONAL, "along x, for z"),
    OPTION(Deformation, yz, OPTIONAL, "along y, for z"),
    {0},
};

static double *entry_of(Matrix *strain, int component) {
    return &strain->at[TENSOR_AXES[component][1]][TENSOR_AXES[component][0]];
}

// A component that is not named stays as an earlier stage has left it.
static bool find_strain(const Deformation *deformation, double time, Matrix *strain) {
    const CouplingContext *context = deformation->context;
    *strain = *context->strain;
    for (int c = 0; c < TENSOR_COMPONENTS; c++) {
        if (!deformation->ramps[c].given)
            continue;
        const double value = *entry_of(strain, c) = ramp_at(&deformation->ramps[c], time, context->start_time);
        if (!isfinite(value) || (c < XY && value <= -1))
            return fail(context->error, STATUS_FAILED,
                        "box.deform.%s has become %g, and the box has collapsed; a stretch must stay above -1",
                        TENSOR_NAMES[c], value);
    }
    return true;
}

// Returns the part of themselves that the edges have gained.
static Matrix deform_to(const Deformation *deformation, double time) {
    const CouplingContext *context = deformation->context;
    Matrix strain;
    if (!find_strain(deformation, time, &strain))
        return matrix_identity(0);
    const Matrix before = matrix_add_scaled(*context->strain, 1, matrix_identity(1));
    const Matrix change =
        matrix_product(matrix_inverse(before), matrix_add_scaled(strain, -1, *context->strain));
    *context->strain = strain;
    cell_strain(context, change);
    return change;
}

static void warn_of_jumps(const Deformation *deformation) {
    const CouplingContext *context = deformation->context;
    const double rounding = 1e-9;
    for (int c = 0; c < TENSOR_COMPONENTS; c++) {
        const Ramp *ramp = &deformation->ramps[c];
        const double before = *entry_of(context->strain, c),
                     after = ramp_at(ramp, context->start_time, context->start_time);
        if (ramp_varies(ramp) && fabs(after - before) > rounding && (context->start_time != 0 || before != 0))
            text_add_line_once(
                context->warnings,
                "box.deform.%s jumps from %g to %g as its stage begins, at time %g; t counts from the start of "
                "the run, t_stage "
                "from that of the stage, and the strain from the first of the stages that deform in a row",
                TENSOR_NAMES[c], before, after, context->start_time);
    }
}

static void before_stage(void *self, double h) {
    const Deformation *deformation = self;
    warn_of_jumps(deformation);
    deform_to(deformation, deformation->context->start_time);
    deformation->context->now->lifted = 0; // the ledger opens with the first step
}

static void after_drift(void *self, double h) {
    Deformation *deformation = self;
    const Matrix change = deform_to(deformation, deformation->context->now->time + h);
    const Matrix logarithm = matrix_add_scaled(change, -0.5, matrix_product(change, change));
    cell_work_begin(&deformation->work, deformation->context, logarithm);
}

static void after_forces(void *self, double h) {
    Deformation *deformation = self;
    cell_work_finish(&deformation->work, deformation->context);
}

static double removed_energy(const void *self) {
    return ((const Deformation *)self)->work.removed;
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    Deformation *deformation = self;
    Text description = {0};
    deformation->context = context;
    for (int c = 0; c < TENSOR_COMPONENTS; c++) {
        const Value *value = value_find(given, TENSOR_NAMES[c]);
        if (!value)
            continue;
        const Box *box = &context->particles->box;
        if (!check_strainable(box, TENSOR_AXES[c][0], value->key_place, error) ||
            !check_strainable(box, TENSOR_AXES[c][1], value->key_place, error))
            break;
        if (!ramp_read(&deformation->ramps[c], value, TENSOR_NAMES[c], (Range){0}, context->constants,
                       context->start_time, error))
            break;
        traits->strained |= 1U << c;
        text_append(&description, "%s %s = %.60s", description.length ? "," : "the strain", TENSOR_NAMES[c],
                    value->text);
    }
    c_snprintf(traits->description, sizeof traits->description, "%s", text_view(&description));
    text_flatten(traits->description);
    free(description.characters);
    if (!traits->strained)
        return fail_at(error, given->place, "box.deform needs a strain, as in {x: \"0.01 * t\"}");
    cell_work_declare(&deformation->work, context, "deformation");
    traits->moves_particles = traits->needs_virial = true;
    return error->status == STATUS_OK;
}

static void destroy(void *self) {
    for (int c = 0; c < TENSOR_COMPONENTS; c++)
        ramp_destroy(&((Deformation *)self)->ramps[c]);
}

const CouplingType deformation_coupling = {
    .name = "box.deform",
    .help = "Strains that are formulas of time",
    .options = deformation_options,
    .size = sizeof(Deformation),
    .create = create,
    .hooks = {[HOOK_BEFORE_STAGE] = before_stage,
              [HOOK_AFTER_DRIFT] = after_drift,
              [HOOK_AFTER_FORCES] = after_forces},
    .removed_energy = removed_energy,
    .destroy = destroy,
};
