// Which clusters other ranks need. Ghosts are whole clusters, sent once however many periodic images use them.
#pragma once

#include "particles/clusters.h"

// Collective. Sets the clusters' exchange and exports: all that come within `radius` of another rank's
// clusters.
void ghosts_plan(Clusters *clusters, double radius);
