// `stormer run`: starts or resumes a simulation in its directory, and steps it until it ends or must stop.
#pragma once

#include "simulation/recorder.h"
#include "simulation/watchdog.h"

typedef struct {
    const char *directory;
    bool fresh;
    JobLimits limits;
} RunOptions;

// What this job has done.
typedef struct {
    const Recorder *recorder;
    int64_t first_step;
    double first_fraction, seconds;
    bool is_stopped;
} Job;

// Called on every rank. Only `finished` may be collective.
typedef struct {
    void *context;
    void (*started)(void *context, const Job *job, const char *notes, const char *warnings);
    void (*stage_began)(void *context, const Job *job, const char *notes); // for each after the job's first
    void (*warned)(void *context, const char *warnings);
    void (*progressed)(void *context, const Job *job);
    void (*finished)(void *context, const Job *job); // also after a stop
} Observer;

// Collective. The error is STATUS_STOPPED if there is more to do.
bool run_job(const Input *input, Machine machine, RunOptions options, Observer observer, Error *error);
