// The smooth part of a periodic sum of 1 / r, by smooth particle-mesh Ewald (Essmann et al. 1995):
//
//     U = the sum over pairs and images of s_i s_j erf(alpha r) / r, each source with half of itself.
//
// The sources are spread on the mesh, convolved with the influence function, and given the slope of the result.
// Their mean is left out, as if a uniform background cancelled it.
#pragma once

#include "core/kernels.h"
#include "mesh/shape.h"
#include "parallel/comm.h"
#include "state/periods.h"

typedef struct Mesh Mesh;

// Collective.
Mesh *mesh_create(const Comm *comm, Simd simd, bool single, MeshShape shape);
void mesh_destroy(Mesh *mesh);

// Over all ranks.
double mesh_bytes(const MeshShape *shape, bool single);

typedef struct {
    const Vec3 *positions; // which must be finite
    const double *sources;
    size_t count;
    double strongest, total; // of the sources on all ranks: the greatest size, and the sum
    Periods periods;
    double alpha;
    double constant; // that energies and forces are multiplied by
    Vec3 *forces;    // are set
    // Unless they are NULL, these gain this rank's parts of the energy, and of the six of the virial.
    ExactSum *energy, *virial;
} MeshRequest;

// Collective. Fails, on one rank, if more sources of one sign have met at a point than its sum can hold.
bool mesh_solve(Mesh *mesh, const MeshRequest *request);
