// Which clusters other ranks need. Ghosts are whole clusters, sent once however many periodic images use them.
//
// Where two ranks' regions meet, the one that lies behind the other along a fixed slanting direction takes the
// ghosts and computes the pairs. So each rank takes about half of its surface.
#pragma once

#include "particles/clusters.h"

// Collective. Sets the clusters' exchange, exports and ghost leads, for pairs within `radius`.
void ghosts_plan(Clusters *clusters, double radius);

// Whether pairs between an image of this rank's region and another's, which `lead` places, are this rank's.
static inline bool ghosts_are_ours(const Clusters *clusters, int64_t lead, const int image[3]) {
    const int64_t *period = clusters->period_leads;
    return image[0] * period[0] + image[1] * period[1] + image[2] * period[2] < lead;
}
