#include "simulation/orbits.h"

#include "input/particles_input.h"
#include "input/stages.h"

#include <inttypes.h>

enum { MOST_BY_DEFAULT = 16 };

static bool add_orbit(Orbits *orbits, const Simulation *simulation, int64_t body, int64_t centre, Place place,
                      Error *error) {
    const Particles *particles = &simulation->particles;
    const Attraction *attraction = &simulation->system.attraction;
    double masses[2] = {0};
    const int64_t ids[2] = {body, centre};
    for (int i = 0; i < 2; i++)
        if (ids[i] != ABOUT_POINT_MASS && !particles_fetch(particles, ids[i], particles->mass, &masses[i]))
            return fail_at(error, place, "no particle has the id %" PRId64, ids[i]);
    if (body == centre)
        return fail_at(error, place, "a body cannot orbit itself; give 'about'");
    int32_t centre_pinned = 0;
    if (particles->pinned)
        particles_fetch(particles, centre, particles->pinned, &centre_pinned);
    if (centre_pinned)
        masses[0] = 0;
    double constant = attraction->constant > 0 ? attraction->constant : simulation->units->gravity;
    LIST_PUSH(orbits->bodies, body);
    LIST_PUSH(orbits->centres, centre);
    LIST_PUSH(orbits->mus,
              centre == ABOUT_POINT_MASS ? attraction->fixed_gm : constant * (masses[0] + masses[1]));
    return true;
}

static void add_all(Orbits *orbits, const Simulation *simulation, int64_t centre, Error *error) {
    const Particles *particles = &simulation->particles;
    Route route = particles_route_by_id(particles);
    int64_t *sorted = route_deliver(&route, particles->id->data, sizeof *sorted), ids[MOST_BY_DEFAULT];
    int64_t *starts = comm_starts(particles->comm, route.count_after);
    comm_gather_all(particles->comm, sorted, ids, starts, sizeof *ids);
    for (int64_t i = 0; i < particles->total; i++)
        if (ids[i] != centre)
            add_orbit(orbits, simulation, ids[i], centre, (Place){0}, error);
    route_destroy(&route);
    free(sorted);
    free(starts);
}

bool orbits_choose(Orbits *orbits, const Simulation *simulation, Error *error) {
    const Input *input = simulation->input;
    const Particles *particles = &simulation->particles;
    const Attraction *attraction = &simulation->system.attraction;

    int64_t usual_centre = attraction->fixed_gm > 0 ? ABOUT_POINT_MASS : particles_heaviest(particles);
    if (!input->top.output.orbits && !stages_change_forces(input) && particles->total <= MOST_BY_DEFAULT &&
        (attraction->fixed_gm > 0 || attraction->constant > 0))
        add_all(orbits, simulation, usual_centre, error);
    for (size_t i = 0; i < value_item_count(input->top.output.orbits); i++) {
        Value *row = value_item(input->top.output.orbits, i);
        WatchedOrbitInput given = {0};
        int64_t body, centre = usual_centre;
        if (!options_read(watched_orbit_options, row, &given, "an orbit", error))
            return false;
        if (!input_find_particle(input, particles, given.body, value_place_of(row, "body"), &body, error))
            return false;
        if (given.about &&
            !input_find_particle(input, particles, given.about, value_place_of(row, "about"), &centre, error))
            return false;
        if (!add_orbit(orbits, simulation, body, centre, row->place, error))
            return false;
    }
    return true;
}

void orbits_measure(const Orbits *orbits, const Simulation *simulation, State now, Vec3 *runge_lenz) {
    for (size_t o = 0; o < orbits->bodies.count; o++) {
        Vec3 relative[2];
        for (Part p = POSITION; p <= VELOCITY; p++) {
            Vec3 centre = p == POSITION ? simulation->system.attraction.fixed_centre : vec3(0, 0, 0);
            particles_fetch(&simulation->particles, orbits->bodies.items[o], now.part[p], &relative[p]);
            if (orbits->centres.items[o] != ABOUT_POINT_MASS)
                particles_fetch(&simulation->particles, orbits->centres.items[o], now.part[p], &centre);
            relative[p] = vec3_subtract(relative[p], centre);
        }
        Vec3 r = relative[POSITION], v = relative[VELOCITY];
        runge_lenz[o] =
            vec3_add_scaled(vec3_cross(v, vec3_cross(r, v)), -orbits->mus.items[o] / vec3_norm(r), r);
    }
}

void orbits_destroy(Orbits *orbits) {
    free(orbits->bodies.items);
    free(orbits->centres.items);
    free(orbits->mus.items);
}
