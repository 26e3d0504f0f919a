// One simulation in memory: particles and forces or typed equations, joined to an integrator and a schedule.
// It knows nothing of files or of when to stop.
#pragma once

#include "forces/force_set.h"
#include "integrators/thermostat.h"
#include "particles/names.h"
#include "simulation/equations.h"

typedef struct {
    const Comm *comm;
    Simd simd;
} Machine;

// Starts zeroed, and must not move once created.
typedef struct {
    System system; // first, so that its functions can find the rest
    const Input *input;
    const Units *units;
    Particles particles; // with equations, only its store of fields is used
    ForceSet forces;
    Thermostat thermostat;
    Equations equations;
    Integrator integrator;
    Schedule schedule;
    Stopwatch stopwatch;
    double checking_seconds; // that this job has spent on checking and tuning its forces
    double memory_bytes;     // estimated, over all ranks
    bool conserves_momentum;
    Text warnings; // about its results, a line for each; checkpoints and diagnostics keep them

    double *force_evaluations;
    bool wants_energies; // of the integrator's evaluations, which then leave them in `tally`
    Tally tally;
} Simulation;

// All of these are collective. The error given at creation is also that of all later failures.

// `restored` is the store of a checkpoint, which is taken over, or NULL.
bool simulation_create(Simulation *simulation, const Input *input, Machine machine, Fields *restored,
                       Text *notes, Error *error);
void simulation_destroy(Simulation *simulation);

static inline bool simulation_has_temperature(const Simulation *simulation) {
    return simulation->thermostat.type || box_any_periodic(&simulation->particles.box);
}

// A particle, as messages call it: "particle 3", or "Moon (particle 3)".
typedef struct {
    char characters[LONGEST_NAME + 40];
} Label;
Label simulation_label(const Simulation *simulation, int64_t id);

// Brings the store of fields up to date with what lives outside it.
void simulation_prepare_to_save(Simulation *simulation);

// An evaluation for output, which is not counted and leaves no trace in the run.
Evaluation simulation_observation(Simulation *simulation, State at, Field *out, Tally *tally);
