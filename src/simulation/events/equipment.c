#include "simulation/events/equipment.h"

#include "particles/departures.h"

#include <inttypes.h>

static bool give_radii(Particles *particles, const EventInput *collision, Text *notes, Error *error) {
    enum { SIZED, POINTS, COUNTS };
    int64_t counts[COUNTS] = {0};
    double *radii = particles->radius->doubles;
    for (size_t i = 0; i < particles->store.count; i++) {
        const bool has_mass = particles->mass->doubles[i] > 0;
        if (radii[i] == 0 && has_mass && !isnan(collision->radius))
            radii[i] = collision->radius;
        counts[SIZED] += radii[i] > 0;
        counts[POINTS] += radii[i] == 0 && has_mass;
    }
    comm_sum_integers(particles->comm, counts, COUNTS);
    if (!counts[SIZED])
        return fail_at(error, collision->given->key_place,
                       "no particle has a radius, so none could collide; give the particles one, or "
                       "events.collision.radius");
    if (counts[POINTS])
        text_append(notes, "bodies with mass but no radius, which collide as points: %" PRId64 "\n",
                    counts[POINTS]);
    return true;
}

bool equip_for_events(Particles *particles, const Input *input, Text *notes, Error *error) {
    const EventInput *collision = events_input_of_kind(&input->event_list, EVENT_COLLISION);
    if (events_input_taking_bodies(&input->event_list))
        departures_allow(particles);
    return !collision || give_radii(particles, collision, notes, error);
}
