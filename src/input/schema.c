#include "input/schema.h"

#include "core/limits.h"
#include "couplings/barostat.h"
#include "couplings/thermostat.h"

const Option particles_options[] = {
    CATALOGUE_KEYS(&source_types),
    OPTION(ParticlesInput, topology, OPTIONAL,
           "a GROMACS .top or an Amber prmtop for the source's atoms: a path, or a map",
           .members = topology_options),
    OPTION(ParticlesInput, temperature, OPTIONAL, "draws velocities, without net momentum, at exactly this",
           NOT_NEGATIVE),
    OPTION(ParticlesInput, bonds, OPTIONAL, "pairs of ids, such as [[1, 2], [2, 3]]"),
    OPTION(ParticlesInput, replicate, OPTIONAL, "copies along each edge of the box, such as [4, 4, 2]"),
    OPTION(ParticlesInput, offset, OPTIONAL, "is added to every position"),
    OPTION(ParticlesInput, barycentric, OPTIONAL,
           "move the centre of mass to the origin, at rest; without it, false"),
    OPTION(ParticlesInput, pin, OPTIONAL, "a group that never moves, or a list of them"),
    {0},
};

const Option group_options[] = {
    OPTION(GroupInput, types, OPTIONAL, "numbers or names; a member must meet every key that is given"),
    OPTION(GroupInput, ids, OPTIONAL, "or the names of particles"),
    OPTION(GroupInput, where, OPTIONAL,
           "a condition on x y z r m id type at the start, such as \"z < 2 or z > 8\""),
    {0},
};

static const Option box_options[] = {
    OPTION(BoxInput, size, OPTIONAL, "one number makes a cube; without it, that of the file or lattice",
           NOT_NEGATIVE, .cubic = true),
    OPTION(BoxInput, vectors, OPTIONAL, "or a row for each edge, for a tilted box"),
    OPTION(BoxInput, origin, OPTIONAL,
           "the lowest corner, of which one number sets every axis; without it, that of the file, or zero",
           .cubic = true),
    OPTION(BoxInput, periodic, OPTIONAL, "one flag or three; without it, true"),
    OPTION(BoxInput, deform, OPTIONAL, "engineering strains", .members = deformation_options),
    {0},
};

const Option watched_orbit_options[] = {
    OPTION(WatchedOrbitInput, body, REQUIRED, "a name or id"),
    OPTION(WatchedOrbitInput, about, OPTIONAL, "another; without it, the point mass or the heaviest body"),
    {0},
};

static const Option output_options[] = {
    OPTION(OutputInput, diagnostics_every, OPTIONAL, "steps; without it, about 1000 rows in the run",
           BETWEEN(1, LIMIT_STEPS)),
    OPTION(OutputInput, trajectory_every, OPTIONAL,
           "steps; without it, or with 0, only the first and last frames", BETWEEN(0, LIMIT_STEPS)),
    OPTION(OutputInput, times, OPTIONAL, "a list of times for rows and frames, in place of the usual ones"),
    OPTION(OutputInput, trajectory_group, OPTIONAL, "the group that frames hold; without it, all particles"),
    OPTION(OutputInput, trajectory_precision, OPTIONAL,
           "of positions, velocities and forces; without it, double",
           .choices = (const char *const[]){"double", "single", NULL}),
    OPTION(OutputInput, forces, "false", "store them in the trajectory"),
    OPTION(OutputInput, shadow_energy, "false",
           "the energy that a Verlet or symplectic Euler step conserves more closely"),
    OPTION(OutputInput, orbits, OPTIONAL, "a list of those whose Runge-Lenz vectors and elements are recorded",
           .members = watched_orbit_options),
    OPTION(OutputInput, elements, OPTIONAL,
           "record the elements of those orbits, or of all; without it, false"),
    OPTION(OutputInput, megno, OPTIONAL,
           "record MEGNO and Lyapunov's exponent, at twice the cost; without it, false"),
    OPTION(OutputInput, checkpoint_every, OPTIONAL, "steps", BETWEEN(0, LIMIT_STEPS)),
    OPTION(OutputInput, checkpoint_minutes, "15", "of wall time between checkpoints; 0 for no such limit",
           NOT_NEGATIVE),
    {0},
};

