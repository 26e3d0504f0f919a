// A store that holds copies of only some of its particles for a while, so that forces and integrators see no
// others. Meanwhile no field may be made or released, and unless all are kept the particles must not migrate.
#pragma once

#include "state/store.h"

typedef struct {
    Store *store;
    const uint32_t *kept;
    size_t count, capacity;
    void **arrays; // of the whole fields; NULL if all the particles of all ranks are kept
} Narrowing;

// Collective. Particle n becomes a copy of particle kept[n], and `kept` ascends.
Narrowing store_narrow(Store *store, const Comm *comm, const uint32_t *kept, size_t count);

// Drops the copies. Only in the fields of `changed`, which ends with NULL, do they replace their originals.
void store_widen(Narrowing *narrowing, Field *const *changed);
