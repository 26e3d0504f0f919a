#include "cli/commands.h"
#include "cli/print.h"
#include "cli/summary.h"
#include "core/threads.h"

#include <string.h>
#include <unistd.h>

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
            printf("resuming    from step %.0f\n", job->first_step);
        fflush(stdout);
    }
    if (comm->rank == 0)
        print_lines(stderr, "warning: ", warnings);
}

// A bar ten times a second on a terminal; in a log, lines that grow sparser as the job goes on.
static void progressed(void *context, const Job *job) {
    enum { BAR_WIDTH = 30 };
    Display *display = context;
    display->traffic_now = *display->process.machine.comm->traffic;
    if (!display->speaks || job->seconds < display->next_report)
        return;
    const Schedule *schedule = &job->recorder->simulation->schedule;
    double done = schedule_fraction_done(schedule);
    Phrase left = phrase_duration(ceil(job->seconds * (1 - done) / greater(done - job->first_fraction, 1e-15)));
    if (display->on_terminal)
        printf("\r[%-*.*s] ", BAR_WIDTH, (int)(BAR_WIDTH * greater(done, 0)), "##############################");
    printf("%5.1f%%  step %.0f  time %.6g  ETA %s%s", 100 * done, schedule->clock->step, schedule->clock->time,
           left.characters, display->on_terminal ? "\033[K" : "\n");
    fflush(stdout);
    display->bar_shown = display->on_terminal;
    display->next_report =
        job->seconds + (display->on_terminal ? 0.1 : lesser(greater(job->seconds / 2, 5), 900));
}

static void clear_bar(Display *display) {
    if (display->bar_shown)
        printf("\r\033[K");
    display->bar_shown = false;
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
    clear_bar(display);
    print_summary(job,
                  (Traffic){now.messages - before.messages, now.bytes - before.bytes,
                            now.collectives - before.collectives},
                  display->speaks);
}

static void warn_of_binding(Process process) {
    bool crowded = comm_total(process.machine.comm, threads_count() > process.cores);
    if (crowded && process.machine.comm->rank == 0)
        fprintf(
            stderr,
            "warning: %d threads share %d core%s; give mpirun --bind-to none or --map-by slot:PE=%d, or srun "
            "--cpus-per-task=%d, or lower OMP_NUM_THREADS\n",
            threads_count(), process.cores, plural(process.cores), threads_count(), threads_count());
}

// Slurm gives the job's end from version 23.02 on.
static double time_limit(const Arguments *arguments, double began) {
    const char *text = getenv("SLURM_JOB_END_TIME");
    double end, limit = text && text_to_real(text, &end) && end > 0
                            ? end - (double)time(NULL) + (clock_seconds() - began)
                            : INFINITY;
    return lesser(arguments->max_walltime, greater(limit, 0));
}

// mpirun gives its ranks a terminal even when its own output goes to a batch log.
static bool has_terminal(void) {
    bool in_batch_job = getenv("PBS_JOBID") || (getenv("SLURM_JOB_ID") && !getenv("SLURM_PTY_PORT"));
    if (in_batch_job || !isatty(STDOUT_FILENO))
        return false;
    char path[64], target[64] = "";
    snprintf(path, sizeof path, "/proc/%d/fd/1", getppid());
    bool known = getenv("OMPI_COMM_WORLD_SIZE") && readlink(path, target, sizeof target - 1) > 0;
    return !known || strncmp(target, "/dev/pts/", 9) == 0 || strncmp(target, "/dev/tty", 8) == 0;
}

bool command_run(const Arguments *arguments, const Input *input, Process process, Error *error) {
    Display display = {process, process.machine.comm->rank == 0 && !arguments->quiet, has_terminal()};
    display.next_report = display.on_terminal ? 0.1 : 2;
    warn_of_binding(process);
    RunOptions options = {arguments->directory, arguments->fresh, process.began,
                          time_limit(arguments, process.began)};
    bool ok = run(input, process.machine, options, (Observer){&display, started, warned, progressed, finished},
                  error);
    clear_bar(&display);
    return ok;
}
