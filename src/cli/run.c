#include "cli/commands.h"
#include "cli/print.h"
#include "cli/signals.h"
#include "cli/summary.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

// Seconds between reports. A bar should look alive; a log should show life soon, and stay short in a long job.
static const double BAR_INTERVAL = 0.1;
static const double FIRST_LOG_INTERVAL = 2, SHORTEST_LOG_INTERVAL = 5, LONGEST_LOG_INTERVAL = 900;

typedef struct {
    Process process;
    bool speaks, on_terminal, bar_shown;
    double next_report; // in the job's seconds
    Traffic traffic_before, traffic_now;
} Display;

static void started(void *context, const Job *job, const char *notes, const char *warnings) {
    Display *display = context;
    const Comm *comm = display->process.machine.comm;
    display->traffic_before = *comm->traffic;
    if (display->speaks) {
        printf("Stormer " STORMER_VERSION " on %d rank%s x %d thread%s, with %s kernels%s\n", comm->size,
               plural(comm->size), threads_count(), plural(threads_count()),
               simd_names[display->process.machine.simd],
               job->recorder->simulation->input->precision == PRECISION_MIXED ? " in mixed precision" : "");
        print_description(job->recorder->simulation);
        print_lines(stdout, "note        ", notes);
        if (job->first_step > 0)
            printf("resuming    from step %" PRId64 "\n", job->first_step);
        fflush(stdout);
    }
    if (comm->rank == 0)
        print_lines(stderr, "warning: ", warnings);
}

static double seconds_left(const Job *job, double done) {
    const double least_progress = 1e-15; // keeps the estimate finite
    return ceil(job->seconds * (1 - done) / greater(done - job->first_fraction, least_progress));
}

// In a log, the lines grow sparser as the job goes on.
static double report_interval(const Display *display, const Job *job) {
    if (display->on_terminal)
        return BAR_INTERVAL;
    return lesser(greater(job->seconds / 2, SHORTEST_LOG_INTERVAL), LONGEST_LOG_INTERVAL);
}

// A bar on a terminal, and lines in a log.
static void progressed(void *context, const Job *job) {
    enum { BAR_WIDTH = 30 };
    Display *display = context;
    display->traffic_now = *display->process.machine.comm->traffic;
    if (!display->speaks || job->seconds < display->next_report)
        return;
    const Schedule *schedule = &job->recorder->simulation->schedule;
    double done = stages_fraction_done(job->recorder->simulation->input, schedule);
    Phrase left = phrase_duration(seconds_left(job, done));
    if (display->on_terminal)
        printf("\r[%-*.*s] ", BAR_WIDTH, (int)(BAR_WIDTH * greater(done, 0)), "##############################");
    printf("%5.1f%%  step %" PRId64 "  time %.6g  ETA %s%s", 100 * done, schedule->clock.step,
           schedule->clock.time, left.characters, display->on_terminal ? "\033[K" : "\n");
    fflush(stdout);
    display->bar_shown = display->on_terminal;
    display->next_report = job->seconds + report_interval(display, job);
}

static void clear_bar(Display *display) {
    if (display->bar_shown)
        printf("\r\033[K");
    display->bar_shown = false;
    fflush(stdout);
}

static void stage_began(void *context, const Job *job, const char *notes) {
    Display *display = context;
    clear_bar(display);
    if (!display->speaks)
        return;
    print_stage(job->recorder->simulation);
    print_lines(stdout, "note        ", notes);
    fflush(stdout);
}

static void warned(void *context, const char *warnings) {
    Display *display = context;
    clear_bar(display);
    if (display->process.machine.comm->rank == 0)
        print_lines(stderr, "warning: ", warnings);
}

static void finished(void *context, const Job *job) {
    Display *display = context;
    Traffic before = display->traffic_before, now = display->traffic_now;
    Traffic stepping = {.messages = now.messages - before.messages,
                        .bytes = now.bytes - before.bytes,
                        .collectives = now.collectives - before.collectives};
    clear_bar(display);
    print_summary(job, stepping, display->speaks);
}

