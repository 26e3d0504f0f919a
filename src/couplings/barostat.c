#include "couplings/barostat.h"

#include "core/random.h"
#include "couplings/cell_work.h"
#include "particles/strain.h"

#include <string.h>

const Option barostat_options[] = {BAROSTAT_OPTIONS, {0}};

static const Saved saved[] = {
    SAVED(Barostat, applications), SAVED(Barostat, frame), SAVED(Barostat, first_measure), {0}};

// Small enough for any solid to be elastic, and large enough to outweigh a pair that crosses its cutoff.
static const double TRIAL_STRAIN = 1e-3;

// The fluctuations of the volume are too large by about half of this.
static const double MOST_ACCURATE_RATE = 0.3;

// In one step.
static const double MOST_STRAIN = 0.25;

bool barostat_create(Barostat *barostat, const CouplingContext *context, const Value *given,
                     CouplingTraits *traits, Error *error) {
    barostat->name = given->key;
    barostat->context = context;
    if (barostat->coupling == LINK_AUTO)
        barostat->coupling = barostat->pressure->kind == VALUE_LIST ? LINK_ANISOTROPIC : LINK_ISOTROPIC;
    PressureSettings settings = {.pressure = barostat->pressure,
                                 .link = barostat->coupling,
                                 .box = &context->particles->box,
                                 .units = context->units,
                                 .constants = context->constants,
                                 .start_time = context->start_time};
    if (!pressure_target_read(&barostat->target, settings, error))
        return false;
    barostat->applications = context->first_step;
    store_declare_record(&context->particles->store, BAROSTAT_OWNER, saved, barostat);
    traits->needs_mass = traits->moves_particles = traits->needs_virial = true;
    traits->strained = pressure_target_components(&barostat->target);
    Text pressures = {0};
    for (int k = 0; k < 3; k++)
        text_append(&pressures, "%s%.30s", k ? ", " : "",
                    barostat->target.is_free[k] ? barostat->target.along[k].given->text : "fixed");
    c_snprintf(traits->description, sizeof traits->description, "the %s barostat, %s, at %s", barostat->name,
               axis_link_names[barostat->coupling], text_view(&pressures));
    text_flatten(traits->description);
    free(pressures.characters);
    return true;
}

void barostat_destroy(void *self) {
    pressure_target_destroy(&((Barostat *)self)->target);
}

// Along the free axes, which are stretched by that part of themselves for the while. What is rigid keeps its
// shape.
static double virial_when_stretched(const Barostat *barostat, double stretch) {
    const CouplingContext *context = barostat->context;
    Particles *particles = context->particles;
    Store *store = &particles->store;
    const Matrix axes = pressure_target_project(&barostat->target, matrix_identity(1));
    const Box box = particles->box;
    Field *positions = store_scratch(store, ELEMENT_DOUBLE, 3), *out = store_scratch(store, ELEMENT_DOUBLE, 3);
    memcpy(positions->data, particles->position->data, store->count * sizeof(Vec3));
    particles_strain(particles, context->simd, matrix_scale(stretch, axes));
    if (context->constraints)
        constraints_restore(context->constraints, particles->position);
    VirialTensor tensor = {0};
    force_set_accelerate(context->forces,
                         &(Request){.time = context->start_time,
                                    .at = {.position = particles->position, .velocity = particles->velocity},
                                    .out = out,
                                    .tensor = &tensor,
                                    .is_observation = true,
                                    .error = context->error});
    if (context->constraints)
        constraints_add_virial(context->constraints, (State){.position = particles->position}, out, tensor.at);
    const double virial = matrix_dot(force_set_virial(context->forces, &tensor), axes);
    memcpy(particles->position->data, positions->data, store->count * sizeof(Vec3));
    particles->box = box;
    store_release(store, positions);
    store_release(store, out);
    return virial;
}

