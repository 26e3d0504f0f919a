#include "state/owners.h"

#include <string.h>

bool state_is_owned(const char *name, const char *const *owners) {
    for (; name && *owners; owners++)
        if (strncmp(name, *owners, strlen(*owners)) == 0 && name[strlen(*owners)] == '/')
            return true;
    return false;
}

void store_release_others(Store *store, const char *const *owners) {
    for (size_t f = store->fields.count; f-- > 0;)
        if (!state_is_owned(store->fields.items[f]->name, owners))
            store_release(store, store->fields.items[f]);
    size_t kept = 0;
    FOR_EACH_IN_LIST (Scalar, scalar, store->scalars) {
        if (state_is_owned(scalar->name, owners))
            store->scalars.items[kept++] = *scalar;
        else
            free(scalar->name);
    }
    store->scalars.count = kept;
}

void store_zero_owned(Store *store, const char *const *owners) {
    FOR_EACH_IN_LIST (Field *, field, store->fields)
        if (state_is_owned((*field)->name, owners))
            memset((*field)->data, 0, store->count * field_item_size(*field));
    FOR_EACH_IN_LIST (Scalar, scalar, store->scalars)
        if (state_is_owned(scalar->name, owners))
            memset(scalar->address, 0, scalar_bytes(scalar));
}

Backup backup_take(Store *store, const char *const *owners) {
    Backup backup = {.store = store};
    for (size_t f = 0, count = store->fields.count; f < count; f++) {
        Field *field = store->fields.items[f];
        if (!field->name || state_is_owned(field->name, owners))
            continue;
        Field *copy = store_scratch(store, field->element, field->width);
        LIST_PUSH(backup.originals, field);
        LIST_PUSH(backup.copies, copy);
    }
    FOR_EACH_IN_LIST (Scalar, scalar, store->scalars) {
        if (scalar->element == ELEMENT_TEXT || scalar->is_list || state_is_owned(scalar->name, owners))
            continue;
        LIST_PUSH(backup.scalars, *scalar);
        LIST_PUSH(backup.values, memory_zeroed(1, scalar_bytes(scalar)));
    }
    backup_renew(&backup);
    return backup;
}

static void copy_fields(const Backup *backup, Field *const *to, Field *const *from) {
    for (size_t f = 0; f < backup->copies.count; f++)
        memcpy(to[f]->data, from[f]->data, backup->store->count * field_item_size(to[f]));
}

void backup_renew(Backup *backup) {
    copy_fields(backup, backup->copies.items, backup->originals.items);
    for (size_t s = 0; s < backup->scalars.count; s++)
        memcpy(backup->values.items[s], backup->scalars.items[s].address,
               scalar_bytes(&backup->scalars.items[s]));
}

void backup_put_back(const Backup *backup) {
    copy_fields(backup, backup->originals.items, backup->copies.items);
    for (size_t s = 0; s < backup->scalars.count; s++)
        memcpy(backup->scalars.items[s].address, backup->values.items[s],
               scalar_bytes(&backup->scalars.items[s]));
}

void backup_destroy(Backup *backup) {
    FOR_EACH_IN_LIST (Field *, copy, backup->copies)
        store_release(backup->store, *copy);
    FOR_EACH_IN_LIST (void *, value, backup->values)
        free(*value);
    free(backup->originals.items);
    free(backup->copies.items);
    free(backup->scalars.items);
    free(backup->values.items);
}