const Option equation_options[] = {
    OPTION(EquationInput, initial, REQUIRED, "its value; a list of its value and derivatives raises the order"),
    OPTION(EquationInput, derivative, REQUIRED,
           "the highest, as a formula of t, the variables and their lower derivatives (y')"),
    {0},
};

static const Option shoot_options[] = {
    OPTION(ShootInput, particle, OPTIONAL, "the name or id of the particle whose initial velocity is sought"),
    OPTION(ShootInput, variable, OPTIONAL, "or the variable whose initial slope is sought"),
    OPTION(ShootInput, target, REQUIRED, "its position or value at the final time"),
    OPTION(ShootInput, method, "newton", "bisection needs a bracket",
           .choices = (const char *const[]){"newton", "bisection", NULL}),
    OPTION(ShootInput, bracket, OPTIONAL, "two slopes, speeds or velocities that miss on opposite sides"),
    OPTION(ShootInput, tolerance, "1.0e-11", "of the miss, relative to the size of the path",
           BETWEEN(1e-15, 1)),
    {0},
};

// These only check the keys; input/stages.c reads them.
#define STAGE_KEY(key, what)                                                                                   \
    { .name = (key), .type = OPTION_VALUE, .help = (what) }
const Option stage_options[] = {
    STAGE_KEY("name", "for messages and the report"),
    STAGE_KEY("forces", "in place of the top level's, as are the next five; null switches one off"),
    STAGE_KEY("integrator", "see `stormer list integrators`"),
    STAGE_KEY("thermostat", "see `stormer list thermostats`"),
    STAGE_KEY("barostat", "see `stormer list barostats`"),
    STAGE_KEY("constraints", CONSTRAINTS_HELP),
    STAGE_KEY("box", "with `deform` alone"),
    STAGE_KEY("minimise", "before its steps; the top level's is for the first stage only"),
    STAGE_KEY("time", "keys laid over the top level's; `steps` is its own length"),
    STAGE_KEY("output", "likewise, for how often to write"),
    {0},
};

const Option input_options[] = {
    OPTION(Input, units, "reduced", "of every number", .choices = unit_system_names),
    OPTION(Input, dimensions, "3", "2 keeps the particles in a plane of constant z", BETWEEN(2, 3)),
    OPTION(Input, seed, "1", "of all random numbers"),
    OPTION(Input, precision, "double", "mixed computes pairs in single precision",
           .choices = (const char *const[]){"double", "mixed", NULL}),
    OPTION(Input, constants, OPTIONAL, "names for use in formulas"),
    OPTION(Input, particles, OPTIONAL, "from one of the sources that follow, or a list of such maps",
           .members = particles_options),
    OPTION(Input, box, OPTIONAL, "without it, the file's or lattice's box, or else open space",
           .members = box_options),
    OPTION(Input, groups, OPTIONAL, "a map of named sets of particles", .members = group_options),
    OPTION(Stage, forces, OPTIONAL, "a map of forces, which add up; see `stormer list forces`"),
    OPTION(Input, equations, OPTIONAL, "a map of variables, in place of particles and forces",
           .members = equation_options),
    OPTION(Stage, integrator, "velocity_verlet", "see `stormer list integrators`"),
    OPTION(Stage, thermostat, OPTIONAL, "see `stormer list thermostats`", .members = thermostat_options),
    OPTION(Stage, barostat, OPTIONAL, "see `stormer list barostats`", .members = barostat_options),
    OPTION(Stage, constraints, OPTIONAL, CONSTRAINTS_HELP, .members = constraint_options),
    OPTION(Input, events, OPTIONAL, "what to look for within the steps", .members = events_options),
    OPTION(Stage, minimise, OPTIONAL, "relax the positions before stepping", .members = minimise_options),
    OPTION(Stage, time, OPTIONAL, TIME_HELP, .members = schedule_options),
    OPTION(Stage, output, "{}", "what is written, and how often", .members = output_options),
    OPTION(Input, stages, OPTIONAL, "a list of them, which are run in order", .members = stage_options),
    OPTION(Input, shoot, OPTIONAL, "find the initial velocity that reaches a target, then run it",
           .members = shoot_options),
    {0},
};
