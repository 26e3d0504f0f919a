// The loops of a Gauss-Radau step, over the components of its vectors. Each is a RangeWork.
#pragma once

#include "core/kernels.h"
#include "core/threads.h"
#include "integrators/adaptive/radau_tables.h"
#include "state/field.h"

typedef struct {
    RadauTables tables;
    Field *terms[RADAU_TERMS]; // g_k; the first is the acceleration at the start
    State start, carry;
    State trial;         // at a node; without a velocity if no force depends on one
    Field *remainder;    // that rounding took from the trial position
    Field *acceleration; // there
    // The mean of the acceleration over the step, less its first value; and what the last sweep added to that.
    Field *mean, *change;
    double h, stretch; // the second is h over the last step, or 0 to learn nothing from that
    int node;
} RadauStreams;

// Carries the last step's polynomial on into this one, and makes the trial state of node 1.
DECLARE_KERNEL(RangeWork, radau_predict);

// Takes in the acceleration at `node`, and makes the trial state of the next, which after the last is node 1.
DECLARE_KERNEL(RangeWork, radau_correct);

// Makes the trial state of the end of the step.
DECLARE_KERNEL(RangeWork, radau_try_end);

// Moves the state to the end of the step.
DECLARE_KERNEL(RangeWork, radau_finish);
