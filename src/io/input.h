// A whole input, checked as far as it can be without its particles, and with its defaults filled in.
#pragma once

#include "integrators/minimise.h"
#include "integrators/schedule.h"
#include "io/readers/particle_file.h"
#include "particles/generators.h"

typedef struct {
    Value *given;
    const char *about;
    double a, e, inclination_deg, node_deg, periapsis_deg, mean_anomaly_deg;
} OrbitInput;

typedef struct {
    Value *given;
    double mass;
    Vec3 position, velocity;
    int64_t type;
    const char *name;
    bool pinned;
    OrbitInput orbit;
} RowInput;

typedef struct {
    Value *given, *types;
    const char *path;
    UnitSystem units;
    uint32_t part_types; // a bit for each of `types`
    FileFormat format;
    int64_t frame;
    AtomStyle atom_style;
} FileInput;

typedef struct {
    Value *given, *cells, *fractions;
    LatticeKind kind;
    double density, spacing, mass;
    int64_t chain_length;
} LatticeInput;

typedef struct {
    int64_t n;
    double mass, radius;
    Vec3 centre, velocity;
} PlummerInput;

typedef struct {
    Value *given, *cells, *pin;
    double spacing, mass;
} SheetInput;

typedef struct {
    Value *given, *list, *plummer, *bonds;
    FileInput file;
    LatticeInput lattice;
    SheetInput sheet;
    double temperature;

    LIST(RowInput) rows;
    LIST(PlummerInput) spheres;
    int64_t cells[3]; // of the lattice or the sheet
} ParticlesInput;

typedef struct {
    Value *given, *periodic;
    Vec3 size, origin;
} BoxInput;

typedef struct {
    const char *body, *about;
} WatchedOrbitInput;

typedef struct {
    Value *given, *orbits;
    int64_t diagnostics_every, trajectory_every, checkpoint_every; // 0 when absent
    bool forces, shadow_energy;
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

// Starts zeroed.
typedef struct {
    Value *root, *constants, *forces, *integrator, *thermostat, *equations;
    UnitSystem units;
    int64_t dimensions, seed;
    Precision precision;
    ParticlesInput particles;
    BoxInput box;
    MinimiseSettings minimise;
    Schedule time;
    OutputInput output;
    ShootInput shoot;

    Constants constant_values;
    LIST(char *) labels; // that places point to
} Input;

extern const Option input_options[], row_options[], plummer_options[], watched_orbit_options[],
    equation_options[];

// Collective: rank 0 reads the file. Each override is KEY=VALUE.
bool input_load(Input *input, const Comm *comm, const char *path, const char *const *overrides,
                size_t override_count, Error *error);
bool input_parse(Input *input, const char *text, const char *path, const char *const *overrides,
                 size_t override_count, Error *error);
void input_destroy(Input *input);

// A particle is named by its id, or by its name. Collective, unless the names are those of particles.list; only
// then may `particles` be NULL.
bool input_find_particle(const Input *input, const Particles *particles, const char *word, Place place,
                         int64_t *id, Error *error);

// Refuses any difference that would change the trajectory, or the datasets, of a run that is being continued.
// A key that is left out, and whose former default is stored, gains that value in the input's tree.
bool input_check_unchanged(const Input *input, const Input *stored, Error *error);

// Applies KEY=VALUE to the tree. `label` names it in messages, and must outlive the tree.
bool input_override(Value *root, const char *assignment, const char *label, Error *error);
