// The store of a run's state. Its fields migrate with their particles, and what is declared (state/saved.h)
// goes into checkpoints, so forces and integrators never deal with either.
#pragma once

#include "parallel/route.h"
#include "state/snapshot.h"

// A declared member of a record, which stays in its owner's struct.
typedef struct {
    char *name;
    Element element;
    int width;
    bool is_list;  // of Numbers
    void *address; // of a Text, for ELEMENT_TEXT
    const void *record;
} Scalar;

// Of one that is no text or list.
static inline size_t scalar_bytes(const Scalar *scalar) {
    return (size_t)scalar->width * element_size(scalar->element);
}

// Starts zeroed.
typedef struct {
    size_t count, capacity; // particles on this rank
    uint64_t arrangement;   // changes, on all ranks together, whenever particles move in memory
    Field *id;              // int64, never negative; NULL in a store that is never saved
    LIST(Field *) fields;
    LIST(Scalar) scalars;
    Snapshot *restoring; // what declarations are filled from; NULL in a new run
    Error *error;        // of declarations
} Store;

// A zeroed field that migrates but is not saved. It lasts until it is released, or as long as the store.
Field *store_scratch(Store *store, Element element, int width);
// Of a saved field too, which is then saved no more. `field` may be NULL.
void store_release(Store *store, Field *field);

// New particles are zeroed.
void store_resize(Store *store, size_t count);

// Collective. After store_reorder, particle i is the one that was at order[i].
void store_migrate(Store *store, Route *route);
void store_reorder(Store *store, const uint32_t *order);

// Of all the fields together.
size_t store_bytes_per_particle(const Store *store);

void store_destroy(Store *store);
