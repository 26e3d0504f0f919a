// Named sets of particles, chosen once at the start. Each is a bit of an attribute, in alphabetical order of
// the names, so that the order of the input's map does not matter to a resume.
#pragma once

#include "core/value.h"
#include "particles/particles.h"

// Zero stands for all particles.
typedef int64_t Group;

static inline bool group_has(const Particles *particles, Group group, size_t i) {
    return !group || particles->groups->int64s[i] & group;
}

// From the keys of the input's map, which may be NULL.
void groups_name(Particles *particles, const Value *map);

// `name` may be NULL, for all particles.
bool groups_find(const Particles *particles, const Value *name, Group *group, Error *error);

void group_scale_velocities(Particles *particles, Group group, double factor);

// The rest are collective.
int64_t group_size(const Particles *particles, Group group);
int64_t group_count_unpinned(const Particles *particles, Group group);
double group_kinetic_energy(const Particles *particles, Group group);
