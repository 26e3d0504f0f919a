// Chosen particles, in order of id, whose entries in any field every rank can have as one table.
#pragma once

#include "particles/particles.h"

typedef struct {
    uint32_t index, slot; // among this rank's particles, and in the table
} RosterEntry;

// Starts zeroed.
typedef struct {
    LIST(int64_t) ids; // ascending, and the same on all ranks
    LIST(RosterEntry) own;
    bool is_placed;
    uint64_t arrangement;
} Roster;

// They may come in any order, and repeat.
void roster_set_ids(Roster *roster, const int64_t *ids, size_t count);
// The id must be there.
size_t roster_slot(const Roster *roster, int64_t id);

// The rest are collective.

// Makes it those with mass, unless it is already. Returns whether it has changed.
bool roster_keep_massive(Roster *roster, const Particles *particles);

// An id that no particle has gets zeros.
void roster_gather(Roster *roster, const Particles *particles, const Field *field, void *table);

void roster_destroy(Roster *roster);
