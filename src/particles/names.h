// The names of particles and of types. They are saved state like any other, and absent unless some are given.
#pragma once

#include "core/value.h"
#include "particles/particles.h"

// Every particle has room for the longest name, so one long name must not be able to fill the memory.
enum { LONGEST_NAME = 128 };

// Names for this rank's particles, in their order. Starts zeroed and ends with free(list.characters.items).
typedef struct {
    LIST(char) characters; // the names end to end, each with its terminator
    size_t count, longest;
    bool any_cut;
} NameList;

// `index` must be beyond those given so far. A name is cut to LONGEST_NAME bytes, between characters.
void name_list_add(NameList *list, size_t index, const char *name);

// Collective. Must come before the particles are rearranged.
void names_install(Particles *particles, const NameList *list);

// Collective. Returns how many particles have the name, and gives the id of one.
int64_t names_find(const Particles *particles, const char *name, int64_t *id);

// Names for types 1 to `count`, in which NULL stands for none. All ranks must give the same.
void names_set_types(Particles *particles, char *const *names, size_t count);

// Indexed by type, with "" for type 0 and any other that has no name. Empty if none has.
typedef struct {
    LIST(const char *) list;
    char *storage;
} TypeNames;
TypeNames names_of_types(const Particles *particles);
void type_names_destroy(TypeNames *names);

// A type that the input gives by its number or its name, and that is no higher than the particles have.
bool names_read_type(const Particles *particles, const Value *word, int *type, Error *error);
