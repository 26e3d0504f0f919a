// Stochastic cell rescaling (Bernetti and Bussi 2020; for unequal axes, Del Tatto et al. 2022): Berendsen's
// relaxation, with the noise that makes its fluctuations right. With d free axes and normal deviates R, each
// step strains the box by the allowed part of
//
//     m (P - P0) + sqrt(2 m k T / V) R,   m = compressibility h / (d time).
//
// The ledger is the work of each strain, so the conserved energy shows only the errors of the steps.
#include "couplings/barostat.h"
#include "couplings/cell_work.h"

typedef struct {
    Barostat barostat;
    double compressibility; // in the user's units
    CellWork work;
} CellRescale;

static const Option options[] = {
    BAROSTAT_OPTIONS,
    OPTION(CellRescale, compressibility, OPTIONAL,
           "in 1 / pressure, which sets only how fast it relaxes; without it, as measured at the start",
           POSITIVE),
    {0},
};

static void before_steps(void *self, double h) {
    CellRescale *rescale = self;
    Barostat *barostat = &rescale->barostat;
    const double modulus = barostat_start(barostat) / barostat->target.unit;
    if (isnan(rescale->compressibility)) {
        if (!isnormal(modulus)) {
            error_set(barostat->context->error, STATUS_FAILED,
                      "cell_rescale cannot measure a compressibility, as nothing resists a strain; give one");
            return;
        }
        rescale->compressibility = 1 / modulus;
        text_add_line_once(barostat->context->notes,
                           "cell_rescale takes a compressibility of %.3g, as measured at the start",
                           rescale->compressibility);
    }
    barostat_check_rate(barostat, rescale->compressibility * modulus * fabs(h) / barostat->time,
                        "raise barostat.time or lower its compressibility");
}

static void mid_drift(void *self, double h) {
    CellRescale *rescale = self;
    Barostat *barostat = &rescale->barostat;
    const CouplingContext *context = barostat->context;
    const double measure = box_measure(&context->particles->box);
    const double axes = barostat_free_axes(barostat);
    const double mobility =
        rescale->compressibility / barostat->target.unit * fabs(h) / (axes * barostat->time);
    const Matrix kinetic = barostat_kinetic(barostat);
    const Matrix pressure = matrix_scale(1 / measure, matrix_add_scaled(kinetic, 1, context->now->virial));
    const Matrix excess = pressure_target_project(
        &barostat->target, matrix_add_scaled(pressure, -1, barostat_target(barostat, h)));
    const Matrix strain = matrix_add_scaled(matrix_scale(mobility, excess),
                                            sqrt(2 * mobility * context->now->thermal_energy / measure),
                                            barostat_noise(barostat));
    rescale->work.removed +=
        (matrix_trace(kinetic) - matrix_trace(barostat_strain(barostat, strain, 0, kinetic))) / 2;
    cell_work_begin(&rescale->work, context, strain);
}

static void after_forces(void *self, double h) {
    CellRescale *rescale = self;
    cell_work_finish(&rescale->work, rescale->barostat.context);
}

static double removed_energy(const void *self) {
    return ((const CellRescale *)self)->work.removed;
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    static const Saved saved[] = {SAVED(CellRescale, compressibility), {0}};
    CellRescale *rescale = self;
    if (!barostat_create(&rescale->barostat, context, given, traits, error))
        return false;
    if (!context->now->has_thermostat)
        return fail_at(
            error, given->key_place,
            "cell_rescale needs a thermostat, whose temperature sets its noise; for constant enthalpy use mtk");
    store_declare_record(&context->particles->store, BAROSTAT_OWNER, saved, rescale);
    cell_work_declare(&rescale->work, context, BAROSTAT_OWNER);
    return true;
}

const CouplingType cell_rescale_barostat = {
    .name = "cell_rescale",
    .help = "Relaxes without ringing, with noise for the right fluctuations; needs a thermostat",
    .options = options,
    .size = sizeof(CellRescale),
    .create = create,
    .hooks =
        {[HOOK_BEFORE_STEPS] = before_steps, [HOOK_MID_DRIFT] = mid_drift, [HOOK_AFTER_FORCES] = after_forces},
    .removed_energy = removed_energy,
    .destroy = barostat_destroy,
};
