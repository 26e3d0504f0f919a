#include "integrators/symplectic/central_mass.h"

bool central_mass_check(const System *system, const char *method, Place place, Error *error) {
    const Particles *particles = system->particles;
    bool has_centre =
        particles && (system->attraction.fixed_gm > 0 ||
                      (system->attraction.constant > 0 && particles->massless < particles->total));
    // A run that has lost its last mass goes on as it would have without the break.
    if (!has_centre && !(particles && particles->store.restoring && particles->departed_total))
        return fail_at(error, place,
                       "%s needs a central mass, from gravity or point_mass; use velocity_verlet or yoshida",
                       method);
    if (particles->pinned_total)
        return fail_at(error, place,
                       "%s cannot hold pinned particles; make the centre a point_mass, or use yoshida", method);
    return true;
}

int64_t central_mass_id(const System *system) {
    return attraction_centre(&system->attraction, system->particles);
}
