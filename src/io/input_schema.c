// Every key of the input, but for those of forces, integrators and thermostats, which have their own tables.
#include "core/limits.h"
#include "integrators/thermostat.h"
#include "io/input.h"

static const Option orbit_options[] = {
    OPTION(OrbitInput, about, OPTIONAL,
           "the name or id of an earlier body; without it, the point mass or the heaviest earlier body"),
    OPTION(OrbitInput, a, REQUIRED, "semi-major axis; negative for a hyperbola"),
    OPTION(OrbitInput, e, "0", "eccentricity", NOT_NEGATIVE),
    OPTION(OrbitInput, inclination_deg, "0", "to the xy plane"),
    OPTION(OrbitInput, node_deg, "0", "longitude of the ascending node"),
    OPTION(OrbitInput, periapsis_deg, "0", "argument of periapsis"),
    OPTION(OrbitInput, mean_anomaly_deg, "0", "0 is periapsis"),
    {0},
};

const Option row_options[] = {
    OPTION(RowInput, mass, "1", "0 makes a test particle", NOT_NEGATIVE),
    OPTION(RowInput, position, OPTIONAL, "without it, the origin"),
    OPTION(RowInput, velocity, OPTIONAL, "without it, at rest"),
    OPTION(RowInput, type, "1", "for pair forces", BETWEEN(1, LIMIT_TYPES)),
    OPTION(RowInput, name, OPTIONAL, "may stand for its id"),
    OPTION(RowInput, pinned, "false", "never moves"),
    OPTION(RowInput, orbit, OPTIONAL, "elements, in place of position and velocity", .members = orbit_options),
    {0},
};

static const Option file_options[] = {
    OPTION(FileInput, path, REQUIRED, "relative to the input"),
    OPTION(FileInput, format, "auto", "auto goes by the content", .choices = file_format_names),
    OPTION(FileInput, frame, OPTIONAL, "from 0, or from the end if negative", BETWEEN(-1e15, 1e15)),
    OPTION(FileInput, atom_style, "auto", "of a LAMMPS data file", .choices = atom_style_names),
    OPTION(FileInput, types, OPTIONAL, "the PartType numbers to read from a GADGET snapshot; without it, all"),
    OPTION(FileInput, units, OPTIONAL,
           "those of the file's numbers, whatever it says; without it, as it says, or the run's",
           .choices = unit_system_names),
    {0},
};

static const Option lattice_options[] = {
    OPTION(LatticeInput, kind, "fcc", "of unit cell",
           .choices = (const char *const[]){"fcc", "bcc", "sc", NULL}),
    OPTION(LatticeInput, cells, REQUIRED, "along each axis; one number makes a cube"),
    OPTION(LatticeInput, density, OPTIONAL, "particles in unit volume, or unit area in two dimensions",
           POSITIVE),
    OPTION(LatticeInput, spacing, OPTIONAL, "or the side of a cell", POSITIVE),
    OPTION(LatticeInput, mass, "1", "of each particle", POSITIVE),
    OPTION(LatticeInput, fractions, OPTIONAL, "of types 1, 2, ..., placed at random"),
    OPTION(LatticeInput, chain_length, "1", "bonds an sc lattice into chains of this many",
           BETWEEN(1, LIMIT_PARTICLES)),
    {0},
};

const Option plummer_options[] = {
    OPTION(PlummerInput, n, REQUIRED, "the number of bodies", BETWEEN(1, LIMIT_PARTICLES)),
    OPTION(PlummerInput, mass, "1", "G M", POSITIVE),
    OPTION(PlummerInput, radius, "1", "the virial radius, so that E = -G M^2 / (4 radius)", POSITIVE),
    OPTION(PlummerInput, centre, "0", "of mass"),
    OPTION(PlummerInput, velocity, "0", "of the centre"),
    {0},
};

