#include "simulation/stability.h"

#include "simulation/spectrum.h"

// In pairs of particles for one product with the Jacobian.
static const double MOST_WORK[] = {[EFFORT_SLIGHT] = 2e4, [EFFORT_FULL] = 1e8};

// A rate counts as zero below the first part of the fastest, and as purely real or imaginary within the second
// part of itself. A zero eigenvalue comes out at about 1e-16, whose root is 1e-8.
static const double ZERO_MODE = 1e-7, ON_AXIS = 1e-6;
// In |rate| h: a method that is stable here counts as stable at any step. Bisection finds a limit to 0.001.
static const double BEYOND_ANY_LIMIT = 16;
enum { BISECTIONS = 14 };
static const double BLOWN_UP = 1e100; // an amplitude, from 1
// Above this many components, a short basis finds the fastest mode to a per cent or two in a third of the
// memory.
enum { LARGE_SYSTEM = 300000, SHORT_BASIS = 12 };

// One mode by itself: x'' = 2 Re(rate) x' - |rate|^2 x.
typedef struct {
    System system;
    double complex rate;
} Mode;

static void differentiate_mode(System *system, Request *request, const Direction *direction) {
    double complex rate = ((Mode *)system)->rate;
    double x = direction->position ? *direction->position->doubles : 0,
           v = direction->velocity ? *direction->velocity->doubles : 0;
    *request->out->doubles = 2 * creal(rate) * v - creal(rate * conj(rate)) * x;
}

static void evaluate_mode(System *system, Request *request) {
    differentiate_mode(system, request,
                       &(Direction){.position = request->at.position, .velocity = request->at.velocity});
}

// Runs the user's own integrator on the mode. Returns the growth of its amplitude for each cycle of steps, as
// the ratio of its peaks in the last two thirds, so that a bounded beat counts as no growth.
static double growth_per_cycle(const Stage *stage, double complex rate, const double *steps,
                               size_t step_count) {
    enum { THIRD = 100 };
    const Comm alone = COMM_SERIAL;
    Error error = {0};
    Store store = {.error = &error};
    Mode mode = {.system = {.comm = &alone,
                            .store = &store,
                            .error = &error,
                            .width = 1,
                            .size = 1,
                            .part_count = 2,
                            .evaluate = evaluate_mode,
                            .differentiate = differentiate_mode},
                 .rate = rate};
    State state = mode.system.state = system_scratch_state(&mode.system);
    Integrator integrator = {0};
    double peaks[3] = {0}, size = 1;
    int cycle = 0;
    if (integrator_read(&integrator, stage->integrator, &error) &&
        integrator_create(&integrator, &mode.system, (Demands){0}, &error)) {
        store_resize(&store, 1);
        *state.position->doubles = 1;
        integrator_start(&integrator, &mode.system, 0, NULL);
        for (; cycle < 3 * THIRD && size < BLOWN_UP && !error.status; cycle++) {
            for (size_t s = 0; s < step_count; s++)
                integrator_step(&integrator, &mode.system, 0, steps[s], NULL);
            size = hypot(*state.position->doubles, *state.velocity->doubles / cabs(rate));
            peaks[cycle / THIRD] = fmax(peaks[cycle / THIRD], size);
        }
    }
    integrator_destroy(&integrator);
    store_destroy(&store);
    if (error.status)
        return NAN;
    if (cycle < 3 * THIRD) // it blew up
        return pow(size, 1.0 / cycle);
    return peaks[1] > 0 ? pow(peaks[2] / peaks[1], 1.0 / THIRD) : 0;
}

static double stable_step_for(const Simulation *simulation, double complex rate, double fastest) {
    const IntegratorTraits *traits = &simulation->integrator.traits;
    double size = cabs(rate);
    if (size <= ZERO_MODE * fastest || creal(rate) > ON_AXIS * size) // no step can stop what truly grows
        return INFINITY;
    if (creal(rate) > -ON_AXIS * size)
        return traits->oscillation_limit / size;
    bool is_always_stable = isinf(traits->oscillation_limit) && isinf(traits->decay_limit);
    if (fabs(cimag(rate)) < ON_AXIS * size || is_always_stable)
        return traits->decay_limit / size;
    double stable = 0, unstable = BEYOND_ANY_LIMIT / size;
    for (int halving = 0; halving < BISECTIONS; halving++) {
        double middle = (stable + unstable) / 2;
        if (growth_per_cycle(simulation->stage, rate, &middle, 1) <= 1)
            stable = middle;
        else
            unstable = middle;
    }
    return unstable == BEYOND_ANY_LIMIT / size ? INFINITY : stable;
}

