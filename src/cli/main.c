#include "cli/commands.h"
#include "core/threads.h"
#include "io/hdf5_read.h"
#include "parallel/signals.h"

#include <stdio.h>

static void dispatch(const Arguments *arguments, Process process, Error *error) {
    const Comm *comm = process.machine.comm;
    if (arguments->command == COMMAND_HELP || arguments->command == COMMAND_VERSION) {
        if (comm->rank == 0)
            fputs(arguments->command == COMMAND_HELP ? usage : "stormer " STORMER_VERSION "\n", stdout);
    } else if (arguments->command == COMMAND_LIST) {
        command_list(arguments, process, error);
    } else {
        Input input = {0};
        if (input_load(&input, comm, arguments->subject, arguments->overrides.items, arguments->overrides.count,
                       error))
            (arguments->command == COMMAND_RUN ? command_run : command_check)(arguments, &input, process,
                                                                              error);
        input_destroy(&input);
    }
}

int main(int count, char **words) {
    double began = clock_seconds();
    memory_configure();
    hdf5_start();
    Error error = {0};
    Arguments arguments;
    if (arguments_parse(&arguments, count, words, &error) && arguments.command == COMMAND_RUN)
        signals_install();
    Comm comm = comm_start();
    // On mixed hardware, all ranks take the kernels that the oldest can run.
    Simd simd = (Simd)comm_least(&comm, arguments.simd);
    if (comm_agree(&comm, &error))
        dispatch(&arguments, (Process){{&comm, simd}, threads_configure(comm.core_sharers), began}, &error);
    fflush(stdout);
    if (error.status && comm.rank == 0)
        fprintf(stderr, "%s%s\n", error.has_place ? "" : "stormer: ", error.message);
    arguments_destroy(&arguments);
    comm_finish(&comm);
    return (int)error.status;
}
