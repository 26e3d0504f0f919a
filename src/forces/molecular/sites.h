// Virtual sites, such as the charge of four-site water: points without mass that three atoms place, and to
// which they pass on their force (Berendsen and van Gunsteren 1984). The rule is linear, so the virial is
// unchanged.
#pragma once

#include "forces/molecular/term_forces.h"

// Both are collective, and take forces of the kind TERM_SITE. The first writes to the request's positions.
void sites_place(TermForces *sites, const Request *request);
void sites_pass_on(TermForces *sites, const Request *request, Vec3 *forces);
