#include "simulation/watch.h"

#include "core/clock.h"

static const double LOOK_SECONDS = 1e-3;

Watch watch_create(const Comm *comm, double began, double limit) {
    // The launcher's own start and end fall within the limit too.
    double margin = lesser(0.35 * limit, lesser(2 + 0.01 * limit, 60));
    return (Watch){comm, began + limit - margin, INFINITY, .now = clock_seconds(), .stride = 1};
}

static void read_clock(Watch *watch, Alarms *alarms) {
    double gap = clock_seconds() - watch->now;
    watch->now += gap;
    watch->longest_gap = greater(watch->longest_gap, gap);
    if (gap < LOOK_SECONDS / 2)
        watch->stride *= 2;
    else if (gap > 2 * LOOK_SECONDS)
        watch->stride = (watch->stride + 1) / 2;
    watch->countdown = watch->stride;
    alarms->looked = true;
    alarms->checkpoint = watch->now >= watch->next_checkpoint;
    // Saving writes rows and frames as well as the checkpoint that was timed.
    alarms->out_of_time = watch->now + 1.5 * watch->longest_gap + 3 * watch->saving_seconds >= watch->deadline;
}

Alarms watch_look(Watch *watch, bool failed) {
    Alarms alarms = {0};
    if (watch->countdown <= 0)
        read_clock(watch, &alarms);
    int64_t agreed[] = {failed, alarms.checkpoint, signals_received(), alarms.out_of_time};
    comm_max_integers(watch->comm, agreed, sizeof agreed / sizeof *agreed);
    return (Alarms){.failed = agreed[0],
                    .checkpoint = agreed[1],
                    .signal = (int)agreed[2],
                    .out_of_time = agreed[3],
                    .looked = alarms.looked};
}
