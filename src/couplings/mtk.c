// A piston with inertia (Martyna, Tobias and Klein 1994). With the rate of strain G, n degrees of freedom and
// kinetic energy K,
//
//     dx / dt = v + x G,   dv / dt = a - v (G^T + tr G / n),   W dG / dt = V (P - P0) + 2 K / n,
//
// of which G takes the allowed part. Its mass is W = (n / d + 1) k T time^2, as in LAMMPS. The virial pushes
// the piston with each kick, and the kinetic energy in the middle of the drift, so the step is symmetric.
//
// The paper gives the piston a Nose-Hoover chain. Here, under any thermostat, it has friction and noise (Feller
// et al. 1995), which damp its ringing. Without a thermostat it has none, and the enthalpy is conserved.
#include "couplings/barostat.h"

typedef struct {
    Barostat barostat;
    Matrix rate; // G
    double mass;
    double lost;    // as work against the pressure that is held, and as heat from the piston
    double pending; // the half kick that waits for the next evaluation; zero between steps
    Matrix target;  // in the present step
} Piston;

static double piston_energy(const Piston *piston) {
    return piston->mass * matrix_dot(piston->rate, piston->rate) / 2;
}

static double mass_for(const Barostat *barostat, double thermal_energy) {
    const CouplingContext *context = barostat->context;
    return (context->freedom->degrees / box_dimensions(&context->particles->box) + 1) * thermal_energy *
           barostat->time * barostat->time;
}

static void before_steps(void *self, double h) {
    Piston *piston = self;
    Barostat *barostat = &piston->barostat;
    const CouplingContext *context = barostat->context;
    const double modulus = barostat_start(barostat);
    const double own_heat = matrix_trace(barostat_kinetic(barostat)) / context->freedom->degrees;
    piston->mass =
        mass_for(barostat, context->now->thermal_energy > 0 ? context->now->thermal_energy : own_heat);
    if (!(piston->mass > 0)) {
        error_set(context->error, STATUS_FAILED,
                  "mtk takes its piston's mass from the temperature, which is zero; set particles.temperature "
                  "or the thermostat's, or use cell_rescale");
        return;
    }
    const double axes = barostat_free_axes(barostat);
    barostat_check_rate(barostat, fabs(h) * sqrt(axes * modulus * barostat->first_measure / piston->mass),
                        "raise barostat.time");
}

static void push(Piston *piston, double h, Matrix force) {
    piston->rate = matrix_add_scaled(piston->rate, h / piston->mass,
                                     pressure_target_project(&piston->barostat.target, force));
}

static void push_by_virial(Piston *piston, double h) {
    const CouplingContext *context = piston->barostat.context;
    push(piston, h,
         matrix_add_scaled(context->now->virial, -box_measure(&context->particles->box), piston->target));
}

static void push_by_motion(Piston *piston, double h, Matrix kinetic) {
    push(piston, h,
         matrix_add_scaled(kinetic, matrix_trace(kinetic) / piston->barostat.context->freedom->degrees,
                           matrix_identity(1)));
}

// The mass follows a ramp upwards only: one that fell with the temperature would become unstable.
static void stir(Piston *piston, double h) {
    Barostat *barostat = &piston->barostat;
    const double thermal_energy = barostat->context->now->thermal_energy, kept = exp(-fabs(h) / barostat->time),
                 before = piston_energy(piston);
    piston->mass = greater(piston->mass, mass_for(barostat, thermal_energy));
    piston->rate =
        matrix_add_scaled(matrix_scale(kept, piston->rate),
                          sqrt((1 - kept * kept) * thermal_energy / piston->mass), barostat_noise(barostat));
    piston->lost += before - piston_energy(piston);
}

static void mid_drift(void *self, double h) {
    Piston *piston = self;
    Barostat *barostat = &piston->barostat;
    const CouplingContext *context = barostat->context;
    piston->target = barostat_target(barostat, h);
    push_by_virial(piston, h / 2);
    const Matrix kinetic = barostat_kinetic(barostat);
    push_by_motion(piston, h / 2, kinetic);
    Matrix strain = matrix_scale(h / 2, piston->rate);
    if (context->now->has_thermostat)
        stir(piston, h);
    strain = matrix_add_scaled(strain, h / 2, piston->rate);
    const double swelling = matrix_trace(strain), mean_growth = swelling == 0 ? 1 : expm1(swelling) / swelling;
    piston->lost += matrix_dot(piston->target, strain) * box_measure(&context->particles->box) * mean_growth;
    push_by_motion(piston, h / 2,
                   barostat_strain(barostat, strain, swelling / context->freedom->degrees, kinetic));
    piston->pending = h / 2;
}

static void after_forces(void *self, double h) {
    Piston *piston = self;
    if (piston->pending != 0)
        push_by_virial(piston, piston->pending);
    piston->pending = 0;
}

static double removed_energy(const void *self) {
    return ((const Piston *)self)->lost + piston_energy(self);
}

static bool create(void *self, const CouplingContext *context, const Value *given, CouplingTraits *traits,
                   Error *error) {
    static const Saved saved[] = {SAVED(Piston, rate), SAVED(Piston, mass), SAVED(Piston, lost), {0}};
    if (!barostat_create(self, context, given, traits, error))
        return false;
    store_declare_record(&context->particles->store, BAROSTAT_OWNER, saved, self);
    return true;
}

const CouplingType mtk_barostat = {
    .name = "mtk",
    .help = "A piston with inertia, as in LAMMPS's npt; without a thermostat, constant enthalpy",
    .options = barostat_options,
    .size = sizeof(Piston),
    .create = create,
    .hooks =
        {[HOOK_BEFORE_STEPS] = before_steps, [HOOK_MID_DRIFT] = mid_drift, [HOOK_AFTER_FORCES] = after_forces},
    .removed_energy = removed_energy,
    .destroy = barostat_destroy,
};
