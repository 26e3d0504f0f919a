// Work on the state of all but some owners, which a list names and ends with NULL.
#pragma once

#include "state/store.h"

// `name` may be NULL, as that of scratch is.
bool state_is_owned(const char *name, const char *const *owners);

// Releases the others' fields and records, and all scratch.
void store_release_others(Store *store, const char *const *owners);

// Of these owners' own fields and records, which must have no texts or lists.
void store_zero_owned(Store *store, const char *const *owners);

// Copies of the others' state, but for texts and lists, which no step changes. The copies of fields migrate
// with their particles.
typedef struct {
    Store *store;
    LIST(Field *) originals, copies;
    LIST(Scalar) scalars;
    LIST(void *) values;
} Backup;

Backup backup_take(Store *store, const char *const *owners);

// Either may be called any number of times.
void backup_renew(Backup *backup);
void backup_put_back(const Backup *backup);

void backup_destroy(Backup *backup);
