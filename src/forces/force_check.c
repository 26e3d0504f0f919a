#include "forces/force_check.h"

#include "core/random.h"

// A small system is checked whole, if a sum over pairs makes that cost next to nothing.
enum { CHEAP_PAIRS = 1 << 16 };

bool force_samples(const ForceContext *context, size_t particle, double sample_size) {
    Random random = random_stream(context->seed, RANDOM_SAMPLE, context->particles->id->int64s[particle], 0);
    return random_uniform(&random) < sample_size / (double)context->particles->total;
}

static Sampled *gather_sample(const ForceContext *context, const Request *request, double size, size_t *count) {
    const Particles *particles = context->particles;
    LIST(Sampled) mine = {0};
    for (size_t i = 0; i < particles->store.count; i++) {
        if (force_samples(context, i, size))
            LIST_PUSH(mine, (Sampled){.id = particles->id->int64s[i],
                                      .type = particles->type->int32s[i],
                                      .mass = particles->mass->doubles[i],
                                      .position = request->at.position->vectors[i],
                                      .velocity = request->at.velocity->vectors[i],
                                      .acceleration = request->out->vectors[i]});
    }
    Sampled *all = comm_concatenate(particles->comm, mine.items, mine.count, sizeof *all, count);
    free(mine.items);
    return all;
}

// A PlainSum, added up over the ranks.
typedef struct {
    Vec3 acceleration;
    double scale;
} Plain;

static Plain *take_plain_route(const Comm *comm, const Force *force, const Request *request,
                               const Sampled *sample, size_t count) {
    PlainSum *sums = NEW(PlainSum, count);
    if (force->type->sum_plainly) {
        force->type->sum_plainly(force->self, request, sample, count, sums);
    } else {
#pragma omp parallel for schedule(dynamic) if (count > 16)
        for (size_t n = 0; n < count; n++)
            force->type->add_plain(force->self, request, &sample[n], &sums[n]);
    }
    Plain *plain = NEW(Plain, count);
    comm_sum_exactly(comm, (ExactSum *)sums, (double *)plain, count * (sizeof(Plain) / sizeof(double)));
    free(sums);
    return plain;
}

// A force may call some size negligible, but it is believed only as far as stronger forces really occur, or
// would be needed to deflect the particles.
static double negligible_force(const Force *force, const Sampled *sample, const Plain *plain, size_t count) {
    if (force->traits.accuracy.negligible_force == 0)
        return 0;
    const Sampled *first = sample;
    for (size_t n = 0; n < count; n++)
        first = sample[n].id < first->id ? &sample[n] : first;
    double strongest = 0;
    for (size_t n = 0; n < count; n++) {
        Vec3 motion = vec3_subtract(sample[n].velocity, first->velocity);
        double to_deflect =
            lesser(sample[n].mass, first->mass) * vec3_dot(motion, motion) / force->traits.physics.cutoff;
        strongest = greater(strongest, greater(sample[n].mass * plain[n].scale, to_deflect));
    }
    return lesser(force->traits.accuracy.negligible_force, strongest);
}

// Particles on which nothing acts do not count, nor do those whose force is infinite, which fail the run
// anyway.
static double rms_error(const Force *force, const Sampled *sample, const Plain *plain, size_t count) {
    const double negligible = negligible_force(force, sample, plain, count);
    ExactSum squares = {0};
    size_t counted = 0;
    for (size_t n = 0; n < count; n++) {
        double miss = vec3_norm(vec3_subtract(sample[n].acceleration, plain[n].acceleration));
        double scale = greater(plain[n].scale, vec3_norm(plain[n].acceleration));
        if (negligible > 0 && scale > 0)
            scale = greater(scale, negligible / sample[n].mass);
        if (!isfinite(miss + scale) || (miss == 0 && scale == 0))
            continue;
        double relative = miss / greater(scale, miss);
        exact_sum_add(&squares, relative * relative);
        counted++;
    }
    return counted ? sqrt(exact_sum_value(&squares) / (double)counted) : 0;
}

static double measure_error(ForceSet *set, const Force *force, Request *request, int sample_size) {
    if (force->type->measure_error)
        return force->type->measure_error(force->self, request, sample_size);
    force_set_accelerate_by(set, force, request);
    size_t count;
    const double cheap = force->type->sum_plainly ? 0 : CHEAP_PAIRS / (double)set->context.particles->total;
    Sampled *sample = gather_sample(&set->context, request, greater(sample_size, cheap), &count);
    Plain *plain = take_plain_route(set->context.particles->comm, force, request, sample, count);
    double error = rms_error(force, sample, plain, count);
    free(sample);
    free(plain);
    return error;
}

static void note_error(ForceCheck *check, const Force *force, double error) {
    check->error = fmax(check->error, error);
    if (error > force->traits.accuracy.tolerance) {
        check->failed = force;
        check->failed_error = error;
    }
}

ForceCheck force_check(ForceSet *set, Request *request) {
    ForceCheck check = {.error = NAN};
    FOR_EACH_FORCE (force, set) {
        if (force->type->add_plain || force->type->sum_plainly || force->type->measure_error)
            note_error(&check, force, measure_error(set, force, request, force->traits.accuracy.sample_size));
        if (force->type->warn)
            force->type->warn(force->self, request, set->context.warnings);
    }
    return check;
}

// Returns the error that it found at first. Its sample is twice that of the check, and the margin below the
// tolerance is for what a sample does not see.
static double tune(ForceSet *set, const Force *force, Request *request) {
    enum { MOST_ROUNDS = 12 };
    const Accuracy *accuracy = &force->traits.accuracy;
    const double highest = 0.7 * accuracy->tolerance, aim = 0.5 * accuracy->tolerance;
    const int sample_size = 2 * accuracy->sample_size;
    double found = measure_error(set, force, request, sample_size), error = found;
    if (2 * error < aim && force->type->tune(force->self, -1))
        error = measure_error(set, force, request, sample_size);
    for (int round = 0; round < MOST_ROUNDS && error > highest; round++) {
        if (!force->type->tune(force->self, ilogb(error / aim) + 1))
            break;
        error = measure_error(set, force, request, sample_size);
    }
    return found;
}

ForceCheck force_tune(ForceSet *set, Request *request, int64_t step) {
    ForceCheck check = {.error = NAN};
    FOR_EACH_FORCE (force, set) {
        const int interval = force->traits.accuracy.steps_between_tunings;
        if (force->traits.capabilities.is_tunable && (interval == 0 || step % interval == 0))
            note_error(&check, force, tune(set, force, request));
    }
    return check;
}
