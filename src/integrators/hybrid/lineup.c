#include "integrators/hybrid/lineup.h"

#include "core/sort.h"
#include "integrators/symplectic/central_mass.h"

#include <string.h>

static void weigh(Lineup *lineup, const System *system) {
    RENEW(lineup->gms, lineup->count);
    RENEW(lineup->mus, lineup->count);
    RENEW(lineup->hill_radii, lineup->count);
    memset(lineup->gms, 0, lineup->count * sizeof(double));
    roster_gather(&lineup->massive, system->particles, system->particles->mass, lineup->gms);
    const int64_t id = central_mass_id(system);
    lineup->centre = id == NO_PARTICLE ? NO_PARTICLE : (int64_t)roster_slot(&lineup->massive, id);
    lineup->centre_gm = id == NO_PARTICLE ? system->attraction.fixed_gm
                                          : system->attraction.constant * lineup->gms[lineup->centre];
    for (size_t b = 0; b < lineup->count; b++) {
        lineup->gms[b] *= system->attraction.constant;
        lineup->mus[b] = (int64_t)b == lineup->centre ? 0 : lineup->centre_gm;
        lineup->hill_radii[b] = lineup->gms[b] > 0 ? cbrt(lineup->gms[b] / (3 * lineup->centre_gm)) : 0;
    }
}

bool lineup_refresh(Lineup *lineup, const System *system) {
    const Particles *particles = system->particles;
    if (!roster_keep_massive(&lineup->massive, particles))
        return false;
    lineup->tracers.count = 0;
    for (uint32_t i = 0; i < particles->store.count; i++)
        if (particles->mass->doubles[i] == 0)
            LIST_PUSH(lineup->tracers, i);
    lineup->massive_count = lineup->massive.ids.count;
    lineup->count = lineup->massive_count + lineup->tracers.count;
    weigh(lineup, system);
    return true;
}

void lineup_destroy(Lineup *lineup) {
    roster_destroy(&lineup->massive);
    free(lineup->tracers.items);
    free(lineup->gms);
    free(lineup->mus);
    free(lineup->hill_radii);
}

// As they usually are, after the bodies with mass.
static bool tracers_are_together(const Lineup *lineup) {
    const size_t count = lineup->tracers.count;
    return count && lineup->tracers.items[count - 1] == lineup->tracers.items[0] + count - 1;
}

void lineup_load(Lineup *lineup, const System *system, const Field *field, Vec3 *vectors) {
    roster_gather(&lineup->massive, system->particles, field, vectors);
    if (tracers_are_together(lineup))
        memcpy(vectors + lineup->massive_count, field->vectors + lineup->tracers.items[0],
               lineup->tracers.count * sizeof(Vec3));
    else
        items_gather(vectors + lineup->massive_count, field->vectors, lineup->tracers.items,
                     lineup->tracers.count, sizeof(Vec3));
}

void lineup_store(const Lineup *lineup, const Vec3 *vectors, Field *field) {
    FOR_EACH_IN_LIST (RosterEntry, entry, lineup->massive.own)
        field->vectors[entry->index] = vectors[entry->slot];
    if (tracers_are_together(lineup))
        memcpy(field->vectors + lineup->tracers.items[0], vectors + lineup->massive_count,
               lineup->tracers.count * sizeof(Vec3));
    else
        items_scatter(field->vectors, vectors + lineup->massive_count, lineup->tracers.items,
                      lineup->tracers.count, sizeof(Vec3));
}
