// One pass over the groups of constraints: what rattle.c does for any group, and settle.kernel.c for waters.
#pragma once

#include "core/threads.h"
#include "couplings/constraints/constraints.h"

typedef struct {
    const Constraints *constraints;
    NearImages images;
    // Those that a pass does not use are zeroed. A projection changes `velocity`, whatever field that is.
    LinkedVectors position, velocity, acceleration;
    double h;
    size_t first_group; // that its ranges count from
    size_t *failed;     // a group that could not be solved, if any
} RigidSweep;

static inline void sweep_fail(const RigidSweep *sweep, size_t group) {
    __atomic_store_n(sweep->failed, group, __ATOMIC_RELAXED);
}

// These take a RigidSweep.
DECLARE_KERNEL(RangeWork, water_project);
DECLARE_KERNEL(RangeWork, water_settle);
DECLARE_KERNEL(TermSource, water_virial);
