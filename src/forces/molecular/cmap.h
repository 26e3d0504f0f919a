// CHARMM's correction maps (MacKerell, Feig and Brooks 2004): an energy on a periodic grid of two torsions,
// between whose points it is the bicubic spline.
#pragma once

#include "state/saved.h"

typedef struct {
    double energy, slopes[2], twist; // the last is the mixed derivative; all in steps of the grid
} MapPoint;

// Returns a new array, in which a map's points are where Topology.maps has its energies.
MapPoint *cmap_prepare(const Numbers *maps);

// The angles are from -pi to pi. Sets the slope along each.
double cmap_energy(const MapPoint *points, int size, const double angles[2], double slopes[2]);