static void warn_of_crowding(Process process) {
    const Comm *comm = process.machine.comm;
    int threads = threads_count(), cores = process.allowance.cores;
    bool too_few_cores = comm_total(comm, threads > cores);
    double least_quota = -comm_greatest(comm, -process.allowance.quota);
    if (comm->rank != 0)
        return;
    if (too_few_cores)
        fprintf(
            stderr,
            "warning: %d threads share %d core%s; give mpirun --bind-to none or --map-by slot:PE=%d, or srun "
            "--cpus-per-task=%d, or lower OMP_NUM_THREADS\n",
            threads, cores, plural(cores), threads, threads);
    else if (threads > ceil(least_quota))
        fprintf(stderr,
                "warning: %d threads share a CPU quota of %.3g core%s; raise the container's limit, or lower "
                "OMP_NUM_THREADS\n",
                threads, least_quota, plural(least_quota));
}

// Seconds from `began` to the job's end, which Slurm gives from version 23.02 on; infinite for none.
static double slurm_time_limit(Process process) {
    // Slurm looks at time limits every 30 s, and by default kills 30 s later.
    enum { LONGEST_OVERRUN_SECONDS = 60 };
    const char *text = getenv("SLURM_JOB_END_TIME");
    double end;
    if (!text || !text_to_real(text, &end) || end <= 0)
        return INFINITY;
    double limit = end - (double)time(NULL) + (clock_seconds() - process.began);
    if (limit >= -LONGEST_OVERRUN_SECONDS)
        return greater(limit, 0);
    if (process.machine.comm->rank == 0)
        fprintf(stderr,
                "warning: SLURM_JOB_END_TIME passed %s ago, so it is not this job's end and is ignored\n",
                phrase_duration(-limit).characters);
    return INFINITY;
}

// The user did not type this limit, and it may be left over from another job.
static void name_slurm_limit(const Comm *comm, bool is_first_limit, Error *error) {
    bool is_cause = comm_total(comm, is_first_limit) > 0;
    bool was_signalled = comm_total(comm, signals_received()) > 0;
    if (is_cause && !was_signalled)
        error_prefix(error, "SLURM_JOB_END_TIME is near: ");
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

// True also where that cannot be told.
static bool parent_has_terminal(void) {
    char path[64], target[64] = "";
    snprintf(path, sizeof path, "/proc/%d/fd/1", getppid());
    if (readlink(path, target, sizeof target - 1) <= 0)
        return true;
    return starts_with(target, "/dev/pts/") || starts_with(target, "/dev/tty");
}

// mpirun gives its ranks a terminal even when its own output goes to a batch log.
static bool has_terminal(void) {
    bool in_slurm_batch = getenv("SLURM_JOB_ID") && !getenv("SLURM_PTY_PORT");
    bool in_batch_job = in_slurm_batch || getenv("PBS_JOBID");
    if (in_batch_job || !isatty(STDOUT_FILENO))
        return false;
    return !getenv("OMPI_COMM_WORLD_SIZE") || parent_has_terminal();
}

bool command_run(const Arguments *arguments, const Input *input, Process process, Error *error) {
    Display display = {.process = process,
                       .speaks = process.machine.comm->rank == 0 && !arguments->quiet,
                       .on_terminal = has_terminal()};
    display.next_report = display.on_terminal ? BAR_INTERVAL : FIRST_LOG_INTERVAL;
    warn_of_crowding(process);
    double slurm_limit = slurm_time_limit(process);
    RunOptions options = {.directory = arguments->directory,
                          .fresh = arguments->fresh,
                          .limits = {.began = process.began,
                                     .seconds = lesser(arguments->max_walltime, slurm_limit),
                                     .stop_request = signals_received}};
    Observer observer = {.context = &display,
                         .started = started,
                         .stage_began = stage_began,
                         .warned = warned,
                         .progressed = progressed,
                         .finished = finished};
    bool ok = run_job(input, process.machine, options, observer, error);
    clear_bar(&display);
    if (error->status == STATUS_STOPPED)
        name_slurm_limit(process.machine.comm, slurm_limit < arguments->max_walltime, error);
    return ok;
}
