// Requests to stop. A handler only sets a flag; the step loop brings it to all ranks.
#pragma once

#include "parallel/comm.h"

// Call before comm_start, so that a signal during start-up is not fatal.
void signals_install(void);

// The number of the last of SIGUSR1, SIGTERM and SIGINT that this process received, or 0.
int signals_received(void);
const char *signal_name(int number);

// Collective, for long work before the first checkpoint. Stops the run if any rank has had a signal.
bool signals_allow_set_up(const Comm *comm, Error *error);
