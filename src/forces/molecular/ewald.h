// The far field of charges in a periodic box. Ewald's (1921) splitting,
//
//     1 / r = erfc(alpha r) / r + erf(alpha r) / r,
//
// leaves the first term to the pairs within the cutoff, and gives the second to the mesh. That has each charge
// with itself too, which is taken off here; and a net charge gets a uniform background.
#pragma once

#include "forces/molecular/charges.h"
#include "mesh/mesh.h"

// Saved, as it follows from the history of the box and of the tunings.
typedef struct {
    int64_t halvings; // of the tolerance, that these charges need for their error to meet it
    double alpha;
    int64_t size[3], order;
    Matrix of_box; // the mesh's edges, as combinations of the box's
    Vec3 lengths;  // that they had when it was chosen
} Splitting;

typedef struct {
    const ForceContext *context;
    Charges charges;
    double cutoff, tolerance;
    bool single;
    Splitting splitting;
    Mesh *mesh;
    MeshShape built;
    LIST(Vec3) forces;
} Ewald;

// The first four members must be set. All of these are collective.
bool ewald_create(Ewald *ewald, Place place, Error *error);
void ewald_destroy(Ewald *ewald);

static inline double ewald_allowed_error(const Ewald *ewald) {
    return ldexp(ewald->tolerance, -(int)ewald->splitting.halvings);
}

static inline MeshShape ewald_mesh_shape(const Ewald *ewald) {
    const Splitting *splitting = &ewald->splitting;
    return (MeshShape){.size = {splitting->size[0], splitting->size[1], splitting->size[2]},
                       .order = splitting->order};
}

// As ForceType.tune. It is never looser than it was created.
bool ewald_tune(Ewald *ewald, int halvings);

// Adds to `forces`, to the request's virial, and to `energy` unless that is NULL.
void ewald_add(Ewald *ewald, const Request *request, Vec3 *forces, ExactSum *energy);
