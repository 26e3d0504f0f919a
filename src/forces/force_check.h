// A run's check of its own forces. Those on a sample of the particles are computed again by the plain route:
// the formula itself, in double, against every particle, with no list, table, quantum or tree.
#pragma once

#include "forces/force_set.h"

typedef struct {
    double error; // the largest among the forces, as an rms over the sample; NaN if none has a plain twin
    const Force *failed; // one that is beyond its tolerance, or NULL
    double failed_error;
} ForceCheck;

// Collective. `request` is an observation, and its `out` is overwritten.
ForceCheck force_check(ForceSet *set, Request *request);

// The same for the tunable forces alone, which it then brings safely within their tolerances. It returns what
// it found before that.
ForceCheck force_tune(ForceSet *set, Request *request, int64_t step); // at step 0, all of them

// Not collective. Whether a sample of about that size has a local particle. It goes by id.
bool force_samples(const ForceContext *context, size_t particle, double sample_size);
