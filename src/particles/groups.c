#include "particles/groups.h"

#include <string.h>

static int compare_names(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void groups_name(Particles *particles, const Value *map) {
    for (size_t n = 0; map && n < map->children.count; n++)
        LIST_PUSH(particles->group_names, map->children.items[n]->key);
    if (particles->group_names.count)
        qsort(particles->group_names.items, particles->group_names.count, sizeof(char *), compare_names);
}

bool groups_find(const Particles *particles, const Value *name, Group *group, Error *error) {
    *group = 0;
    if (!name)
        return true;
    if (name->kind != VALUE_SCALAR)
        return fail_at(error, name->place, "expected the name of one group, not %s",
                       value_name(name).characters);
    Suggestion suggestion = {.word = name->text};
    for (size_t n = 0; n < particles->group_names.count; n++) {
        if (text_equal(particles->group_names.items[n], name->text)) {
            *group = (Group)1 << n;
            return true;
        }
        suggestion_offer(&suggestion, particles->group_names.items[n]);
    }
    return fail_at(error, name->place, "there is no group '%.60s'; %s", name->text,
                   particles->group_names.count ? suggestion_advice(&suggestion) : "define it under 'groups'");
}

void group_scale_velocities(Particles *particles, Group group, double factor) {
    Vec3 *velocities = particles->velocity->vectors;
    for (size_t i = 0; i < particles->store.count; i++)
        if (group_has(particles, group, i))
            velocities[i] = vec3_scale(factor, velocities[i]);
}

int64_t group_size(const Particles *particles, Group group) {
    int64_t count = 0;
    for (size_t i = 0; i < particles->store.count; i++)
        count += group_has(particles, group, i);
    return comm_total(particles->comm, count);
}

int64_t group_count_unpinned(const Particles *particles, Group group) {
    int64_t count = 0;
    for (size_t i = 0; i < particles->store.count; i++)
        count += group_has(particles, group, i) && particles_is_free(particles, i);
    return comm_total(particles->comm, count);
}

typedef struct {
    const Particles *particles;
    Group group;
} Members;

static void kinetic_terms(const void *context, size_t begin, size_t end, double terms[][TERM_BATCH]) {
    const Members *members = context;
    const Particles *particles = members->particles;
    for (size_t i = begin; i < end; i++) {
        const Vec3 velocity = particles->velocity->vectors[i];
        terms[0][i - begin] = group_has(particles, members->group, i)
                                  ? 0.5 * particles->mass->doubles[i] * vec3_dot(velocity, velocity)
                                  : 0;
    }
}

double group_kinetic_energy(const Particles *particles, Group group) {
    ExactSum sum = {0};
    double energy;
    exact_sum_over(&sum, 1, particles->store.count, kinetic_terms,
                   &(Members){.particles = particles, .group = group});
    comm_sum_exactly(particles->comm, &sum, &energy, 1);
    return energy;
}
