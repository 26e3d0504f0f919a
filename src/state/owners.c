#include "state/owners.h"

#include <string.h>

static bool is_owned(const char *name, const char *const *owners) {
    for (; name && *owners; owners++)
        if (strncmp(name, *owners, strlen(*owners)) == 0 && name[strlen(*owners)] == '/')
            return true;
    return false;
}

void store_release_others(Store *store, const char *const *owners) {
    for (size_t f = store->fields.count; f-- > 0;)
        if (!is_owned(store->fields.items[f]->name, owners))
            store_release(store, store->fields.items[f]);
    size_t kept = 0;
    FOR_EACH_IN_LIST (Scalar, scalar, store->scalars) {
        if (is_owned(scalar->name, owners))
            store->scalars.items[kept++] = *scalar;
        else
            free(scalar->name);
    }
    store->scalars.count = kept;
}

static size_t bytes_of(const Scalar *scalar) {
    return (size_t)scalar->width * element_size(scalar->element);
}

Backup backup_take(Store *store, const char *const *owners) {
    Backup backup = {.store = store};
    for (size_t f = 0, count = store->fields.count; f < count; f++) {
        Field *field = store->fields.items[f];
        if (!field->name || is_owned(field->name, owners))
            continue;
        Field *copy = store_scratch(store, field->element, field->width);
        memcpy(copy->data, field->data, store->count * field_item_size(field));
        LIST_PUSH(backup.originals, field);
        LIST_PUSH(backup.copies, copy);
    }
    FOR_EACH_IN_LIST (Scalar, scalar, store->scalars) {
        if (scalar->element == ELEMENT_TEXT || scalar->is_list || is_owned(scalar->name, owners))
            continue;
        LIST_PUSH(backup.scalars, *scalar);
        LIST_PUSH(backup.values, memory_copy(scalar->address, 1, bytes_of(scalar)));
    }
    return backup;
}

void backup_restore(Backup *backup) {
    for (size_t f = 0; f < backup->copies.count; f++) {
        Field *copy = backup->copies.items[f];
        memcpy(backup->originals.items[f]->data, copy->data, backup->store->count * field_item_size(copy));
        store_release(backup->store, copy);
    }
    for (size_t s = 0; s < backup->scalars.count; s++) {
        memcpy(backup->scalars.items[s].address, backup->values.items[s], bytes_of(&backup->scalars.items[s]));
        free(backup->values.items[s]);
    }
    free(backup->originals.items);
    free(backup->copies.items);
    free(backup->scalars.items);
    free(backup->values.items);
}
