// Work on the state of all but some owners, which a list names and ends with NULL.
#pragma once

#include "state/store.h"

// Releases the others' fields and records, and all scratch.
void store_release_others(Store *store, const char *const *owners);

// Copies of the others' state, but for texts and lists, which no step changes. The copies of fields migrate
// with their particles.
typedef struct {
    Store *store;
    LIST(Field *) originals, copies;
    LIST(Scalar) scalars;
    LIST(void *) values;
} Backup;

Backup backup_take(Store *store, const char *const *owners);

// Puts the state back as it was, and ends the backup.
void backup_restore(Backup *backup);
