#include "cli/summary.h"

#include "cli/print.h"
#include "core/resources.h"

#include <inttypes.h>

static const char *const phase_names[PHASE_COUNT] = {"integrate", "forces", "lists and trees",
                                                     "exchange and wait", "output"};

// Over the ranks.
typedef struct {
    double mean, most;
} Spread;

static Spread spread_of(const Comm *comm, double value) {
    ExactSum sum = {0};
    double total;
    exact_sum_add(&sum, value);
    comm_sum_exactly(comm, &sum, &total, 1);
    return (Spread){.mean = total / comm->size, .most = comm_greatest(comm, value)};
}

static double imbalance_percent(Spread spread) {
    return spread.mean > 0 ? 100 * (spread.most / spread.mean - 1) : 0;
}

static void print_conservation(const Recorder *recorder) {
    const Simulation *simulation = recorder->simulation;
    const Conservation *kept = &recorder->diagnostics.conservation;
    ConservationErrors errors = conservation_errors(kept, simulation->units);
    bool isolated =
        simulation->couplings.freedom.conserves_momentum && !simulation->couplings.traits.is_thermostat;
    printf("largest relative change%s in\n  %-18s%.2e\n", simulation->input->stages ? ", over this stage," : "",
           simulation->couplings.traits.has_ledger || simulation->input->event_list.count ? "conserved energy"
                                                                                          : "energy",
           errors.energy);
    if (isolated)
        printf("  %-18s%.2e\n", "momentum", errors.momentum);
    bool in_open_space = !box_any_periodic(&simulation->particles.box);
    if (in_open_space && (isolated || recorder->diagnostics.orbits.bodies.count))
        printf("  %-18s%.2e\n", "angular momentum", errors.angular_momentum);
}

static void print_events(const Simulation *simulation) {
    const EventInputs *rules = &simulation->input->event_list;
    size_t *counts = NEW(size_t, rules->count);
    for (size_t n = 0; n < event_log_count(&simulation->event_log); n++)
        counts[event_log_at(&simulation->event_log, n).rule]++;
    for (size_t r = 0; r < rules->count; r++)
        printf("%s %s %zu%s", r ? "," : "events     ", rules->items[r].name, counts[r],
               r + 1 < rules->count ? "" : "\n");
    if (simulation->particles.departed_total)
        printf("particles   %" PRId64 " are left\n", simulation->particles.total);
    if (simulation->schedule.has_stopped)
        printf("ending      %s\n", simulation_ending(simulation));
    free(counts);
}

static void print_chaos(const Megno *megno) {
    if (megno->system)
        printf("chaos       MEGNO is %.4g, where 2 is regular; Lyapunov's exponent is %.4g\n",
               megno_mean(megno), megno_lyapunov(megno));
}

static void print_force_errors(const Recorder *recorder) {
    const Conservation *kept = &recorder->diagnostics.conservation;
    if (isnan(kept->first_force_error))
        return;
    printf("force error against the plain formula, rms on a sample: %.2e at the start",
           kept->first_force_error);
    if (simulation_has_ended(recorder->simulation))
        printf(", %.2e at the end", kept->last_force_error);
    printf(" (checked in %.2g s)\n", recorder->simulation->checking_seconds);
}

static void print_phases(const Simulation *simulation, double seconds, bool speaks) {
    if (speaks)
        printf("phase                 time  share  imbalance\n");
    for (Phase phase = 0; phase < PHASE_COUNT; phase++) {
        Spread spread = spread_of(simulation->system.comm, simulation->stopwatch.seconds[phase]);
        if (speaks)
            printf("  %-17s%7.2fs %5.1f%% %9.1f%%\n", phase_names[phase], spread.mean,
                   100 * spread.mean / seconds, imbalance_percent(spread));
    }
}

static void print_ranks(const Simulation *simulation, Traffic traffic, double steps, bool speaks) {
    const Comm *comm = simulation->system.comm;
    const Field *work = simulation->particles.work;
    double own_work = 0;
    for (size_t i = 0; i < simulation->system.store->count; i++)
        own_work += 1 + (work ? work->floats[i] : 0);
    Spread memory = spread_of(comm, memory_peak()), counted = spread_of(comm, own_work);
    double each_step[] = {(double)traffic.messages / steps, (double)traffic.bytes / steps,
                          (double)traffic.collectives / steps};
    comm_max(comm, each_step, COUNT_OF(each_step));
    if (speaks)
        printf("memory      %s on the largest rank\n", phrase_bytes(memory.most).characters);
    if (speaks && comm->size > 1 && steps > 0)
        printf("balance     counted work is %.1f%% above even on the busiest rank\n"
               "traffic     at most %.1f messages, %.0f bytes and %.1f collectives from a rank in a step\n",
               imbalance_percent(counted), each_step[0], each_step[1], each_step[2]);
}

void print_summary(const Job *job, Traffic traffic, bool speaks) {
    const Simulation *simulation = job->recorder->simulation;
    const Clock *clock = &simulation->schedule.clock;
    double steps = (double)(clock->step - job->first_step),
           count = greater((double)simulation->particles.total, 1);
    if (speaks && steps == 0)
        printf("%s    at step %" PRId64 ", time %.10g\n", job->is_stopped ? "stopped " : "finished",
               clock->step, clock->time);
    if (speaks && steps > 0) {
        printf("%s    at step %" PRId64 ", time %.10g, after %.0f step%s in %s\n",
               job->is_stopped ? "stopped " : "finished", clock->step, clock->time, steps, plural(steps),
               phrase_duration(job->seconds).characters);
        if (simulation->system.particles)
            print_conservation(job->recorder);
        print_events(simulation);
        print_chaos(&simulation->megno);
        print_force_errors(job->recorder);
        printf("speed       %.3g %ssteps per second (%.4g ns each)\n", steps * count / job->seconds,
               simulation->system.particles ? "particle-" : "", 1e9 * job->seconds / (steps * count));
    }
    if (steps > 0 && simulation->stopwatch.running)
        print_phases(simulation, job->seconds, speaks);
    print_ranks(simulation, traffic, steps, speaks);
    if (speaks) {
        print_lines(stdout, "warning     ", text_view(&simulation->warnings));
        printf("results     %s\n", job->recorder->directory->path);
    }
}