// Skeel (1993): steps that are each stable can pump a mode when they alternate in time with it.
static void warn_of_resonance(const Simulation *simulation, const Spectrum *spectrum, Text *warnings) {
    enum { SCANNED = 200, LONGEST_CYCLE = 64 };
    const Schedule *schedule = &simulation->schedule;
    double worst = 1.005, frequency = 0; // peaks of a bounded beat can differ by a little
    // The modes of a large system fill the range up to the fastest.
    int count = spectrum->complete ? spectrum->count : SCANNED;
    for (int m = 0; m < count && schedule->cycle.count <= LONGEST_CYCLE; m++) {
        double complex rate =
            spectrum->complete ? spectrum->rates[m] : I * spectrum_fastest(spectrum) * (m + 1) / SCANNED;
        if (cimag(rate) <= 0 || creal(rate) > ON_AXIS * cabs(rate))
            continue;
        double growth = growth_per_cycle(simulation->stage, rate, schedule->cycle.items, schedule->cycle.count);
        if (growth > worst) {
            worst = growth;
            frequency = cimag(rate);
        }
    }
    if (frequency > 0)
        text_append(warnings,
                    "each step is stable alone, but their cycle resonates with a mode of frequency %.4g, which "
                    "grows %.5g "
                    "times in each cycle; use one step, or shorter ones\n",
                    frequency, worst);
}

static void warn(const Simulation *simulation, const Spectrum *spectrum, double limit, Text *warnings) {
    const Schedule *schedule = &simulation->schedule;
    const char *name = simulation->integrator.type->name;
    double longest = schedule_longest_step(schedule);
    if (limit == 0)
        text_append(warnings, "%s lets a mode of this system grow at any step, if slowly at a small one\n",
                    name);
    else if (schedule->kind != CONTROL_FIXED)
        return;
    else if (longest > limit && simulation->integrator.traits.inner_steps > 1)
        text_append(warnings,
                    "an outer step of %g resonates with the fastest modes, as any may from %.4g on, and more "
                    "inner steps will not "
                    "help; shorten it, or constrain those modes\n",
                    longest, limit);
    else if (longest > limit)
        text_append(warnings, "a step of %g is unstable: the largest stable step of %s is %.4g at the start\n",
                    longest, name, limit);
    else if (schedule->cycle.count > 1)
        warn_of_resonance(simulation, spectrum, warnings);
}

// Drag that the modes do not show, as it is split off or the method has no limit of its own on them.
static double stable_step_for_drag(const Simulation *simulation) {
    const IntegratorTraits *traits = &simulation->integrator.traits;
    bool unseen = simulation->split_forces & GROUP_FRICTION || isnan(traits->oscillation_limit);
    double rate = simulation->forces.traits.physics.friction;
    return unseen && rate > 0 && traits->decay_limit > 0 ? traits->decay_limit / rate : NAN;
}

Stability estimate_stability(Simulation *simulation, Effort effort, Text *warnings) {
    System *system = &simulation->system;
    coupling_set_warn(&simulation->couplings, warnings);
    double work = (double)system->size / 3 * (1 + simulation->forces.traits.cost.derivative_pairs);
    if (!simulation->forces.traits.capabilities.has_derivatives || work > MOST_WORK[effort])
        return (Stability){.fastest_frequency = NAN, .largest_stable_step = NAN};
    Spectrum spectrum = spectrum_estimate(system, system->size > LARGE_SYSTEM ? SHORT_BASIS : BASIS_SIZE);
    if (!isfinite(cabs(spectrum.rates[0])))
        return (Stability){.fastest_frequency = NAN, .largest_stable_step = NAN};
    double fastest = spectrum_fastest(&spectrum), limit = stable_step_for_drag(simulation);
    for (int m = 0; !isnan(simulation->integrator.traits.oscillation_limit) && m < spectrum.count; m++)
        if (cimag(spectrum.rates[m]) >= -ON_AXIS * cabs(spectrum.rates[m])) // of a conjugate pair, one will do
            limit = fmin(limit, stable_step_for(simulation, spectrum.rates[m], fastest));
    if (!isnan(limit) && schedule_total_steps(&simulation->schedule) != 0)
        warn(simulation, &spectrum, limit, warnings);
    return (Stability){.fastest_frequency = fastest, .largest_stable_step = limit};
}

int stability_resonant_steps(const Simulation *simulation, Stability stability, double steps[MOST_RESONANCES]) {
    const int inner_steps = simulation->integrator.traits.inner_steps;
    int count = 0;
    for (; stability.fastest_frequency > 0 && count < MOST_RESONANCES && (!inner_steps || count < inner_steps);
         count++)
        steps[count] = (inner_steps ? resonant_step(inner_steps, count + 1) : M_PI * (count + 1)) /
                       stability.fastest_frequency;
    return count;
}
