// Particles made from a recipe. Each rank makes its own share, and the result does not depend on the rank
// count.
#pragma once

#include "particles/bonds.h"

typedef enum { LATTICE_FCC, LATTICE_BCC, LATTICE_SC } LatticeKind;

typedef struct {
    LatticeKind kind;
    int64_t cells[3];
    double spacing, mass;
    const double *fractions; // of each type, in any scale
    int type_count;
} Lattice;

int lattice_sites_per_cell(LatticeKind kind);

// Types get their exact shares, to the nearest particle, at random sites. Sets a periodic box.
void generate_lattice(Particles *particles, const Lattice *lattice, int64_t seed);

// Bonds a simple cubic lattice into chains, along a path that winds to and fro through it.
void generate_chains(const Comm *comm, const int64_t cells[3], int64_t length, BondList *bonds);

typedef struct {
    Particle whole; // the first id, the type, the total mass, and the centre's position and velocity
    int64_t count;
    double gm, virial_radius;
} Plummer;

// Its own energy is -G M^2 / (4 virial_radius), up to sampling noise.
void generate_plummer(Particles *particles, Plummer sphere, int64_t seed);

// A square grid, numbered along x first, with a bond to each nearest neighbour.
void generate_sheet(Particles *particles, const int64_t cells[3], double spacing, double mass, BondList *bonds);

// Maxwell's distribution without net momentum, scaled to a kinetic energy of exactly `thermal_energy` (kT) / 2
// for each degree of freedom.
void generate_velocities(Particles *particles, double thermal_energy, bool conserves_momentum, int64_t seed);

// Angles are in radians. For a hyperbola, a < 0.
typedef struct {
    double a, e, inclination, node, periapsis, mean_anomaly;
} OrbitalElements;

void orbit_to_state(OrbitalElements elements, double mu, Vec3 *position, Vec3 *velocity);
