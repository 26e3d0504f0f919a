#include "core/threads.h"

#include "core/control_group.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

// Even a team of one costs a system call.
void threads_split(size_t count, size_t grain, RangeWork *work, const void *context) {
    if (threads_count() == 1) {
        work(context, 0, count);
        return;
    }
    size_t grains = count / grain;
#pragma omp parallel
    {
        size_t thread = (size_t)omp_get_thread_num(), threads = (size_t)omp_get_num_threads();
        size_t begin = grains * thread / threads * grain;
        size_t end = thread + 1 == threads ? count : grains * (thread + 1) / threads * grain;
        if (begin < end)
            work(context, begin, end);
    }
}

void threads_for_each(size_t count, RangeWork *work, const void *context) {
    if (count < 2) {
        work(context, 0, count);
        return;
    }
#pragma omp parallel for schedule(dynamic)
    for (size_t item = 0; item < count; item++)
        work(context, item, item + 1);
}

Allowance threads_configure(int core_sharers, int quota_sharers) {
    Allowance allowance = {.cores = omp_get_num_procs(),
                           .quota = control_group_limits("").cores / quota_sharers};
    // Rounded down, as a team that overdraws its quota is halted until the next period.
    double share = floor(fmin((double)allowance.cores / core_sharers, allowance.quota));
    const char *asked = getenv("OMP_NUM_THREADS");
    if (!asked || !*asked)
        omp_set_num_threads((int)fmax(share, 1));
    return allowance;
}

int threads_count(void) {
    return omp_get_max_threads();
}

int threads_index(void) {
    return omp_get_thread_num();
}