double barostat_start(Barostat *barostat) {
    const CouplingContext *context = barostat->context;
    const Particles *particles = context->particles;
    if (context->freedom->conserves_momentum && particles->total > 1)
        barostat->frame = particles_mean(particles, particles->velocity);
    const double measure = barostat->first_measure = box_measure(&particles->box);
    const double axes = barostat_free_axes(barostat);
    const double squeezed = virial_when_stretched(barostat, -TRIAL_STRAIN),
                 stretched = virial_when_stretched(barostat, TRIAL_STRAIN);
    const double of_forces = (squeezed - stretched) / (2 * TRIAL_STRAIN * axes * axes * measure);
    // A gas at the pressure or the temperature to be held; its heat rises as it is squeezed.
    const double heat = fmax(matrix_trace(barostat_kinetic(barostat)),
                             context->freedom->degrees * context->now->thermal_energy);
    const double of_gas = greater(matrix_norm_bound(barostat_target(barostat, 0)),
                                  heat / (box_dimensions(&particles->box) * measure));
    return greater(of_forces, 0) + (1 + 2 / axes) * of_gas;
}

void barostat_check_rate(const Barostat *barostat, double rate, const char *remedy) {
    const CouplingContext *context = barostat->context;
    if (rate >= 2)
        error_set(context->error, STATUS_FAILED,
                  "the %s barostat would be unstable, as the box responds within %.2g steps; %s, and check "
                  "that the pressure is meant and that no particles overlap",
                  barostat->name, 1 / rate, remedy);
    else if (rate > MOST_ACCURATE_RATE)
        text_add_line_once(
            context->warnings,
            "the box responds to the %s barostat within %.2g steps, so its fluctuations will be wrong; %s",
            barostat->name, 1 / rate, remedy);
}

Matrix barostat_kinetic(const Barostat *barostat) {
    const Particles *particles = barostat->context->particles;
    TensorDetail detail = barostat->coupling == LINK_FULL ? WHOLE_TENSOR : ONLY_DIAGONAL;
    if (barostat->coupling == LINK_ISOTROPIC && barostat_free_axes(barostat) == box_dimensions(&particles->box))
        detail = ONLY_TRACE;
    return particles_kinetic_tensor(particles, barostat->context->simd, particles->velocity, barostat->frame,
                                    detail);
}

Matrix barostat_target(const Barostat *barostat, double h) {
    const CouplingContext *context = barostat->context;
    const Matrix target =
        pressure_target_at(&barostat->target, context->now->time + h / 2, context->start_time);
    if (!isfinite(matrix_trace(target)))
        error_set(context->error, STATUS_FAILED,
                  "the barostat's pressure is no longer finite; check its formula");
    return target;
}

Matrix barostat_noise(Barostat *barostat) {
    Random random = random_stream(barostat->context->seed, RANDOM_BAROSTAT, 0, barostat->applications++);
    Matrix noise;
    for (int k = 0; k < 3; k++)
        noise.rows[k] = random_normal_vector(&random);
    return pressure_target_project(&barostat->target, noise);
}

// exp(a) - 1
static Matrix growth_by(Matrix a) {
    return matrix_add_scaled(matrix_exponential(a), -1, matrix_identity(1));
}

Matrix barostat_strain(const Barostat *barostat, Matrix strain, double cooling, Matrix kinetic) {
    const CouplingContext *context = barostat->context;
    if (!(matrix_norm_bound(strain) < MOST_STRAIN) || !isfinite(matrix_dot(strain, strain))) {
        error_set(context->error, STATUS_FAILED,
                  "the box is %s by more than a quarter in one step; the pressure is far from what the forces "
                  "can bear, barostat.time is too short, or particles overlap",
                  matrix_trace(strain) < 0 ? "collapsing" : "growing");
        return kinetic;
    }
    const Matrix slowing =
                     growth_by(matrix_add_scaled(matrix_identity(-cooling), -1, matrix_transpose(strain))),
                 map = matrix_add_scaled(slowing, 1, matrix_identity(1));
    cell_strain(context, growth_by(strain));
    particles_strain_velocities(context->particles, context->simd, barostat->frame, slowing);
    check_box_size(context->particles, barostat->first_measure, context->forces->traits.physics.cutoff,
                   barostat_target(barostat, 0), context->error);
    return matrix_product(matrix_transpose(map), matrix_product(kinetic, map));
}
