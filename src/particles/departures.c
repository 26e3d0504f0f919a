#include "particles/departures.h"

#include <string.h>

void departures_allow(Particles *particles) {
    Field *times = particles_add_attribute(particles, ATTRIBUTE_DEPARTURE_TIME, 1);
    particles_add_attribute(particles, ATTRIBUTE_DEPARTURE_CAUSE, DEPARTURE_BYTES);
    for (size_t i = 0; i < particles->store.count; i++)
        times->doubles[i] = NAN;
}

void departures_mark(Particles *particles, size_t i, double time, const char *cause) {
    particles->departure_time->doubles[i] = time;
    memcpy(particles->departure_cause->characters + i * DEPARTURE_BYTES, cause,
           strnlen(cause, DEPARTURE_BYTES));
    particles->mass->doubles[i] = 0;
    if (particles->radius)
        particles->radius->doubles[i] = 0;
}

// These fields last for the whole run, and keep their order in the store.
static bool is_particles_own(const Field *field) {
    return field->name && strncmp(field->name, PARTICLES_OWNER "/", strlen(PARTICLES_OWNER "/")) == 0;
}

static void keep_row(Particles *particles, size_t i) {
    FOR_EACH_IN_LIST (Field *, field, particles->store.fields) {
        if (!is_particles_own(*field))
            continue;
        const size_t size = field_item_size(*field), used = particles->departed_rows.count;
        memcpy(LIST_RESERVE(particles->departed_rows, used + size) + used, (*field)->characters + i * size,
               size);
        particles->departed_rows.count += size;
    }
    particles->departed_count++;
}

void departures_dismiss(Particles *particles) {
    Store *store = &particles->store;
    if (!particles->departure_time)
        return;
    LIST(uint32_t) staying = {0};
    for (uint32_t i = 0; i < store->count; i++) {
        if (particles_has_departed(particles, i))
            keep_row(particles, i);
        else
            LIST_PUSH(staying, i);
    }
    store->count = staying.count;
    store_reorder(store, staying.items);
    free(staying.items);
    particles_survey(particles);
}

void departures_recall(Particles *particles) {
    Store *store = &particles->store;
    const size_t first = store->count;
    const char *next = particles->departed_rows.items;
    store_resize(store, first + particles->departed_count);
    for (size_t i = first; i < store->count; i++) {
        FOR_EACH_IN_LIST (Field *, field, store->fields) {
            const size_t size = is_particles_own(*field) ? field_item_size(*field) : 0;
            memcpy((*field)->characters + i * size, next, size);
            next += size;
        }
    }
}

void departures_put_away(Particles *particles) {
    particles->store.count -= particles->departed_count;
}
