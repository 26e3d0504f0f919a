// The halo: copies, called ghosts, of other ranks' clusters that are near this rank's. A ghost is sent once
// however many periodic images use it.
//
// Where two ranks' regions meet, the one that lies behind the other along a fixed slanting direction takes the
// ghosts and computes the pairs. So each rank takes about half of its surface, as with a half shell.
#pragma once

#include "domain/box_tree.h"
#include "domain/grid.h"
#include "parallel/exchange.h"

// Starts zeroed.
typedef struct {
    Exchange exchange; // exports go out, and ghosts come in
    uint32_t *exports; // this rank's clusters
    // How far ahead of this rank's region along the slant each ghost's owner lies, and each period leads.
    int64_t *ghost_precedence, period_precedence[3];
} Halo;

// This rank's clusters.
typedef struct {
    const Comm *comm;
    Simd simd;
    const Grid *grid;
    const BoxTree *tree;
    double cutoff;
    bool wants_full_shell; // of ghosts, for a force that needs all of a particle's neighbours at once
} Region;

// Collective. For pairs within `radius`.
void halo_plan(Halo *halo, const Region *region, double radius);
void halo_destroy(Halo *halo);

// Whether pairs between an image of this rank's region and another of that precedence are this rank's.
static inline bool halo_pairs_are_ours(const Halo *halo, int64_t precedence, const int image[3]) {
    const int64_t *period = halo->period_precedence;
    return image[0] * period[0] + image[1] * period[1] + image[2] * period[2] < precedence;
}
