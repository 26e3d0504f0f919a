// Choosing a mesh from the error that is allowed. It never depends on the ranks or the processor.
#pragma once

#include "core/matrix.h"

#include <stdint.h>

typedef struct {
    int64_t size[3]; // points along each edge
    int64_t order;   // of the splines
} MeshShape;

// For `count` sources of unit strength at random places in a cell.
typedef struct {
    Matrix edges;
    double count;
    double alpha; // the mesh takes erf(alpha r) / r
    double error; // rms, of the force, as a part of that between two sources at their mean spacing
} MeshDemand;

// The cheapest that meets it. A size may be far too large to allocate.
MeshShape mesh_shape_choose(MeshDemand demand);

static inline double mesh_points(const MeshShape *shape) {
    return (double)shape->size[0] * (double)shape->size[1] * (double)shape->size[2];
}
