#include "parallel/launcher.h"

#include "core/memory.h"
#include "core/text.h"

#include <stdio.h>
#include <unistd.h>

// These lists are in order of trust, as an mpirun inside a Slurm job passes Slurm's variables on.
static const char *const rank_variables[] = {
    "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMI_RANK",     "PMI_ID", "PMIX_RANK",
    "PALS_RANKID",          "ALPS_APP_PE",         "SLURM_PROCID", NULL};
static const char *const size_variables[] = {"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE",
                                             "MPI_LOCALNRANKS", NULL};

// Set by the launchers of Open MPI, MVAPICH, MPICH and Cray, and never by srun.
static const char *const mpirun_marks[] = {"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "MPI_LOCALNRANKS",
                                           "PALS_RANKID",          "ALPS_APP_PE",         NULL};
// Set by any launcher that speaks PMI, srun among them.
static const char *const pmi_marks[] = {"PMIX_RANK", "PMI_RANK", "PMI_SIZE", "PMI_FD", NULL};

static const char *first_set(const char *const *names) {
    for (; *names; names++)
        if (getenv(*names))
            return *names;
    return NULL;
}

// 0 if there is none.
static int64_t number_in(const char *name) {
    const char *text = name ? getenv(name) : NULL;
    int64_t number;
    return text && text_to_integer(text, &number) ? number : 0;
}

static bool is_step_daemon(pid_t process) {
    char path[64], name[32] = "";
    snprintf(path, sizeof path, "/proc/%d/comm", process);
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    bool found = fgets(name, sizeof name, file) && text_equal(name, "slurmstepd\n");
    fclose(file);
    return found;
}

// The shell of `srun --pty bash` is itself the first task of a step, and what is typed there inherits the marks
// of one. A real task, even of an srun typed there, is a child of Slurm's daemon or in its session.
static bool is_typed_in_slurm_shell(void) {
    if (!getenv("SLURM_PTY_PORT") || number_in("SLURM_PROCID") != 0)
        return false;
    return !is_step_daemon(getppid()) && !is_step_daemon(getsid(0));
}

static Launcher read_marks(void) {
    bool by_mpirun = first_set(mpirun_marks);
    if (!by_mpirun && is_typed_in_slurm_shell())
        return (Launcher){0};
    const char *tasks_variable = first_set(size_variables);
    if (!tasks_variable && !by_mpirun)
        tasks_variable = "SLURM_STEP_NUM_TASKS";
    int64_t tasks = number_in(tasks_variable);
    if (!by_mpirun && !first_set(pmi_marks) && tasks <= 1)
        return (Launcher){0};
    return (Launcher){.wants_mpi = true,
                      .rank = number_in(first_set(rank_variables)),
                      .least_tasks = tasks,
                      .tasks_variable = tasks_variable};
}

Launcher launcher_detect(Error *error) {
    Launcher launcher = read_marks();
    const char *choice = getenv("STORMER_USE_MPI");
    if (!choice || !*choice)
        return launcher;
    int64_t number;
    if (text_to_integer(choice, &number))
        launcher.wants_mpi = number != 0;
    else if (!text_to_flag(choice, &launcher.wants_mpi))
        error_set(error, STATUS_BAD_INPUT, "STORMER_USE_MPI needs 1 or 0, not '%.40s'", choice);
    return launcher.wants_mpi ? launcher : (Launcher){0};
}
