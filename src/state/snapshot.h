// All that is saved of a run, as a list of named arrays: what passes between a store and a checkpoint.
#pragma once

#include "core/memory.h"
#include "state/field.h"

typedef struct {
    Field values;      // a scalar's are one item
    bool per_particle; // an item for each of this rank's particles
    // Nobody need claim it, and several may: its name can hold a *. Without data, it is zero in any shape.
    bool is_optional;
    bool is_claimed;
    bool has_any_length; // of one that is being declared
} Entry;

// The name of the field by which a checkpoint sorts all others.
#define ID_ENTRY "particles/id"

// Starts zeroed.
typedef struct {
    const char *origin; // for messages
    size_t count;       // of this rank's particles
    LIST(Entry) entries;
    bool borrows_data;
} Snapshot;

// Copies the name, and takes over the data unless the snapshot borrows.
void snapshot_add(Snapshot *snapshot, Entry entry);
// An optional entry without data.
void snapshot_add_zeros(Snapshot *snapshot, const char *name);

// NULL if there is none.
Entry *snapshot_find(const Snapshot *snapshot, const char *name);
void snapshot_destroy(Snapshot *snapshot);

bool entry_name_matches(const char *pattern, const char *name);