static const Option sheet_options[] = {
    OPTION(SheetInput, cells, REQUIRED, "particles along x and y; one number makes a chain"),
    OPTION(SheetInput, spacing, "1", "between neighbours", POSITIVE),
    OPTION(SheetInput, mass, "1", "of each particle", POSITIVE),
    OPTION(SheetInput, pin, "none", "a list of ids, or none, first, ends, corners (two) or edge"),
    {0},
};

static const Option particles_options[] = {
    OPTION(ParticlesInput, list, OPTIONAL, "rows, with ids from 1", .members = row_options),
    OPTION(ParticlesInput, file, OPTIONAL,
           "a path, or a map: CSV, XYZ, LAMMPS data, GADGET HDF5, JPL Horizons or a trajectory",
           .members = file_options),
    OPTION(ParticlesInput, lattice, OPTIONAL, "a crystal in a periodic box", .members = lattice_options),
    OPTION(ParticlesInput, plummer, OPTIONAL,
           "a star cluster in equilibrium, or a list of them with types 1, 2, ...", .members = plummer_options),
    OPTION(ParticlesInput, sheet, OPTIONAL, "a bonded grid in the xy plane", .members = sheet_options),
    OPTION(ParticlesInput, temperature, OPTIONAL, "draws velocities, without net momentum, at exactly this",
           NOT_NEGATIVE),
    OPTION(ParticlesInput, bonds, OPTIONAL, "pairs of ids, such as [[1, 2], [2, 3]]"),
    {0},
};

static const Option box_options[] = {
    OPTION(BoxInput, size, OPTIONAL, "one number makes a cube; without it, that of the file or lattice",
           NOT_NEGATIVE, .cubic = true),
    OPTION(BoxInput, origin, OPTIONAL,
           "the lowest corner, of which one number sets every axis; without it, that of the file, or zero",
           .cubic = true),
    OPTION(BoxInput, periodic, OPTIONAL, "one flag or three; without it, true"),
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
    OPTION(OutputInput, forces, "false", "store them in the trajectory"),
    OPTION(OutputInput, shadow_energy, "false",
           "the energy that a Verlet or symplectic Euler step conserves more closely"),
    OPTION(OutputInput, orbits, OPTIONAL, "a list of those whose Runge-Lenz vectors are recorded",
           .members = watched_orbit_options),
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

const Option input_options[] = {
    OPTION(Input, units, "reduced", "of every number", .choices = unit_system_names),
    OPTION(Input, dimensions, "3", "2 keeps the particles in a plane of constant z", BETWEEN(2, 3)),
    OPTION(Input, seed, "1", "of all random numbers"),
    OPTION(Input, precision, "double", "mixed computes pairs in single precision",
           .choices = (const char *const[]){"double", "mixed", NULL}),
    OPTION(Input, constants, OPTIONAL, "names for use in formulas"),
    OPTION(Input, particles, OPTIONAL, "from one of list, file, lattice, plummer and sheet",
           .members = particles_options),
    OPTION(Input, box, OPTIONAL, "without it, the file's or lattice's box, or else open space",
           .members = box_options),
    OPTION(Input, forces, OPTIONAL, "a map of forces, which add up; see `stormer list forces`"),
    OPTION(Input, equations, OPTIONAL, "a map of variables, in place of particles and forces",
           .members = equation_options),
    OPTION(Input, integrator, "velocity_verlet", "see `stormer list integrators`"),
    OPTION(Input, thermostat, OPTIONAL, "langevin, nose_hoover or csvr", .members = thermostat_options),
    OPTION(Input, minimise, OPTIONAL, "relax the positions before stepping", .members = minimise_options),
    OPTION(Input, time, REQUIRED, "the step and the length of the run, as in {step: 0.01, steps: 1000}",
           .members = schedule_options),
    OPTION(Input, output, "{}", "what is written, and how often", .members = output_options),
    OPTION(Input, shoot, OPTIONAL, "find the initial velocity that reaches a target, then run it",
           .members = shoot_options),
    {0},
};
