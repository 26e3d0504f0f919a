// The keys of the input, as structs and the tables that fill them. Forces, integrators, couplings and sources
// have their own.
#pragma once

#include "input/events_input.h"
#include "integrators/minimise.h"
#include "integrators/schedule.h"
#include "io/readers/molecular/topology_file.h"
#include "sources/cells.h"
#include "sources/source.h"

// One source with its keys; or, in a list, keys alone, which apply to all the particles before them.
typedef struct {
    Value *given, *bonds, *replicate, *pin;
    double temperature;
    bool barycentric;
    Vec3 offset;
    TopologyFile topology;
    Source source; // zeroed for none
    Cells copies;
} ParticlesInput;

typedef struct {
    Value *given, *periodic, *vectors, *deform;
    Vec3 size, origin;
    bool is_shaped;      // the input has a box, and not just its strain
    bool is_periodic[3]; // as `periodic` asks, or by default
    Matrix edges;        // from `vectors`
} BoxInput;

typedef struct {
    Value *types, *ids, *where;
} GroupInput;

typedef struct {
    const char *body, *about;
} WatchedOrbitInput;

typedef enum { FRAMES_IN_DOUBLE, FRAMES_IN_SINGLE } FramePrecision;

typedef struct {
    Value *given, *orbits, *times, *trajectory_group;
    FramePrecision trajectory_precision;
    LIST(double) listed; // the times, in ascending order

    int64_t diagnostics_every, trajectory_every, checkpoint_every; // 0 when absent
    bool forces, shadow_energy, elements, megno;
    double checkpoint_minutes;
} OutputInput;

typedef struct {
    Value *initial, *derivative;
} EquationInput;

typedef enum { SHOOT_NEWTON, SHOOT_BISECTION } ShootMethod;

typedef struct {
    Value *given, *bracket;
    const char *particle, *variable;
    Vec3 target;
    ShootMethod method;
    double tolerance;
} ShootInput;

typedef enum { PRECISION_DOUBLE, PRECISION_MIXED } Precision;

// What may differ from one stage to the next. An input without `stages` has one.
typedef struct {
    Value *root;      // a map with these keys, and box.deform
    const char *name; // NULL in an input without `stages`
    Value *forces, *integrator, *thermostat, *barostat, *constraints;
    MinimiseSettings minimise;
    Schedule time;
    OutputInput output;
    ForceTraits force_traits; // those that the options alone give
} Stage;

// Starts zeroed.
typedef struct {
    Stage top; // as the input's top map has it; first, so that one table of options reads both
    Value *root, *constants, *particles, *groups, *equations, *stages, *events;
    UnitSystem units;
    int64_t dimensions, seed;
    Precision precision;
    BoxInput box;
    ShootInput shoot;

    LIST(ParticlesInput) parts;
    LIST(Stage) stage_list;
    EventInputs event_list;
    Conventions conventions; // of its force_field; zeroed if no stage has one
    Constants constant_values;
    LIST(char *) labels; // that places point to
} Input;

#define TIME_HELP "the step and the length of the run, as in {step: 0.01, steps: 1000}"

extern const Option input_options[], particles_options[], group_options[], stage_options[],
    watched_orbit_options[], equation_options[];
