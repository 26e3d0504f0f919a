// One simulation in memory: particles and forces or typed equations, joined to an integrator and a schedule.
// It knows nothing of files or of when to stop.
#pragma once

#include "forces/force_set.h"
#include "input/stages.h"
#include "particles/names.h"
#include "simulation/equations.h"
#include "simulation/events/log.h"
#include "simulation/megno.h"
#include "simulation/populate.h"

typedef struct {
    const Comm *comm;
    Simd simd;
} Machine;

// Starts zeroed, and must not move once created.
typedef struct {
    System system; // first, so that its functions can find the rest
    const Input *input;
    const Stage *stage; // the present one
    const Units *units;
    Simd simd;
    Text *notes;         // for the user, on what was assumed
    Particles particles; // with equations, only its store is used
    Origin origin;
    ForceSet forces;
    Constraints constraints;
    CouplingSet couplings;
    unsigned split_forces; // ForceGroup bits that couplings apply, and so the integrator's requests leave out
    Equations equations;
    Integrator integrator;
    Schedule schedule;
    EventLog event_log;
    Megno megno;
    Matrix strain;             // that box.deform has reached
    PhysicsList earlier_stage; // as ForceContext has it
    Stopwatch stopwatch;
    double checking_seconds; // that this job has spent on checking and tuning its forces
    double memory_bytes;     // estimated, over all ranks

    int64_t force_evaluations;
    Text warnings; // about its results, a line for each; checkpoints and diagnostics keep them
    bool has_warned_of_tuning;
} Simulation;

// All of these are collective. The error given at creation is also that of all later failures.

// `restored` is NULL for a new run. Otherwise the caller declares any state of its own, and then calls
// store_finish_restoring.
bool simulation_create(Simulation *simulation, const Input *input, Machine machine, Snapshot *restored,
                       Text *notes, Error *error);
void simulation_destroy(Simulation *simulation);

// Those of the stage that the schedule's start names. Creating a simulation and changing its stage call these.
bool simulation_create_parts(Simulation *simulation);
void simulation_destroy_parts(Simulation *simulation);

// Ends the present stage, and sets up the next as far as simulation_create does the first. Only the particles,
// the clock and the output keep their state; the caller must give up any other that it has declared.
bool simulation_next_stage(Simulation *simulation);

// For a run that has not started: sets a stage up in place of the present one, to find what is wrong with it.
bool simulation_try_stage(Simulation *simulation, size_t index);

// Not collective. Ends the message of the error with the name of the stage, if it has one.
void simulation_name_stage(const Simulation *simulation);

// Leaves the target zeroed unless the stage has minimise.pressure.
bool simulation_read_relaxing_pressure(const Simulation *simulation, PressureTarget *target);

// Takes the bodies that have been marked as departed out of the system.
void simulation_dismiss_departed(Simulation *simulation);

// Before any `minimise`, and not on a resume.
bool simulation_enter_stage(Simulation *simulation);

static inline bool simulation_ends_at(const Simulation *simulation, const Clock *clock) {
    return stages_end_at(simulation->input, &simulation->schedule, clock);
}

static inline bool simulation_has_ended(const Simulation *simulation) {
    return simulation_ends_at(simulation, &simulation->schedule.clock);
}

// Of a run that has stopped early.
static inline const char *simulation_ending(const Simulation *simulation) {
    return simulation->particles.total ? "an event stopped the run" : "no particle was left";
}

// The owners of the state that belongs to the output.
#define OUTPUT_OWNERS "recorder", "diagnostics", "conservation", "trajectory"

static inline bool simulation_has_temperature(const Simulation *simulation) {
    return simulation->input->stages || simulation->couplings.traits.is_thermostat ||
           particles_have_topology(&simulation->particles) || box_any_periodic(&simulation->particles.box);
}

// A particle, as messages call it: "particle 3", or "Moon (particle 3)".
typedef struct {
    char characters[LONGEST_NAME + 40];
} Label;
Label simulation_label(const Simulation *simulation, int64_t id);

// An evaluation for output, which is not counted and leaves no trace in the run.
Request simulation_observation(Simulation *simulation, State at, Field *out);
